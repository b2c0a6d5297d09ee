//! Tables of items and of bins, as people save them.
//!
//! A file becomes a grid of cells (`delimited`, `list`, `workbook`). `header` finds the columns, `body`
//! the rows that are entries, and `values` reads their cells. Whatever could be read in two ways is
//! settled by the rest of the table and noted, or else refused with the flag that settles it.

mod body;
mod delimited;
mod field;
mod grid;
mod header;
mod list;
mod number;
mod remarks;
mod totals;
mod unit;
mod values;
mod workbook;

use std::collections::HashSet;

use packhorse_model::quoted;
use packhorse_proto::v1;

pub(crate) use field::Field;
pub use number::parse_size;
pub(crate) use workbook::Workbook;

use crate::{ReadError, ReadOptions};
use body::Body;
use field::{Heading, Role};
use grid::{Grid, Row};
use header::{Brief, Column, Start};
use remarks::{alike_classes, comma_in_list, describe, some_of};
use values::Values;

/// What one table holds: items or bins.
#[derive(Default)]
pub(crate) struct Table {
    items: Vec<v1::Item>,
    bins: Vec<v1::Bin>,
    /// For each bin, whether its count says so.
    is_unlimited: Vec<bool>,
    size_heading: String,
    size_unit: Option<String>,
    /// Of the items' penalties or of the bins' costs, which are added up.
    money_unit: Option<String>,
}

impl Table {
    pub fn into_problem(self) -> v1::Problem {
        v1::Problem { items: self.items, ..v1::Problem::default() }
    }

    /// Each with whether it is expressly unlimited.
    pub fn into_bins(self) -> impl Iterator<Item = (v1::Bin, bool)> {
        self.bins.into_iter().zip(self.is_unlimited)
    }

    pub fn has_lengths(&self) -> bool {
        self.size_heading.contains("len") || self.size_unit.as_deref().is_some_and(unit::is_length)
    }
}

