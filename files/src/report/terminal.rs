//! A report as text.

use packhorse_proto::v1::Status;

use super::PlanReport;
use super::layout::Pattern;
use crate::printable;
use crate::text::{class_prefix, facts, table};

/// In characters, for the largest load of a balance.
const LONGEST_BAR: f64 = 20.0;

impl PlanReport<'_> {
    /// For a terminal: what to fetch, the patterns, the figures, any warnings, and last the summary.
    pub fn text(&self) -> String {
        let mut text = String::new();
        if self.has_purchases() {
            let (headings, rows) = self.purchases(usize::MAX, true).into_text();
            text += &(table([headings].into_iter().chain(rows)) + "\n");
        }
        for patterns in self.layout.patterns.chunk_by(|a, b| a.material == b.material) {
            if self.has_materials() {
                text += &(printable(self.material_name(patterns[0].material)) + "\n");
            }
            text += &(self.pattern_table(patterns) + "\n");
        }
        text += &(facts(self.facts(usize::MAX)) + "\n");
        if self.result.status() == Status::Infeasible {
            text += "With --partial, as much as fits is planned and the rest is listed.\n";
        }
        self.warnings().for_each(|warning| text += &format!("Warning: {}\n", printable(warning)));
        text + &printable(&self.summary()) + "\n"
    }

    fn pattern_table(&self, patterns: &[Pattern<'_>]) -> String {
        let (is_balance, has_offcuts) = (self.problem.balance, self.problem.min_offcut.is_some());
        let has_capacities = is_balance && self.problem.bins.iter().any(|bin| bin.has_capacity);
        let is_shown = [true, true, true, is_balance, has_capacities, !is_balance, has_offcuts];
        let row = |start: [String; 7], rest: Vec<String>| -> Vec<String> {
            start
                .into_iter()
                .zip(is_shown)
                .filter_map(|(cell, is_shown)| is_shown.then_some(cell))
                .chain(rest)
                .collect()
        };
        let or_dash = |steps: Option<i128>| steps.map_or_else(|| "-".to_owned(), |steps| self.length(steps));
        let largest = self.largest_load().max(1) as f64;
        let rows = patterns.iter().flat_map(|pattern| {
            let bin = pattern.packed;
            let start = [
                bin.count.to_string(),
                bin.bin.clone(),
                self.length(pattern.load),
                "#".repeat((pattern.load as f64 / largest * LONGEST_BAR).round().min(LONGEST_BAR) as usize),
                or_dash(pattern.bin.has_capacity.then_some(pattern.bin.capacity)),
                self.length(pattern.waste),
                or_dash(Some(pattern.offcut).filter(|&offcut| offcut > 0)),
            ];
            let items = class_prefix(&bin.classes) + &self.list(&pattern.pieces, usize::MAX, self.is_cut);
            let cells = row(start, self.uses(pattern).map(|used| used.amounts()).chain([items]).collect());
            let cuts =
                self.cuts_in_words(pattern).map(|cuts| [vec![String::new(); cells.len() - 1], vec![cuts]].concat());
            [cells].into_iter().chain(cuts)
        });
        let names = self.problem.resources.iter().map(|resource| resource.name.clone());
        let start = ["Count", "Bin", "Load", "", "Capacity", "Waste", "Offcut"].map(String::from);
        table([row(start, names.chain(["Items".to_owned()]).collect())].into_iter().chain(rows))
    }
}
