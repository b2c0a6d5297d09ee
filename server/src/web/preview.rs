//! What the form shows of its tables before anything is solved.

use std::collections::BTreeSet;

use packhorse_files::{ColumnPreview, Reading, TablePreview, printable};
use packhorse_model::limits::RESOURCES;
use packhorse_proto::v1;

use super::form::{AS_READ, Form, choice_field};

const MOST_MATERIALS_NAMED: usize = 12;

#[derive(Default)]
pub(super) struct Preview {
    pub tables: Vec<TablePreview>,
    /// Of the items, if they could be read.
    pub summary: String,
    pub faults: String,
    pub doubts: Vec<String>,
    pub notes: Vec<String>,
}

/// One thing that a column can be read as.
pub(super) struct Choice {
    pub value: String,
    pub label: String,
    pub is_selected: bool,
}

impl Preview {
    pub fn of(form: &Form) -> Self {
        let mut preview = Self::default();
        match form.read(&mut preview.tables) {
            Ok((reading, _)) => {
                preview.summary = summary(&reading);
                [preview.doubts, preview.notes] = [&reading.problem.warnings, &reading.notes]
                    .map(|lines| lines.iter().map(|line| printable(line)).collect());
            }
            Err(refusal) => preview.faults = refusal.message().to_owned(),
        }
        preview
    }

    pub fn is_empty(&self) -> bool {
        self.tables.is_empty() && self.summary.is_empty() && self.faults.is_empty()
    }
}

fn summary(reading: &Reading) -> String {
    let items = &reading.problem.items;
    let pieces: u64 = items.iter().map(|item| u64::from(item.count.unwrap_or(1))).sum();
    let materials: BTreeSet<&str> = items.iter().map(|item| &*item.material).filter(|name| !name.is_empty()).collect();
    let named: Vec<&str> = materials.iter().copied().take(MOST_MATERIALS_NAMED).collect();
    let rules = rules(items);
    let of_materials = match materials.len() {
        0 if !rules.is_empty() => "No material is named".to_owned(),
        0 => "No material is named, so any pieces may share a bin".to_owned(),
        1 => format!("One material: {}", named[0]),
        count => {
            format!("{count} materials: {}{}", named.join("; "), if count > named.len() { "; and more" } else { "" })
        }
    };
    let unit = reading.unit.as_ref().map(|unit| format!(" Unit: {unit}.")).unwrap_or_default();
    printable(&format!("Rows: {}. Pieces: {pieces}.{unit} {of_materials}.{rules}", items.len()))
}

/// The resources, and how many rows have each rule about sharing a bin.
fn rules(items: &[v1::Item]) -> String {
    let resources: BTreeSet<&str> = items.iter().flat_map(|item| item.uses.keys()).map(String::as_str).collect();
    let resources = Vec::from_iter(resources.into_iter().take(RESOURCES.most));
    let resources = (!resources.is_empty()).then(|| format!(" Resources: {}.", resources.join(", ")));
    let rows = |what: &str, has_it: fn(&v1::Item) -> bool| match items.iter().filter(|item| has_it(item)).count() {
        0 => None,
        count => Some(format!(" Rows {what}: {count}.")),
    };
    let all = [
        resources,
        rows("kept apart", |item| !item.apart.is_empty()),
        rows("with conflicts", |item| !item.conflicts.is_empty()),
        rows("kept together", |item| !item.together.is_empty()),
    ];
    all.into_iter().flatten().collect()
}

/// The choices for a column. What was found by itself has a value that says so, and is not held to afterwards.
pub(super) fn choices(form: &Form, table: &TablePreview, column: &ColumnPreview) -> Vec<Choice> {
    let posted = form.text(&choice_field(table.is_of_bins, column.number));
    let chosen = Some(posted).filter(|posted| table.fields.iter().any(|field| field == posted));
    let found = column.fields.first().filter(|_| chosen.is_none());
    let of_field = |field: &String| Choice {
        value: if found == Some(field) { format!("{AS_READ}{field}") } else { field.clone() },
        label: field.trim_start_matches("bins.").replace('-', " "),
        is_selected: found == Some(field) || chosen == Some(field),
    };
    let label = if chosen.is_some() { "automatic" } else { "not read" }.to_owned();
    let open = found.is_none().then_some(Choice { value: String::new(), label, is_selected: chosen.is_none() });
    // A resource is named in a field of the form, so it cannot be chosen here.
    let given = found.filter(|found| !table.fields.contains(found));
    open.into_iter().chain(given.into_iter().chain(&table.fields).map(of_field)).collect()
}
