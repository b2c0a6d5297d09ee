//! The error for a file that cannot be read.

use std::io;

/// Why a file could not be read. The message does not name the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system could not read or decompress it.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// Something on one line is wrong.
    #[error("line {line}: {cause}")]
    Line {
        /// From 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// Something in one row of a table is wrong.
    #[error("{place}: {cause}")]
    Table {
        /// The sheet, the row from 1, and the column, as far as they are known.
        place: String,
        /// What is wrong there, and what settles it.
        cause: String,
    },
    /// The fault is in the file with the bins.
    #[error("{0}")]
    Bins(Box<ReadError>),
    /// Something about the whole file is wrong.
    #[error("{0}")]
    File(String),
}
