//! Gathers what is wrong with a table, so that one message can say all of it.

use super::field::Role;
use crate::ReadError;

const MOST_SHOWN: usize = 100;

#[derive(Default)]
pub(super) struct Faults {
    /// Each with its row.
    shown: Vec<(usize, ReadError)>,
    more: usize,
    /// The rows whose fault may be that they are no entries.
    to_skip: Vec<usize>,
}

impl Faults {
    pub fn is_empty(&self) -> bool {
        self.shown.is_empty()
    }

    pub fn add(&mut self, row: usize, fault: ReadError) {
        if self.shown.len() < MOST_SHOWN { self.shown.push((row, fault)) } else { self.more += 1 }
    }

    pub fn may_skip(&mut self, row: usize) {
        if self.to_skip.len() < MOST_SHOWN {
            self.to_skip.push(row);
        }
    }

    pub fn into_result(mut self, role: Role) -> Result<(), ReadError> {
        self.shown.sort_by_key(|&(row, _)| row);
        self.to_skip.sort_unstable();
        let mut faults: Vec<ReadError> = self.shown.into_iter().map(|(_, fault)| fault).collect();
        if self.more > 0 {
            faults.push(ReadError::File(format!("and {} more faults", self.more)));
        }
        if self.to_skip.len() > 1 {
            let rows: Vec<String> = self.to_skip.iter().map(|row| format!("{}{row}", role.prefix())).collect();
            faults.push(ReadError::File(format!(
                "if none of those rows is to be read, give --skip-row {}",
                rows.join(",")
            )));
        }
        ReadError::of_all(faults).map_or(Ok(()), Err)
    }
}
