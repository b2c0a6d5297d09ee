//! What to buy or fetch: the bins of a plan by material and row, with their cost and their yield.

use packhorse_model::{Bin, Goal, Material};

use super::PlanReport;
use super::layout::Pattern;
use super::sheet::{Sheet, Value};

struct Purchase<'a> {
    /// `None` for the total.
    what: Option<(Material, &'a Bin)>,
    count: u64,
    cost: i128,
    /// The share of the capacity that becomes pieces.
    yield_share: Option<f64>,
}

impl<'a> PlanReport<'a> {
    fn purchase(&self, patterns: &[Pattern<'a>]) -> Purchase<'a> {
        let total = |each: &dyn Fn(&Pattern<'_>) -> f64| {
            patterns.iter().map(|pattern| each(pattern) * f64::from(pattern.packed.count)).sum::<f64>()
        };
        let pieces = total(&|pattern| {
            pattern.load as f64 - self.problem.kerf as f64 * (pattern.piece_count() as f64 - 1.0).max(0.0)
        });
        let capacity = total(&|pattern| pattern.bin.capacity as f64);
        let with_cost = |sum: i128, pattern: &Pattern<'_>| {
            pattern.bin.cost.saturating_mul(pattern.packed.count.into()).saturating_add(sum)
        };
        Purchase {
            what: patterns.first().map(|first| (first.material, first.bin)),
            count: patterns.iter().map(|pattern| u64::from(pattern.packed.count)).sum(),
            cost: patterns.iter().fold(0, with_cost),
            yield_share: (capacity > 0.0).then(|| pieces / capacity),
        }
    }

    /// The bins of a balance are there already, and have neither a cost nor a yield.
    pub(super) fn has_purchases(&self) -> bool {
        !self.layout.patterns.is_empty() && !self.problem.balance
    }

    /// Up to `most` rows and then their total, unless there is only one. With `as_text`, sizes are in the table's style.
    pub(super) fn purchases(&self, most: usize, as_text: bool) -> Sheet<'_> {
        let (patterns, has_materials, has_costs) =
            (&self.layout.patterns, self.has_materials(), self.problem.goal == Goal::MinCost);
        let alike = patterns.chunk_by(|a, b| (a.material, a.row) == (b.material, b.row));
        let rows = alike.clone().count();
        let total = (rows > 1).then(|| Purchase { what: None, ..self.purchase(patterns) });
        let total_name =
            if rows > most { format!("Total, with {} more rows", rows - most) } else { "Total".to_owned() };
        let values = move |Purchase { what, count, cost, yield_share }: Purchase<'_>| {
            let capacity = what.map(|(_, bin)| {
                if as_text { Value::Text(self.measure(bin.capacity)) } else { self.size(bin.capacity).into() }
            });
            let mut names = match what {
                Some((material, bin)) => vec![self.material_name(material).into(), (*bin.id).into()],
                None => vec![Value::Empty; 2],
            };
            names.drain(..usize::from(!has_materials));
            if what.is_none() {
                names[0] = (*total_name).into();
            }
            let percent = |share: f64| {
                if as_text {
                    Value::Text(format!("{:.1} %", 100.0 * share))
                } else {
                    ((share * 1e3).round() / 10.0).into()
                }
            };
            let cost = has_costs.then(|| self.problem.money.nearest(cost).into());
            names
                .into_iter()
                .chain([capacity.into(), (count as f64).into()])
                .chain(cost)
                .chain([yield_share.map(percent).into()])
                .collect()
        };
        let capacity = if self.is_cut { "Length" } else { "Capacity" };
        let headings = [
            has_materials.then(|| "Material".to_owned()),
            Some("Stock".to_owned()),
            Some(if as_text { capacity.to_owned() } else { self.with_unit(capacity) }),
            Some("Needed".to_owned()),
            has_costs.then(|| "Cost".to_owned()),
            Some(if as_text { "Yield" } else { "Yield (%)" }.to_owned()),
        ];
        let purchases = alike.take(most).map(|alike| self.purchase(alike));
        Sheet {
            name: "To fetch",
            headings: headings.into_iter().flatten().collect(),
            rows: Box::new(purchases.chain(total).map(values)),
        }
    }
}
