//! A file for each subcommand.

pub mod cancel;
pub mod completions;
pub mod convert;
pub mod delete;
pub mod get;
pub mod list;
pub mod migrate;
pub mod queue;
pub mod retry;
pub mod schemes;
pub mod server;
pub mod solve;
pub mod submit;
pub mod tenant;
pub mod token;
pub mod up;
pub mod verify;
pub mod watch;
pub mod worker;
