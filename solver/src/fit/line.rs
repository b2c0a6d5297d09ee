//! Kinds in order, with short cuts past those that are used up.

#[derive(Default)]
pub(crate) struct Line {
    kinds: Vec<u32>,
    onward: Vec<u32>,
}

impl Line {
    pub fn push(&mut self, kind: usize) {
        self.kinds.push(kind as u32);
        self.onward.push(self.kinds.len() as u32);
    }

    /// Where `kind` is, or would be.
    pub fn position_of(&self, kind: usize) -> usize {
        self.kinds.partition_point(|&other| (other as usize) < kind)
    }

    /// The first kind at or after `position` that is still in demand.
    pub fn first_from(&mut self, mut position: usize, demand: &[u64]) -> Option<usize> {
        let mut found = position;
        while self.kinds.get(found).is_some_and(|&kind| demand[kind as usize] == 0) {
            found = self.onward[found] as usize;
        }
        while position < found {
            position = std::mem::replace(&mut self.onward[position], found as u32) as usize;
        }
        self.kinds.get(found).map(|&kind| kind as usize)
    }
}
