//! The limits on what is accepted.

use std::fmt::Display;

use crate::InputError;

/// A named upper limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limit {
    /// The largest amount accepted.
    pub most: usize,
    /// The limit in words, as errors name it.
    pub name: &'static str,
}

impl Limit {
    /// Refuses an `amount` over the limit, blaming `field`.
    pub fn admit(self, amount: usize, field: impl Display) -> Result<(), InputError> {
        if amount <= self.most {
            return Ok(());
        }
        Err(InputError::new(field, format!("{amount} is over the limit of {}", self.name)))
    }
}

/// Rows in a problem's `items`.
pub const ITEM_ROWS: Limit = Limit { most: 2_000_000, name: "2,000,000 item rows" };
/// The `count` of one item.
pub const COPIES: Limit = Limit { most: 1_000_000_000, name: "1,000,000,000 copies a row" };
/// Rows in a problem's `bins`.
pub const BIN_ROWS: Limit = Limit { most: 200_000, name: "200,000 bin rows" };
/// Placements of all items together.
pub const PLACEMENTS: Limit = Limit { most: 10_000_000, name: "10,000,000 placements" };
/// Names in the `uses` and `limits` of a problem.
pub const RESOURCES: Limit = Limit { most: 64, name: "64 resources" };
/// Bytes in one of them. Every entry of a plan repeats them.
pub const RESOURCE_NAME_BYTES: Limit = Limit { most: 256, name: "256 bytes a resource name" };
/// Entries in the `conflicts` of all items together.
pub const CONFLICTS: Limit = Limit { most: 10_000_000, name: "10,000,000 conflicts" };
/// Entries in the `apart` of all items together.
pub const APART_TAGS: Limit = Limit { most: 10_000_000, name: "10,000,000 apart tags" };
/// Where bins limit classes: the ways to pick a class for each item of a `together` set that still has a choice.
pub const CLASS_CHOICES: Limit = Limit { most: 4096, name: "4,096 ways to choose the classes of a set" };
/// Bytes in a request or a file, after decompression.
pub const INPUT_BYTES: Limit = Limit { most: 128 << 20, name: "128 MiB a request or file" };
/// Jobs in one batch.
pub const BATCH_JOBS: Limit = Limit { most: 10_000, name: "10,000 jobs a batch" };
/// Bytes in an id or a class name. A plan is streamed in pieces, and a name must fit in one.
pub const NAME_BYTES: Limit = Limit { most: 65_536, name: "65,536 bytes an id or class name" };
/// Materials, times the bin rows that take any material. Each material is solved and proven with all of those.
pub const MATERIAL_PAIRS: Limit =
    Limit { most: 10_000_000, name: "10,000,000 pairs of a material and a bin row without one" };
/// A problem's own warnings, which every result repeats.
pub const WARNINGS: Limit = Limit { most: 100, name: "100 warnings a problem" };
/// Bytes in one of them.
pub const WARNING_BYTES: Limit = Limit { most: 4096, name: "4,096 bytes a warning" };
/// Columns of notes on the items, or on the bins.
pub const NOTE_COLUMNS: Limit = Limit { most: 32, name: "32 columns of notes" };
/// Threads of one solve.
pub const THREADS: Limit = Limit { most: 1024, name: "1,024 threads" };
/// Seconds of one solve.
pub const SECONDS: Limit = Limit { most: 31_536_000, name: "31,536,000 seconds (365 days)" };
