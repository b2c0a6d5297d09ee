//! What the user is told about a table that was read.

use std::collections::{BTreeSet, HashMap};

use packhorse_model::quoted;
use packhorse_proto::v1;

use super::field::{Field, Role};
use super::grid::Row;
use super::header::{self, Column};

/// What was read as what, and what was not read.
pub(super) fn describe(
    role: Role,
    columns: &[Column],
    headings: Option<Row<'_>>,
    entries: &[Row<'_>],
    skipped: &[(&str, usize)],
) -> Vec<String> {
    let sources: Vec<String> = columns
        .iter()
        .map(|column| format!("{} from column {}", column.field.name(role).trim_start_matches("bins."), column.label))
        .collect();
    let mut remarks =
        vec![format!("{} {}; {}", entries.len(), if entries.len() == 1 { "row" } else { "rows" }, sources.join(", "))];
    let filled: BTreeSet<usize> =
        entries.iter().chain(&headings).flat_map(|row| row.cells()).map(|cell| cell.column).collect();
    let ignored = filled.into_iter().filter(|&index| columns.iter().all(|column| column.index != index));
    let ignored = some_of(ignored.map(|index| header::label(headings, index)));
    if !ignored.is_empty() {
        let lacks_count = role == Role::Items && columns.iter().all(|column| column.field != Field::Count);
        remarks.push(format!(
            "ignored columns: {ignored}{}",
            if lacks_count { "; without --column count=..., each row is one piece" } else { "" }
        ));
    }
    let rows = |numbers: Vec<usize>| {
        format!("{} {}", if numbers.len() == 1 { "row" } else { "rows" }, some_of(numbers.iter().map(usize::to_string)))
    };
    for why in skipped.iter().map(|&(why, _)| why).collect::<BTreeSet<_>>() {
        remarks.push(format!(
            "skipped {} {why}",
            rows(skipped.iter().filter(|row| row.0 == why).map(|row| row.1).collect())
        ));
    }
    for column in columns
        .iter()
        .filter(|column| role == Role::Items && matches!(column.field, Field::Count | Field::Value | Field::Class))
    {
        let blank: Vec<usize> =
            entries.iter().filter(|row| row.cell(column.index).is_none()).map(|row| row.number).collect();
        if !blank.is_empty() {
            let default = match column.field {
                Field::Count => "1",
                Field::Value => "the size",
                _ => "fit to go with any class",
            };
            remarks.push(format!("column {} is empty in {}, and taken as {default}", column.label, rows(blank)));
        }
    }
    remarks
}

pub(super) fn alike_classes(items: &[v1::Item]) -> Option<String> {
    let names: BTreeSet<&String> = items.iter().flat_map(|item| &item.classes).collect();
    let mut by_letters = HashMap::new();
    names.into_iter().find_map(|name| {
        let other =
            by_letters.insert(name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), ""), name)?;
        Some(format!("{} and {} look alike, but are two classes", quoted(other), quoted(name)))
    })
}

/// In a bare list, a comma was taken as part of a number.
pub(super) fn comma_in_list(entries: &[Row<'_>]) -> Option<String> {
    let cell = entries.iter().flat_map(|row| row.cells()).find(|cell| cell.text.contains(','))?;
    Some(format!("{} is one number; for a size and a count, give --column size=1 --column count=2", quoted(cell.text)))
}

/// The first few, for a message.
pub(super) fn some_of(mut names: impl Iterator<Item = String>) -> String {
    let shown = names.by_ref().take(12).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
