//! What the bins of a plan take of each further resource, against their limits.

use packhorse_model::Resource;

use super::PlanReport;
use super::layout::{Pattern, Piece};
use super::sheet::Value;

/// Of one resource.
pub(super) struct Use<'a> {
    pub resource: &'a Resource,
    amount: i128,
    limit: Option<i128>,
}

impl Use<'_> {
    /// Such as "7 of 8", or only "7" without a limit.
    pub fn amounts(&self) -> String {
        let amount = self.resource.scale.nearest(self.amount);
        self.limit
            .map_or_else(|| amount.to_string(), |limit| format!("{amount} of {}", self.resource.scale.nearest(limit)))
    }

    /// Of the limit, unless there is none or that is 0.
    pub fn share(&self) -> Option<f64> {
        self.limit.filter(|&limit| limit > 0).map(|limit| self.amount as f64 / limit as f64)
    }

    /// Such as "cpu 7 of 8 (87.5 %)".
    pub fn in_words(&self) -> String {
        let share = self.share().map(|share| format!(" ({:.1} %)", 100.0 * share)).unwrap_or_default();
        format!("{} {}{share}", self.resource.name, self.amounts())
    }

    /// The amount and the limit.
    pub fn values(&self) -> [Value; 2] {
        [Some(self.amount), self.limit].map(|steps| steps.map(|steps| self.resource.scale.nearest(steps)).into())
    }
}

impl<'a> PlanReport<'a> {
    /// Of one bin, for each resource of the problem.
    pub(super) fn uses(&self, pattern: &Pattern<'_>) -> impl Iterator<Item = Use<'a>> {
        let all = self.problem.resources.iter().zip(&pattern.uses).enumerate();
        all.map(|(index, (resource, &amount))| Use { resource, amount, limit: pattern.bin.limits.get(index) })
    }

    /// Of all the bins that are used, in words. A resource has a limit only if each of them gives it one.
    pub(super) fn total_uses(&self) -> Option<String> {
        let patterns = &self.layout.patterns;
        let total = |each: &dyn Fn(&Pattern<'_>) -> Option<i128>| {
            let add = |sum: i128, pattern: &Pattern<'_>| {
                sum.checked_add(each(pattern)?.checked_mul(pattern.packed.count.into())?)
            };
            patterns.iter().try_fold(0, add)
        };
        let totals = self.problem.resources.iter().enumerate().filter_map(|(index, resource)| {
            let amount = total(&|pattern| Some(pattern.uses[index]))?;
            Some(Use { resource, amount, limit: total(&|pattern| pattern.bin.limits.get(index)) }.in_words())
        });
        Some(totals.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty() && !patterns.is_empty())
    }

    /// For each resource, its name with each of the `endings`.
    pub(super) fn resource_headings(&self, endings: &[&str]) -> impl Iterator<Item = String> {
        let names = self.problem.resources.iter().map(|resource| &resource.name);
        names.flat_map(move |name| endings.iter().map(move |ending| format!("{name} {ending}")))
    }

    /// For each resource: what one copy takes, what its bin takes, and the limit.
    pub(super) fn resource_values(&self, pattern: Option<&Pattern<'_>>, piece: &Piece<'_>) -> Vec<Value> {
        let mut of_bin = pattern.into_iter().flat_map(|pattern| self.uses(pattern));
        let values = |(index, resource): (usize, &Resource)| {
            let [used, limit] = of_bin.next().map_or([Value::Empty, Value::Empty], |used| used.values());
            [piece.uses.map(|uses| resource.scale.nearest(uses.get(index).unwrap_or(0))).into(), used, limit]
        };
        self.problem.resources.iter().enumerate().flat_map(values).collect()
    }
}
