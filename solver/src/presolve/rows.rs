//! Which of the problem's rows were merged.

/// The problem's rows behind each merged item or bin type.
#[derive(Debug, Clone, Default)]
pub(crate) struct MergedRows {
    rows: Vec<u32>,
    starts: Vec<u32>,
}

impl MergedRows {
    pub(super) fn add(&mut self, row: usize, starts_group: bool) {
        if starts_group {
            self.starts.push(self.rows.len() as u32);
        }
        self.rows.push(row as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn rows(&self, group: usize) -> &[u32] {
        let end = self.starts.get(group + 1).map_or(self.rows.len(), |&end| end as usize);
        &self.rows[self.starts[group] as usize..end]
    }

    /// The group of each of `rows` rows; `usize::MAX` for a row that was dropped.
    pub fn by_row(&self, rows: usize) -> Vec<usize> {
        let mut groups = vec![usize::MAX; rows];
        for group in 0..self.len() {
            self.rows(group).iter().for_each(|&row| groups[row as usize] = group);
        }
        groups
    }
}
