//! The queues' depths as metrics. They are written here and not recorded, as a recorded series never goes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::{Duration, Instant};

use packhorse_queue::Depth;

/// Of one tenant: those with the most jobs. The rest are summed under a name that no queue can have.
const MOST_QUEUES: usize = 50;
const OTHERS: &str = "others, summed";
/// How long an empty queue is reported as 0.
const LINGERING: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
struct Series {
    /// Due, scheduled and running.
    jobs: [i64; 3],
    oldest_seconds: f64,
    /// When it last had jobs.
    seen: Instant,
}

/// By tenant and queue.
#[derive(Default)]
pub(crate) struct Depths(BTreeMap<String, BTreeMap<String, Series>>);

impl Depths {
    pub fn update(&mut self, depths: Vec<Depth>) {
        let seen = Instant::now();
        for queues in self.0.values_mut() {
            queues.retain(|_, series| series.seen.elapsed() < LINGERING);
            queues.values_mut().for_each(|series| (series.jobs, series.oldest_seconds) = ([0; 3], 0.0));
        }
        for Depth { tenant, queue, due, scheduled, running, oldest_seconds, .. } in depths {
            self.0
                .entry(tenant)
                .or_default()
                .insert(queue, Series { jobs: [due, scheduled, running], oldest_seconds, seen });
        }
        for queues in self.0.values_mut() {
            let mut others = queues.remove(OTHERS);
            let mut all = Vec::from_iter(std::mem::take(queues));
            all.sort_by_key(|(_, series)| Reverse(series.jobs.iter().sum::<i64>()));
            for (_, series) in all.split_off(MOST_QUEUES.min(all.len())) {
                let sum = others.get_or_insert(Series { jobs: [0; 3], oldest_seconds: 0.0, seen });
                let jobs = std::array::from_fn(|state| sum.jobs[state] + series.jobs[state]);
                *sum = Series { jobs, oldest_seconds: sum.oldest_seconds.max(series.oldest_seconds), seen };
            }
            queues.extend(all.into_iter().chain(others.map(|sum| (OTHERS.to_owned(), sum))));
        }
    }

    /// In Prometheus's text format. Waiting jobs go on ageing while the database does not answer.
    pub fn text(&self) -> String {
        let mut jobs = "# HELP packhorse_jobs Unfinished jobs that are due, scheduled for later, or running\n\
                        # TYPE packhorse_jobs gauge\n"
            .to_owned();
        let mut oldest = "# HELP packhorse_oldest_job_seconds The longest that a waiting job has been due\n\
                          # TYPE packhorse_oldest_job_seconds gauge\n"
            .to_owned();
        let escaped = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
        for (tenant, (queue, series)) in
            self.0.iter().flat_map(|(tenant, queues)| std::iter::repeat(tenant).zip(queues))
        {
            let labels = format!(r#"tenant="{}",queue="{}""#, escaped(tenant), escaped(queue));
            for (state, count) in std::iter::zip(["due", "scheduled", "running"], series.jobs) {
                let _ = writeln!(jobs, r#"packhorse_jobs{{{labels},state="{state}"}} {count}"#);
            }
            let seconds =
                if series.jobs[0] > 0 { series.oldest_seconds + series.seen.elapsed().as_secs_f64() } else { 0.0 };
            let _ = writeln!(oldest, "packhorse_oldest_job_seconds{{{labels}}} {seconds}");
        }
        jobs + &oldest
    }
}
