//! `packhorse bridge`, through which the Python library reads, solves and reports.
//!
//! The library ships with its own binary, so this is no public interface. It answers requests on standard input until
//! that ends. A refusal ends it as it does any command: with a message on stderr and an exit code.

mod frames;
mod read;
mod report;
mod solve;

use crate::exit::{Exit, Failure};

pub fn run() -> Result<Exit, Failure> {
    while let Some(request) = frames::receive().map_err(Failure::failed)? {
        match &request.iter().map(Vec::as_slice).collect::<Vec<_>>()[..] {
            [b"read", server, arguments @ ..] => read::answer(server, arguments)?,
            [b"report", name, job, result] => report::answer(name, job, result, false)?,
            [b"stock", name, job, result] => report::answer(name, job, result, true)?,
            [b"solve", job] => return solve::answer(job),
            _ => return Err(Failure::failed("the library and this binary are of different releases")),
        }
    }
    Ok(Exit::Success)
}

fn decode<T: prost::Message + prost::Name + Default>(bytes: &[u8]) -> Result<T, Failure> {
    packhorse_proto::decode_whole(bytes).map_err(Failure::failed)
}
