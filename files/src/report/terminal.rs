//! A report as text.

use packhorse_proto::v1::Status;

use super::PlanReport;
use super::layout::Pattern;
use crate::printable;
use crate::text::{class_prefix, facts, table};

impl PlanReport<'_> {
    /// For a terminal: what to fetch, the patterns, the figures, any warnings, and last the summary.
    pub fn text(&self) -> String {
        let mut text = String::new();
        if !self.layout.patterns.is_empty() {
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
        let row = |mut cells: Vec<String>| {
            if self.problem.min_offcut.is_none() {
                cells.remove(4);
            }
            cells
        };
        let rows = patterns.iter().flat_map(|pattern| {
            let bin = pattern.packed;
            let offcut = if pattern.offcut > 0 { self.length(pattern.offcut) } else { "-".to_owned() };
            let items = class_prefix(&bin.classes) + &self.list(&pattern.pieces, usize::MAX, self.is_cut);
            let cells = vec![
                bin.count.to_string(),
                bin.bin.clone(),
                self.length(pattern.load),
                self.length(pattern.waste),
                offcut,
                items,
            ];
            let cuts = self.cuts_in_words(pattern).map(|cuts| [vec![String::new(); 5], vec![cuts]].concat());
            [cells].into_iter().chain(cuts)
        });
        let headings = ["Count", "Bin", "Load", "Waste", "Offcut", "Items"].map(String::from).to_vec();
        table([headings].into_iter().chain(rows).map(row))
    }
}
