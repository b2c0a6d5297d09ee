//! Which steps ran, and how often.

use packhorse_model::Step;

/// In the order in which they first ran.
#[derive(Debug, Clone, Default)]
pub(crate) struct Statistics(Vec<Step>);

impl Statistics {
    pub fn count(&mut self, name: &'static str, count: u64) {
        match self.0.iter_mut().find(|step| step.name == name) {
            Some(step) => step.count += count,
            None if count > 0 => self.0.push(Step { name, count }),
            None => {}
        }
    }

    pub fn steps(&self) -> &[Step] {
        &self.0
    }
}
