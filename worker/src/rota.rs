//! Whose turn it is on this worker, and how many of their jobs to claim at once.
//!
//! The tenant with the fewest slots here comes first, and among equals the one that has waited
//! longest. Each worker is fair by itself, so fairness needs no shared row that all would contend for.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use packhorse_queue::Turn;

use crate::batch::{HOLD, Pace};

const LARGEST_BATCH: u32 = 512;
/// A batch may have a job for each so many short ones in a row, so a few prove nothing.
const SHORT_JOBS_A_PLACE: u32 = 4;
/// What a tenant's jobs were like before a break of this length says nothing about the next ones.
const MEMORY: Duration = Duration::from_secs(1);

struct Share {
    slots: u32,
    last_served: Instant,
    short_in_a_row: u32,
    batch_size: u32,
}

#[derive(Default)]
pub(crate) struct Rota(HashMap<String, Share>);

impl Rota {
    pub fn turns(&self) -> Vec<Turn<'_>> {
        let mut shares: Vec<_> = self.0.iter().collect();
        shares.sort_by_key(|(_, share)| (share.slots, share.last_served));
        shares.into_iter().map(|(tenant, share)| Turn { tenant, batch_size: share.batch_size }).collect()
    }

    pub fn serve(&mut self, tenant: &str, slots: u32) {
        let last_served = Instant::now();
        let new = Share { slots: 0, last_served, short_in_a_row: 0, batch_size: 1 };
        let share = self.0.entry(tenant.to_owned()).or_insert(new);
        (share.slots, share.last_served) = (share.slots + slots, last_served);
    }

    pub fn finish(&mut self, tenant: &str, slots: u32, pace: Pace) {
        let Some(share) = self.0.get_mut(tenant) else { return };
        share.slots -= slots;
        (share.short_in_a_row, share.batch_size) = match pace {
            Pace::Long => (0, 1),
            Pace::Short { jobs, each } => {
                let in_a_row = share.short_in_a_row.saturating_add(jobs);
                let fitting = (HOLD / 3).div_duration_f64(each) as u32;
                (in_a_row, fitting.min(in_a_row / SHORT_JOBS_A_PLACE).clamp(1, LARGEST_BATCH))
            }
        };
    }

    /// Only for when nothing runs or waits: a tenant that is forgotten goes first next time.
    pub fn forget_idle(&mut self) {
        self.0.retain(|_, share| share.last_served.elapsed() < MEMORY);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn turns(rota: &Rota) -> Vec<(&str, u32)> {
        rota.turns().iter().map(|turn| (turn.tenant, turn.batch_size)).collect()
    }

    #[test]
    fn the_tenant_with_the_fewest_slots_is_first_and_then_the_one_served_longest_ago() {
        let mut rota = Rota::default();
        for (tenant, slots) in [("wide", 2), ("early", 1), ("late", 1)] {
            rota.serve(tenant, slots);
        }
        assert_eq!(turns(&rota), [("early", 1), ("late", 1), ("wide", 1)]);
        rota.finish("late", 1, Pace::Long);
        assert_eq!(turns(&rota), [("late", 1), ("early", 1), ("wide", 1)]);
    }

    #[test]
    fn batches_grow_with_short_jobs_up_to_what_fits_and_end_with_a_long_one() {
        let mut rota = Rota::default();
        let mut size_after = |pace| {
            rota.serve("a", 1);
            rota.finish("a", 1, pace);
            turns(&rota)[0].1
        };
        let short = |jobs, each| Pace::Short { jobs, each };
        assert_eq!(size_after(short(7, Duration::ZERO)), 1);
        assert_eq!(size_after(short(33, Duration::ZERO)), 10);
        assert_eq!(size_after(short(9000, Duration::ZERO)), LARGEST_BATCH);
        assert_eq!(size_after(short(1, HOLD / 20)), 6);
        assert_eq!(size_after(Pace::Long), 1);
        assert_eq!(size_after(short(1, Duration::ZERO)), 1);
    }
}
