//! The stock that a plan leaves, with its new offcuts, as a table of bins for the next problem.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use packhorse_model::{Bin, Goal};

use super::sheet::{self, Sheet, Value};
use super::{PlanReport, ReportFormat, WriteError};

impl PlanReport<'_> {
    /// As .csv or .xlsx, which [`crate::read()`] takes as bins. An offcut costs nothing, as it has been paid for.
    pub fn write_stock(&self, format: ReportFormat) -> Result<Vec<u8>, WriteError> {
        match format {
            ReportFormat::Csv => sheet::csv(self.stock(true)),
            ReportFormat::Xlsx => sheet::xlsx(vec![self.stock(false)]),
            _ => Err(WriteError::new("the stock is a table; write .csv or .xlsx")),
        }
    }

    /// Each with the row of the problem that it is, if it is no offcut.
    fn remaining_bins(&self) -> Vec<(Bin, Option<usize>)> {
        let (mut bins, mut offcuts) = (self.problem.bins.clone(), BTreeMap::new());
        for pattern in &self.layout.patterns {
            let (bin, used) = (&mut bins[pattern.row], pattern.packed.count);
            bin.count = bin.count.map(|count| count.saturating_sub(used));
            if pattern.offcut > 0 {
                let key =
                    (pattern.material, Reverse(pattern.offcut), bin.max_items, bin.max_classes, bin.limits.clone());
                let (count, _): &mut (u32, _) = offcuts.entry(key).or_insert((0, pattern.bin));
                *count = count.saturating_add(used);
            }
        }
        let ids: HashSet<&str> = self.problem.bins.iter().map(|bin| &*bin.id).collect();
        let free_ids = (1_u64..).map(|number| format!("offcut {number}")).filter(|id| !ids.contains(&**id));
        let offcuts =
            offcuts.into_iter().zip(free_ids).map(|(((material, Reverse(length), ..), (count, source)), id)| {
                let mut bin = Bin::clone(source);
                (bin.id, bin.capacity, bin.count, bin.cost, bin.trim) = (id, length, Some(count), 0, 0);
                bin.material = bin.material.or(Some(material).filter(|&material| material > 0));
                (bin, None)
            });
        bins.into_iter().zip((0..).map(Some)).filter(|(bin, _)| bin.count != Some(0)).chain(offcuts).collect()
    }

    fn stock(&self, as_text: bool) -> Sheet<'_> {
        let number = |number: f64| match number.to_string() {
            // A point before three digits could also stand between thousands.
            text if as_text && text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) => {
                Value::Text(text + "0")
            }
            _ => Value::Number(number),
        };
        let size =
            |steps| self.style.write_exactly(self.size(steps)).map_or_else(|| number(self.size(steps)), Value::Text);
        let (bins, problem) = (self.remaining_bins(), self.problem);
        let column = |heading: &str, value: &dyn Fn(&Bin) -> Value| {
            (heading.to_owned(), bins.iter().map(|(bin, _)| value(bin)).collect::<Vec<_>>())
        };
        let needed = [
            column("Id", &|bin| (*bin.id).into()),
            column(&self.with_unit(if self.is_cut { "Length" } else { "Capacity" }), &|bin| {
                bin.has_capacity.then(|| size(bin.capacity)).into()
            }),
            column("Count", &|bin| bin.count.map_or("unlimited".into(), |count| f64::from(count).into())),
        ];
        let others = [
            column("Material", &|bin| bin.material.map(|material| &*problem.material_names[material as usize]).into()),
            column("Cost", &|bin| {
                (problem.goal == Goal::MinCost && !problem.balance)
                    .then(|| number(problem.money.nearest(bin.cost)))
                    .into()
            }),
            column(&self.with_unit("Trim"), &|bin| (bin.trim > 0).then(|| size(bin.trim)).into()),
            column("Max items", &|bin| bin.max_items.map(f64::from).into()),
            column("Max classes", &|bin| bin.max_classes.map(f64::from).into()),
        ];
        let limits = problem.resources.iter().enumerate().map(|(index, resource)| {
            let limit = |bin: &Bin| bin.limits.get(index).map(|limit| number(resource.scale.nearest(limit)));
            column(&format!("Max {}", resource.name), &|bin| limit(bin).unwrap_or("unlimited".into()))
        });
        let notes = problem.bin_notes.iter().map(|notes| {
            (notes.heading.clone(), bins.iter().map(|(_, row)| row.map(|row| &*notes.cells[row]).into()).collect())
        });
        let is_filled = |(_, values): &(String, Vec<Value>)| values.iter().any(|value| !matches!(value, Value::Empty));
        let (headings, columns): (Vec<_>, Vec<_>) =
            needed.into_iter().chain(others.into_iter().chain(limits).chain(notes).filter(is_filled)).unzip();
        let rows = (0..bins.len()).map(move |row| columns.iter().map(|values| values[row].clone()).collect());
        Sheet { name: "Stock", headings, rows: Box::new(rows) }
    }
}
