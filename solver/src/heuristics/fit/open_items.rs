//! Items in order, with short cuts past those that are used up.

#[derive(Default)]
pub(crate) struct OpenItems {
    items: Vec<u32>,
    onward: Vec<u32>,
}

impl OpenItems {
    pub fn push(&mut self, item: usize) {
        self.items.push(item as u32);
        self.onward.push(self.items.len() as u32);
    }

    /// Where `item` is, or would be.
    pub fn position_of(&self, item: usize) -> usize {
        self.items.partition_point(|&other| (other as usize) < item)
    }

    /// The first item at or after `position` that is still in demand.
    pub fn first_from(&mut self, mut position: usize, demand: &[u64]) -> Option<usize> {
        let mut found = position;
        while self.items.get(found).is_some_and(|&item| demand[item as usize] == 0) {
            found = self.onward[found] as usize;
        }
        while position < found {
            position = std::mem::replace(&mut self.onward[position], found as u32) as usize;
        }
        self.items.get(found).map(|&item| item as usize)
    }
}
