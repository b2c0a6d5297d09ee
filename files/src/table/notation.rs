//! The units in which a column's numbers are written.

use super::columns::Column;
use super::field::Field;
use super::grid::{Cell, Row};
use super::number::Written;
use super::unit::{Family, Unit};
use super::values::Values;
use super::vocabulary::Topic;
use crate::SizeStyle;

#[derive(Default)]
pub(super) struct Notation {
    /// Of each entry. Either all have one, or none has.
    pub units: Vec<Option<Unit>>,
    /// Of a number without one beside the table: the heading's, or else the finest.
    pub bare: Option<Unit>,
    /// Whether that is only the finest of several.
    pub is_mixed: bool,
    /// What the heading has in the place of a unit, if the cells have none.
    pub other: Option<String>,
    pub style: SizeStyle,
    /// By the unit, or else the heading's name.
    pub family: Option<Family>,
}

impl Notation {
    pub fn name(&self) -> Option<&str> {
        self.bare.map(Unit::name).or(self.other.as_deref())
    }
}

impl<'a> Values<'a, '_> {
    /// Of the sizes, the trims or a resource. `default` is for numbers to which the column gives no unit.
    pub fn notation(&mut self, field: Field, entries: &[Row<'a>], default: Option<Unit>) -> Notation {
        let Some(column) = self.columns.of(field) else { return Notation::default() };
        let of_units =
            self.columns.spare.iter().find(|column| column.topic() == Some(Topic::Unit) && field == Field::Size);
        let written = |row: Row<'a>| {
            let cell = row.cell(column.index).filter(|cell| !super::number::is_digits(cell.text))?;
            Some((cell, Written::read(cell).ok()?))
        };
        let beside = |row: Row<'a>| {
            let cell = row.cell(of_units?.index)?;
            Some((of_units?, cell, Unit::known(cell.text).filter(|unit| unit.family() != Family::Pieces)?))
        };
        let own = |row: Row<'a>| {
            let in_cell = written(row).and_then(|(cell, written)| Some((column, cell, written.unit?)));
            in_cell.or_else(|| beside(row))
        };
        let found: Vec<Unit> = entries.iter().filter_map(|&row| Some(own(row)?.2)).collect();
        let is_size = !matches!(field, Field::Resource(_));
        let stated = self.brief.options.unit.filter(|_| is_size).map(|unit| unit.0).or(default);
        let or_flag = if is_size { ", or give --unit" } else { "" };
        let family = (column.heading.unit.iter().chain(&found).find_map(|unit| unit.sure_family()))
            .or(column.topic().and_then(Topic::family))
            .or(stated.and_then(Unit::sure_family))
            .or(self.brief.other_family().filter(|_| is_size));
        let headed = column.heading.unit.map(|unit| unit.within(family));
        let given = headed.or(stated.map(|unit| unit.within(family)));
        let Some(first) = headed.or(found.first().map(|unit| unit.within(family))).or(given) else {
            return Notation { other: column.heading.other_unit.clone(), ..Notation::default() };
        };
        let used = || found.iter().map(|unit| unit.within(family)).filter(|unit| unit.converts_to(first));
        let is_mixed = used().any(|unit| unit != first);
        let bare = given.filter(|unit| unit.converts_to(first)).or(used().min_by_key(|unit| unit.steps()));

        let mut units = Vec::with_capacity(entries.len());
        for &row in entries {
            let number = row.cell(column.index).and_then(|cell| Some((cell, Written::read(cell).ok()?)));
            let unit = match own(row).map(|(place, cell, unit)| (place, cell, unit.within(family))) {
                Some((place, cell, unit)) if !unit.converts_to(first) => {
                    self.refuse(row, place, cell, &format!("cannot be converted to {first}, which the rest is in"))
                }
                // A bill of materials gives there the unit of its quantities.
                Some((place, cell, unit))
                    if place.index != column.index && headed.is_some_and(|headed| headed != unit) =>
                {
                    let ignore = Field::Ignore.name(self.brief.role);
                    let cause = format!(
                        "is not {first}, as {} says; if it is not about the sizes, give --column {ignore}={}",
                        column.label, place.label
                    );
                    self.refuse(row, place, cell, &cause)
                }
                Some((_, _, unit)) => Some(unit),
                // Beside "2.4 m", a bare 1150 is anyone's guess.
                None => match number.filter(|(_, number)| given.is_none() && number.likely() != 0.0) {
                    Some((cell, _)) if is_mixed || of_units.is_none() => self.refuse(
                        row,
                        column,
                        cell,
                        &format!("has no unit, and others are in {first}; add it{or_flag}"),
                    ),
                    _ => None,
                },
            };
            units.push(unit.or(bare));
        }
        let style = style(entries.iter().filter_map(|&row| written(row)), family, bare, is_mixed);
        Notation { units, bare, is_mixed: is_mixed && given.is_none(), style, ..Notation::default() }
    }

    /// The one unit of a column of money, which is never converted.
    pub fn currency(&mut self, field: Field, entries: &[Row<'a>]) -> Option<String> {
        let column: &Column = self.columns.of(field)?;
        let own =
            |row: Row<'a>| row.cell(column.index).and_then(|cell| Some((row, cell, Written::read(cell).ok()?.unit?)));
        let units = || entries.iter().filter_map(|&row| own(row));
        let name = column.heading.unit_name().or_else(|| units().next().map(|(_, _, unit)| unit.name()))?;
        for (row, cell, _) in units().filter(|(_, _, unit)| unit.name() != name) {
            self.refuse::<()>(row, column, cell, &format!("is not in {name} like the rest; money is not converted"));
        }
        Some(name.to_owned())
    }
}

/// How the cells that are more than digits were typed.
fn style<'a>(
    cells: impl Iterator<Item = (Cell<'a>, Written)>,
    family: Option<Family>,
    bare: Option<Unit>,
    is_mixed: bool,
) -> SizeStyle {
    let mut style = SizeStyle::Plain;
    for (cell, written) in cells {
        let is_letter = cell.text.ends_with(['K', 'M', 'G', 'T', 'P']);
        match written.unit.map(|unit| unit.within(family)).or(bare) {
            Some(Unit::INCH) if written.is_compound => return SizeStyle::FeetAndInches,
            Some(Unit::FOOT) if is_mixed || cell.text.ends_with(['\'', '′', '’']) => {
                return SizeStyle::FeetAndInches;
            }
            Some(Unit::INCH) if cell.text.contains(|letter: char| "\"'/".contains(letter) || !letter.is_ascii()) => {
                style = SizeStyle::Inches
            }
            Some(Unit::MINUTE) if written.is_compound => return SizeStyle::HoursAndMinutes,
            Some(Unit::HOUR) if is_mixed => return SizeStyle::HoursAndMinutes,
            Some(unit) if unit.family() == Family::Bytes && is_letter => return SizeStyle::Bytes,
            _ => {}
        }
    }
    style
}
