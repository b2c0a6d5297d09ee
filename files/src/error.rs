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
    /// All that is wrong, one fault to a line.
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))]
    Several(Vec<ReadError>),
}

impl ReadError {
    /// `None` if there is no fault.
    pub(crate) fn of_all(mut faults: Vec<Self>) -> Option<Self> {
        if faults.len() > 1 { Some(Self::Several(faults)) } else { faults.pop() }
    }

    /// The message, with the name of the file with the `items` or the `bins` before each fault.
    pub fn with_names(&self, items: &str, bins: &str) -> String {
        match self {
            Self::Several(faults) => {
                faults.iter().map(|fault| fault.with_names(items, bins)).collect::<Vec<_>>().join("\n")
            }
            Self::Bins(fault) => fault.with_names(bins, bins),
            fault => format!("{}: {fault}", crate::printable(items)),
        }
    }
}
