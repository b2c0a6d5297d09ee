//! The material of each row, from its cells and the section heading that it is under.

mod columns;

use std::collections::{HashMap, HashSet};

use packhorse_model::limits::INPUT_BYTES;
use packhorse_model::quoted;

use super::brief::Brief;
use super::columns::{Column, Columns};
use super::designation::{self, JOINT, TIMES, key};
use super::field::{Field, Role};
use super::grid::{Grid, Kind, Row};
use super::number::Written;
use super::remarks::{Remarks, numbered, some_of};
use super::sections::Sections;
use super::vocabulary::{Topic, Words};
use crate::ReadError;

/// No more are looked into for what their cells hold.
pub(super) const MOST_COLUMNS_TO_SEARCH: usize = 64;

/// Heads what a row of stock was called before it got the items' name for it. Where filled, it is the whole material.
pub(super) const AS_STOCKED: &str = "Material as stocked";

pub(super) struct Materials<'a, 'c> {
    pub grid: &'a Grid,
    pub brief: Brief<'a>,
    pub headings: Option<Row<'a>>,
    pub entries: &'c [Row<'a>],
    pub columns: &'c mut Columns,
    pub remarks: &'c mut Remarks,
    /// Whether the sizes are lengths or widths, or the flags are those of a saw.
    pub is_cut_list: bool,
}

/// Whether the user has turned materials off for this table.
pub(super) fn is_off(brief: Brief<'_>) -> bool {
    brief.choice(Field::Material).or(brief.for_items().choice(Field::Material)).is_some_and(|choice| choice.is_none())
}

