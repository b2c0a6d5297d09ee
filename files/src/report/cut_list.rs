//! A plan as the sheets of a workbook. The last of them is also the CSV file.

use super::PlanReport;
use super::layout::{Pattern, Piece};
use super::sheet::{Sheet, Value};
use crate::SizeStyle;

impl PlanReport<'_> {
    /// A row for each item in each pattern, and for each item that is left out. Columns that only some problems have come
    /// last, so that the others keep their places.
    pub(super) fn cut_list(&self) -> Sheet<'_> {
        let mut headings =
            self.headings(&["pattern", "bin", "bins", "item", "pieces", "size", "class", "load", "waste"]);
        let has_trims = self.problem.bins.iter().any(|bin| bin.trim > 0);
        let is_shown = [
            self.has_materials(),
            has_trims,
            self.problem.min_offcut.is_some(),
            self.style != SizeStyle::Plain,
            self.is_cut,
        ];
        let shown = move |position: usize| is_shown[position];
        let more = self.headings(&["material", "trim", "offcut", "size as written", "cut at"]);
        headings
            .extend(more.into_iter().enumerate().filter(|&(position, _)| shown(position)).map(|(_, heading)| heading));
        headings.extend(self.resource_headings(&["each", "used", "limit"]));
        for notes in &self.problem.item_notes {
            let is_taken = headings.iter().any(|heading| heading.eq_ignore_ascii_case(&notes.heading));
            headings.push(if is_taken { format!("{} (given)", notes.heading) } else { notes.heading.clone() });
        }
        let row = move |place: Option<(u32, &Pattern<'_>)>, piece: &Piece<'_>, cuts: Option<&str>| -> Vec<Value> {
            let (pattern, size) = (place.map(|(_, pattern)| pattern), |steps: Option<i128>| {
                Value::from(steps.map(|steps| self.size(steps)))
            });
            let always = [
                place.map_or("left out".into(), |(number, _)| f64::from(number).into()),
                pattern.map(|pattern| &*pattern.packed.bin).into(),
                pattern.map(|pattern| f64::from(pattern.packed.count)).into(),
                piece.item.into(),
                f64::from(piece.count).into(),
                size(piece.size),
                piece.class.into(),
                pattern.map(|pattern| pattern.packed.load).into(),
                pattern.and_then(|pattern| self.size_if_limited(pattern, pattern.waste)).into(),
            ];
            let more = [
                (*self.problem.material_names[self.problem.items[piece.row].material as usize]).into(),
                size(pattern.map(|pattern| pattern.bin.trim)),
                size(pattern.map(|pattern| pattern.offcut)),
                piece.size.map(|size| Value::Text(self.length(size))).into(),
                cuts.into(),
            ];
            let more = more.into_iter().enumerate().filter(|&(position, _)| shown(position)).map(|(_, value)| value);
            always
                .into_iter()
                .chain(more)
                .chain(self.resource_values(pattern, piece))
                .chain(self.notes(piece).map(Value::from))
                .collect()
        };
        let placed = self.layout.patterns.iter().zip(1..).flat_map(move |(pattern, number)| {
            let cuts = self.cuts(pattern).unwrap_or_default();
            pattern
                .pieces
                .iter()
                .enumerate()
                .map(move |(entry, piece)| row(Some((number, pattern)), piece, cuts.get(entry).map(|cuts| &**cuts)))
        });
        let rows = placed.chain(self.layout.left_out.iter().map(move |piece| row(None, piece, None)));
        self.with_warnings(Sheet { name: "Cut list", headings, rows: Box::new(rows) })
    }

    /// The text about an item, column by column.
    pub(super) fn notes(&self, piece: &Piece<'_>) -> impl Iterator<Item = &str> {
        let row = piece.row;
        self.problem.item_notes.iter().map(move |notes| &*notes.cells[row])
    }

    /// In a last column of the first row: a row of their own would be taken for a piece.
    fn with_warnings<'s>(&self, mut sheet: Sheet<'s>) -> Sheet<'s> {
        let warnings: Vec<&str> = self.warnings().map(String::as_str).collect();
        if warnings.is_empty() {
            return sheet;
        }
        let mut first = sheet.rows.next().unwrap_or_else(|| vec![Value::Empty; sheet.headings.len()]);
        first.push(Value::Text(warnings.join(" | ")));
        sheet.headings.push("warnings".to_owned());
        Sheet { rows: Box::new([first].into_iter().chain(sheet.rows)), ..sheet }
    }

    pub(super) fn sheets(&self) -> Vec<Sheet<'_>> {
        let fact = |(name, value): (&str, String)| {
            vec![
                name.into(),
                value.parse::<f64>().ok().filter(|_| name != "Left out").map_or(Value::Text(value), Value::Number),
            ]
        };
        let warnings = self.warnings().map(|warning| ("Warning", warning.clone()));
        let summary = [("Summary", self.summary())].into_iter().chain(warnings).chain(self.facts(100)).map(fact);
        // The first sheet is the one that opens, so it has what to fetch too.
        let purchases = self.purchases(usize::MAX, false);
        let purchase_headings = purchases.headings.iter().map(|heading| Value::from(&**heading)).collect();
        let purchases =
            [Vec::new(), purchase_headings].into_iter().chain(purchases.rows).filter(|_| self.has_purchases());

        let (has_materials, has_offcuts) = (self.has_materials(), self.problem.min_offcut.is_some());
        let patterns = self.layout.patterns.iter().zip(1..).map(move |(pattern, number)| {
            let (bin, items) = (pattern.packed, Value::Text(self.list(&pattern.pieces, 200, false)));
            let [capacity, waste] =
                [pattern.bin.capacity, pattern.waste].map(|steps| self.size_if_limited(pattern, steps));
            let sizes = [capacity, Some(bin.load), waste].map(Value::from);
            let mut row =
                [&[f64::from(number).into(), (*bin.bin).into(), f64::from(bin.count).into()][..], &sizes, &[items]]
                    .concat();
            row.extend(has_materials.then(|| self.material_name(pattern.material).into()));
            row.extend(has_offcuts.then(|| self.size(pattern.offcut).into()));
            row.extend(self.uses(pattern).flat_map(|used| used.values()));
            row
        });
        let mut headings = vec!["pattern", "bin", "bins", "capacity", "load", "waste", "items"];
        headings.extend(has_materials.then_some("material").into_iter().chain(has_offcuts.then_some("offcut")));
        let headings = self.headings(&headings).into_iter().chain(self.resource_headings(&["used", "limit"])).collect();
        vec![
            Sheet {
                name: "Summary",
                headings: vec!["Plan".to_owned(), self.title.to_owned()],
                rows: Box::new(summary.chain(purchases)),
            },
            Sheet { name: "Patterns", headings, rows: Box::new(patterns) },
            self.cut_list(),
        ]
    }

    fn headings(&self, names: &[&str]) -> Vec<String> {
        let has_unit = |name| ["size", "capacity", "load", "waste", "trim", "offcut"].contains(&name);
        names.iter().map(|&name| if has_unit(name) { self.with_unit(name) } else { name.to_owned() }).collect()
    }
}
