//! The gRPC API, and its conversion to and from the model.

mod certificate;
mod codec;
pub mod features;
mod json_number;
mod options;
mod pieces;
mod plan;
mod problem;
mod result;
mod schema;
mod schemes;
mod verify;
mod wire;

pub use certificate::verify_certificate;
pub use options::Task;
pub use pieces::{split_encoded_plan, split_plan};
pub use schema::decode_whole;
pub use schemes::schemes;
pub use verify::verify;

/// The package `packhorse.v1`, generated from the `.proto` files.
#[allow(missing_docs, clippy::all)]
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/packhorse.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/packhorse.v1.serde.rs"));
}

/// The encoded descriptors of the API, for server reflection.
pub const FILE_DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

impl v1::State {
    /// Whether a job in this state will never change again.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Succeeded | Self::Failed | Self::Cancelled)
    }
}