impl<'a> Materials<'a, '_> {
    /// The material of each entry, or nothing if the table has none.
    pub fn read(mut self, sections: &Sections<'a>) -> Result<Vec<String>, ReadError> {
        if is_off(self.brief) {
            return Ok(Vec::new());
        }
        let is_automatic = self.brief.choice(Field::Material).is_none();
        if is_automatic {
            self.take_columns();
        }
        if self.is_too_large() {
            return Err(ReadError::File("the names of the materials are too long for so many rows".to_owned()));
        }
        let mut names = self.of_columns();
        if is_automatic && sections.is_empty() {
            self.fill_groups(&mut names);
        }
        let is_asked = self.brief.choices().any(|choice| choice.is_headings());
        if !sections.is_empty() && (is_asked || (is_automatic && self.is_cut_list)) {
            self.add_sections(&mut names, sections, is_asked);
        }
        self.unify(&mut names);
        let blank = self.entries.iter().zip(&names).filter(|(_, name)| name.is_empty()).map(|(row, _)| row.number);
        let blank: Vec<usize> = blank.collect();
        if blank.len() == names.len() {
            return Ok(Vec::new());
        }
        if !blank.is_empty() && self.brief.role == Role::Items {
            self.remarks.doubt(format!(
                "no material is given in {}, which is taken as one material of its own",
                numbered(&blank)
            ));
        }
        Ok(names)
    }

    /// A ditto mark or a merged cell can repeat one long text in every row.
    fn is_too_large(&self) -> bool {
        let longest =
            |column: &Column| self.entries.iter().filter_map(|row| Some(row.cell(column.index)?.text.len())).max();
        let bytes: usize =
            self.columns.all(Field::Material).map(|column| size_of::<String>() + longest(column).unwrap_or(0)).sum();
        bytes.saturating_mul(self.entries.len()) > 4 * INPUT_BYTES.most
    }

    fn size_index(&self) -> usize {
        self.columns.of(Field::Size).map_or(0, |size| size.index)
    }

    /// Each entry's cells, joined. The sides of a cross-section come last, as "95 x 45".
    fn of_columns(&self) -> Vec<String> {
        if self.is_too_large() {
            return Vec::new();
        }
        let is_side = |column: &&Column| column.topic().is_some_and(Topic::is_side);
        let (mut sides, mut others): (Vec<&Column>, Vec<&Column>) =
            self.columns.all(Field::Material).partition(is_side);
        others.sort_by_key(|column| column.index);
        sides.sort_by_key(|column| [Topic::Width, Topic::Height].map(|topic| column.topic() != Some(topic)));
        let [sides, others] =
            [sides, others].map(|columns| columns.into_iter().map(|column| self.texts(column)).collect::<Vec<_>>());
        let as_stocked = self.columns.all(Field::Material).find(|column| column.title == AS_STOCKED);
        let name = |entry: usize| {
            if let Some(cell) = as_stocked.and_then(|column| self.entries[entry].filled(column.index)) {
                return cell.text.to_owned();
            }
            let cells = |columns: &[Vec<String>]| -> Vec<String> {
                columns.iter().map(|texts| texts[entry].clone()).filter(|text| !text.is_empty()).collect()
            };
            let mut parts = cells(&others);
            parts.push(cells(&sides).join(" x "));
            parts.retain(|part| !part.is_empty());
            parts.join(JOINT)
        };
        (0..self.entries.len()).map(name).collect()
    }

    /// With ditto marks and merged cells filled in, and without the length in "45 x 95 x 2400".
    fn texts(&self, column: &Column) -> Vec<String> {
        let size = self.size_index();
        let without_length = |row: Row<'_>, text: &str| {
            let mut sides: Vec<&str> = text.split(TIMES).map(str::trim).collect();
            sides.remove(sides.iter().rposition(|side| is_size_of(side, row, size))?);
            (!sides.is_empty()).then(|| sides.join(" x "))
        };
        let has_length =
            |row: &Row<'_>| row.filled(column.index).is_none_or(|cell| without_length(*row, cell.text).is_some());
        let has_lengths = self.entries.iter().all(has_length);
        let mut texts: Vec<String> = Vec::with_capacity(self.entries.len());
        for &row in self.entries {
            let above = || texts.last().cloned().unwrap_or_default();
            texts.push(match row.filled(column.index) {
                None if self.grid.is_covered(row.number, column.index) => above(),
                None => String::new(),
                Some(cell) if cell.kind == Kind::Text && Words::Ditto.has(cell.text) => above(),
                Some(cell) if has_lengths => without_length(row, cell.text).unwrap_or_default(),
                Some(cell) => cell.text.to_owned(),
            });
        }
        texts
    }

    /// Merged cells that were saved as text leave each material in the first of its rows only.
    fn fill_groups(&mut self, names: &mut [String]) {
        let mut seen = HashSet::new();
        let are_once = names.iter().all(|name| name.is_empty() || seen.insert(name));
        let groups = names.windows(2).filter(|pair| !pair[0].is_empty() && pair[1].is_empty()).count();
        if !are_once || groups < 2 || names[0].is_empty() {
            return;
        }
        let blank: Vec<usize> = (0..names.len()).filter(|&entry| names[entry].is_empty()).collect();
        let rows = numbered(&blank.iter().map(|&entry| self.entries[entry].number).collect::<Vec<_>>());
        // For stock an empty cell has a meaning of its own.
        if self.brief.role == Role::Bins {
            return self.remarks.doubt(format!(
                "no material is given in {rows}, so any is cut from there; fill in those that have one"
            ));
        }
        blank.iter().for_each(|&entry| names[entry] = names[entry - 1].clone());
        self.remarks.doubt(format!("no material is given in {rows}, so that of the row above is taken; --column material=COLUMN takes the cells as they are"));
    }

    /// Adds the section headings to the `names` if they tell rows apart that the columns do not.
    fn add_sections(&mut self, names: &mut [String], sections: &Sections<'_>, is_asked: bool) {
        let headings = if is_asked { sections.headings(names.len()) } else { sections.possible_materials(names.len()) };
        let mut first = HashMap::new();
        let tells_apart =
            names.iter().zip(&headings).any(|(name, heading)| *first.entry(name).or_insert(heading) != heading);
        let is_alone = names.iter().any(String::is_empty);
        let mut seen = HashSet::new();
        let distinct: Vec<&String> =
            headings.iter().filter(|heading| !heading.is_empty() && seen.insert(*heading)).collect();
        let (sure, listed) = (
            distinct.iter().filter(|heading| designation::names_material(heading)).count(),
            some_of(distinct.iter().map(|heading| quoted(heading))),
        );
        let name = Field::Material.name(self.brief.role);
        if is_asked || (sure > 0 && (tells_apart || is_alone)) {
            let said = format!("the section headings {listed} are taken as materials");
            match is_asked || sure == distinct.len() {
                true => self.remarks.note(said),
                false => self.remarks.doubt(format!("{said}; if they are none, give --column {name}=none")),
            }
            for (name, heading) in names.iter_mut().zip(&headings).filter(|(_, heading)| !heading.is_empty()) {
                let parts = heading.split(JOINT).map(|part| designation::stated(part).unwrap_or(part));
                *name = parts.chain([&**name]).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(JOINT);
            }
        } else if tells_apart && is_alone {
            self.remarks.doubt(format!(
                "the rows under the section headings {listed} may share a bar; if those are materials, give --column {name}=headings"
            ));
        }
    }

    /// Gives each material its first spelling, in which no part is repeated.
    fn unify(&mut self, names: &mut [String]) {
        let (mut by_text, mut by_key) = (HashMap::<String, String>::new(), HashMap::<String, String>::new());
        let mut respelled = Vec::new();
        for name in names.iter_mut().filter(|name| !name.is_empty()) {
            let spelling = by_text.entry(std::mem::take(name)).or_insert_with_key(|text| {
                let mut seen = HashSet::new();
                let own = text.split(JOINT).filter(|part| seen.insert(key(part))).collect::<Vec<_>>().join(JOINT);
                let first = by_key.entry(key(&own)).or_insert_with(|| own.clone());
                if *first != own {
                    respelled.push(format!("{} as {}", quoted(&own), quoted(first)));
                }
                first.clone()
            });
            name.clone_from(spelling);
        }
        if !respelled.is_empty() {
            self.remarks.note(format!("spellings of one material: {}", some_of(respelled.into_iter())));
        }
    }
}

fn is_size_of(text: &str, row: Row<'_>, size: usize) -> bool {
    let own = || row.cell(size).and_then(|cell| Written::read(cell).ok()).map(Written::likely);
    Written::of(text).is_ok_and(|written| Some(written.likely()) == own())
}

/// Whether two entries of one of the `groups` differ in what `telling` makes of their cells. No groups are one.
pub(super) fn varies_within<T: PartialEq>(
    groups: &[String],
    entries: &[Row<'_>],
    column: &Column,
    telling: impl Fn(&str) -> Option<T>,
) -> bool {
    let mut first = HashMap::<&str, (&str, T)>::new();
    entries.iter().enumerate().any(|(index, row)| {
        let (group, Some(cell)) = (groups.get(index).map_or("", String::as_str), row.filled(column.index)) else {
            return false;
        };
        match first.get(group) {
            Some((text, _)) if *text == cell.text => false,
            Some((_, told)) => telling(cell.text).is_some_and(|own| own != *told),
            None => telling(cell.text).and_then(|told| first.insert(group, (cell.text, told))).is_some(),
        }
    })
}
