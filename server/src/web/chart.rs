//! The best plan and the bound over time, as two lines that close in.

/// The plot's corners in the template's view box.
const LEFT: f64 = 90.0;
const RIGHT: f64 = 990.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 188.0;

/// The first plans and bounds are so far out that the gap would not show. They run off the chart.
const GAPS_AROUND: f64 = 4.0;

/// What was known some seconds after the job's start.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub seconds: f64,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
}

pub(super) struct Chart {
    /// SVG paths.
    pub plan: String,
    pub bound: String,
    /// Where each label of an axis stands, and its text.
    pub values: Vec<(f64, String)>,
    pub times: Vec<(f64, String)>,
}

impl Chart {
    /// `None` until there is something to draw. The last sample is the present.
    pub fn new(samples: &[Sample]) -> Option<Self> {
        let values = || samples.iter().flat_map(|sample| [sample.objective, sample.bound]).flatten();
        let (mut low, mut high) = (values().reduce(f64::min)?, values().reduce(f64::max)?);
        let now = samples.last().filter(|_| samples.len() > 1)?;
        if let Some((plan, bound)) = now.objective.zip(now.bound).filter(|(plan, bound)| plan != bound) {
            let room = GAPS_AROUND * (plan - bound).abs();
            (low, high) = (low.max(plan.min(bound) - room), high.min(plan.max(bound) + room));
        }
        let end = now.seconds.max(0.001);
        let x = |seconds: f64| LEFT + (RIGHT - LEFT) * (seconds / end).clamp(0.0, 1.0);
        let y = |value: f64| {
            BOTTOM - (BOTTOM - TOP) * if high > low { 0.05 + 0.9 * (value - low) / (high - low) } else { 0.5 }
        };
        let path = |value: fn(&Sample) -> Option<f64>| {
            let points = samples
                .iter()
                .filter_map(|sample| Some((x(sample.seconds), y(value(sample)?).clamp(TOP - 10.0, BOTTOM + 10.0))))
                .enumerate();
            points
                .map(|(index, (x, y))| if index == 0 { format!("M{x:.1} {y:.1}") } else { format!("H{x:.1}V{y:.1}") })
                .collect()
        };
        let label = |value: f64| {
            Some(value.to_string()).filter(|text| text.len() <= 10).unwrap_or_else(|| format!("{value:.4e}"))
        };
        let decimals = if end < 1.0 { 2 } else { usize::from(end < 20.0) };
        Some(Self {
            plan: path(|sample| sample.objective),
            bound: path(|sample| sample.bound),
            values: [now.objective, now.bound].into_iter().flatten().map(|value| (y(value), label(value))).collect(),
            times: (0..=4)
                .map(|step| end * f64::from(step) / 4.0)
                .map(|seconds| (x(seconds), format!("{seconds:.decimals$} s")))
                .collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_steps_from_its_first_value_to_the_present() {
        let sample = |seconds, objective, bound| Sample { seconds, objective, bound: Some(bound) };
        let chart = Chart::new(&[sample(0.0, None, 0.0), sample(5.0, Some(20.0), 0.0), sample(10.0, Some(10.0), 10.0)])
            .unwrap();
        assert_eq!((&*chart.plan, &*chart.bound), ("M540.0 20.8H990.0V100.0", "M90.0 179.2H540.0V179.2H990.0V100.0"));
    }
}