pub(crate) fn items(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Table, ReadError> {
    from_text(text, Brief { role: Role::Items, options }, notes)
}

pub(crate) fn bins(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Table, ReadError> {
    from_text(text, Brief { role: Role::Bins, options }, notes)
}

/// The unit of the sizes, if either table names one and they do not differ.
pub(crate) fn common_unit(items: Option<&Table>, bins: Option<&Table>) -> Result<Option<String>, ReadError> {
    let agree = |unit: fn(&Table) -> &Option<String>, of_items: &str, of_bins: &str| match [items, bins]
        .map(|table| unit(table?).as_deref())
    {
        [Some(one), Some(other)] if one != other => Err(ReadError::File(format!(
            "the items' {of_items} are in {} and the bins' {of_bins} in {}; units are not converted, so give and \
             head both in one",
            quoted(one),
            quoted(other)
        ))),
        [one, other] => Ok(one.or(other).map(str::to_owned)),
    };
    agree(|table| &table.money_unit, "penalties", "costs")?;
    agree(|table| &table.size_unit, "sizes", "capacities")
}

fn from_text(text: &str, brief: Brief<'_>, notes: &mut Vec<String>) -> Result<Table, ReadError> {
    let (grid, is_bare) = delimited::read(text, brief)?;
    from_grid(&grid, is_bare, brief, notes)
}

/// In a grid that `is_bare`, the numbers of the only column are the sizes.
fn from_grid(grid: &Grid, is_bare: bool, brief: Brief<'_>, notes: &mut Vec<String>) -> Result<Table, ReadError> {
    let rows = brief.rows(grid);
    let (start, mut columns) = if is_bare { bare_column(&rows) } else { headed_columns(grid, &rows, brief)? };
    let headings = start.headings.map(|index| rows[index]);
    let mut skipped: Vec<_> =
        rows[..start.headings.unwrap_or(start.data)].iter().map(|row| ("above the table", row.number)).collect();
    let asked = brief.options.skipped_rows.iter().filter(|row| row.is_for_bins == (brief.role == Role::Bins));
    skipped.extend(asked.map(|row| ("as asked", row.number)));
    let entries = Body { grid, brief, headings, columns: &mut columns }.entries(&rows[start.data..], &mut skipped)?;
    if entries.is_empty() {
        return Err(grid.error(headings.map_or(1, |row| row.number), None, "the table has no rows under its headings"));
    }

    let mut values = Values::new(grid, brief, &columns, &entries);
    let mut table = Table {
        size_heading: columns
            .iter()
            .filter(|column| column.field == Field::Size)
            .map(|column| &*column.heading.name)
            .collect(),
        size_unit: values.size_unit(headings, &entries)?,
        is_unlimited: entries.iter().map(|&row| values.is_unlimited(row, Field::Count)).collect(),
        money_unit: values.unit(if brief.role == Role::Items { Field::Penalty } else { Field::Cost }, &entries)?,
        ..Table::default()
    };
    values.unit(Field::Value, &entries)?;
    values.require_all_or_none(Field::Cost, &entries)?;
    for &row in &entries {
        match brief.role {
            Role::Items => table.items.push(item(&mut values, row)?),
            Role::Bins => table.bins.push(bin(&mut values, row)?),
        }
    }

    let mut remarks = describe(brief.role, &columns, headings, &entries, &skipped);
    if is_bare && brief.options.decimal.is_none() {
        remarks.extend(comma_in_list(&entries));
    }
    remarks.extend(values.settled.into_iter().chain(alike_classes(&table.items)));
    if columns.iter().any(|column| column.field == Field::Id) {
        let ids = table.items.iter_mut().map(|item| &mut item.id).chain(table.bins.iter_mut().map(|bin| &mut bin.id));
        remarks.extend(tell_apart(ids.collect(), &entries));
    }
    let subject = format!(
        "{}{}",
        if brief.role == Role::Items { "items" } else { "bins" },
        grid.sheet.as_deref().map(|name| format!(" on sheet {}", quoted(name))).unwrap_or_default()
    );
    notes.extend(remarks.into_iter().map(|remark| format!("{subject}: {remark}")));
    Ok(table)
}

fn bare_column(rows: &[Row<'_>]) -> (Start, Vec<Column>) {
    let data = rows
        .iter()
        .position(|row| row.cells().any(|cell| number::is_number(cell) || cell.text.starts_with(char::is_numeric)))
        .unwrap_or(0);
    let (headings, index) =
        (data.checked_sub(1), rows.get(data).and_then(|row| row.cells().next()).map_or(0, |cell| cell.column));
    let heading =
        headings.and_then(|above| rows[above].cell(index)).map(|cell| Heading::read(cell.text)).unwrap_or_default();
    let label = header::label(headings.map(|above| rows[above]), index);
    (Start { headings, data }, vec![Column { field: Field::Size, index, label, heading }])
}

fn headed_columns(grid: &Grid, rows: &[Row<'_>], brief: Brief<'_>) -> Result<(Start, Vec<Column>), ReadError> {
    let likely = || rows.iter().take(header::MOST_TITLE_ROWS).rev().max_by_key(|row| row.cells().count()).copied();
    let start = brief.start(rows).ok_or_else(|| brief.no_size(grid, likely()))?;
    let width = rows.iter().map(|row| row.width).max().unwrap_or(0);
    let headings = start.headings.map(|index| rows[index]);
    let above =
        start.headings.and_then(|index| rows[..index].last().filter(|above| above.number + 1 == rows[index].number));
    Ok((start, brief.columns(grid, headings, above.copied(), width)?))
}

fn item<'a>(values: &mut Values<'a>, row: Row<'a>) -> Result<v1::Item, ReadError> {
    let placement = |bin| v1::Placement { bin, ..v1::Placement::default() };
    Ok(v1::Item {
        id: values.text(row, Field::Id)?.to_owned(),
        size: Some(values.size(row)?),
        count: values.whole(row, Field::Count)?,
        value: values.number(row, Field::Value)?,
        penalty: values.number(row, Field::Penalty)?,
        required: values.is_set(row, Field::Required)?,
        classes: values.names(row, Field::Class)?,
        placements: values.names(row, Field::Allowed)?.into_iter().map(placement).collect(),
        ..v1::Item::default()
    })
}

fn bin<'a>(values: &mut Values<'a>, row: Row<'a>) -> Result<v1::Bin, ReadError> {
    Ok(v1::Bin {
        id: values.text(row, Field::Id)?.to_owned(),
        capacity: Some(values.size(row)?),
        count: values.whole(row, Field::Count)?,
        cost: values.number(row, Field::Cost)?,
        max_items: values.whole(row, Field::MaxItems)?,
        max_classes: values.whole(row, Field::MaxClasses)?,
        ..v1::Bin::default()
    })
}

/// Rows with one name stay separate entries, which is right whether or not they are alike.
fn tell_apart(ids: Vec<&mut String>, entries: &[Row<'_>]) -> Option<String> {
    let (mut taken, mut renamed) = (HashSet::with_capacity(ids.len()), Vec::new());
    for (index, (id, row)) in ids.into_iter().zip(entries).enumerate() {
        if id.is_empty() {
            *id = (index + 1).to_string();
        }
        if !taken.insert(id.clone()) {
            while !taken.insert(id.clone()) {
                *id = format!("{id} (row {})", row.number);
            }
            renamed.push(quoted(id));
        }
    }
    (!renamed.is_empty())
        .then(|| format!("a name that is repeated stays a separate entry: {}", some_of(renamed.into_iter())))
}
