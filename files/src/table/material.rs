//! Which columns and section headings make the material, and what that is in each row.

use std::collections::{HashMap, HashSet};

use packhorse_model::quoted;

use super::brief::Brief;
use super::columns::{Column, Columns, SAMPLE_ROWS};
use super::designation::{self, JOINT, key};
use super::field::{Field, Role};
use super::grid::{Grid, Kind, Row};
use super::header::headed;
use super::number::{Written, is_number};
use super::remarks::{Remarks, numbered, some_of};
use super::sections::Sections;
use super::size_column;
use super::vocabulary::{Rank, Topic, Words};

/// No more are looked into for what their cells hold.
pub(super) const MOST_COLUMNS_TO_SEARCH: usize = 64;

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
    pub fn read(mut self, sections: &Sections<'a>) -> Vec<String> {
        if is_off(self.brief) {
            return Vec::new();
        }
        let is_automatic = self.brief.choice(Field::Material).is_none();
        if is_automatic {
            self.take_as_the_other_table();
        }
        if is_automatic && self.is_cut_list {
            self.take_by_headings();
            self.take_by_cells();
        }
        if is_automatic && self.brief.role == Role::Bins {
            self.drop_spellings_of_stock();
        }
        let mut names = self.of_columns();
        let is_asked = self.brief.choices().any(|choice| choice.is_headings());
        if !sections.is_empty() && (is_asked || (is_automatic && self.is_cut_list)) {
            self.add_sections(&mut names, sections, is_asked);
        }
        self.unify(&mut names);
        let blank = self.entries.iter().zip(&names).filter(|(_, name)| name.is_empty()).map(|(row, _)| row.number);
        let blank: Vec<usize> = blank.collect();
        if blank.len() == names.len() {
            return Vec::new();
        }
        if !blank.is_empty() && self.brief.role == Role::Items {
            self.remarks.doubt(format!(
                "no material is given in {}, which is taken as one material of its own",
                numbered(&blank)
            ));
        }
        names
    }

    fn take_where(&mut self, test: impl Fn(&Column) -> bool) {
        let found: Vec<Column> = self.columns.spare.iter().filter(|column| test(column)).cloned().collect();
        found.into_iter().take(MOST_COLUMNS_TO_SEARCH).for_each(|column| self.columns.take(Field::Material, column));
    }

    fn take_by_headings(&mut self) {
        let (entries, size) = (self.entries, self.columns.of(Field::Size).cloned().unwrap_or_default());
        let is_beside_length = size.topic() != Some(Topic::Size);
        let is_filled = |column: &Column| entries.iter().any(|row| row.filled(column.index).is_some());
        // Under "Stock" a number or a yes says how much there is.
        let is_inventory = |column: &Column| {
            let is_answer = |text: &str| ["yes", "no", "y", "n"].contains(&&*text.to_lowercase());
            column.heading.name == "stock" && column.is_mostly(entries, |cell| is_number(cell) || is_answer(cell.text))
        };
        self.take_where(|column| match column.topic() {
            Some(Topic::Size) => {
                (is_beside_length || !column.is_mostly(entries, is_number))
                    && column.rank() < Rank::Weak
                    && is_filled(column)
                    && !size_column::spells_out(column, &size, entries)
            }
            topic => {
                topic.and_then(Topic::field) == Some(Field::Material) && is_filled(column) && !is_inventory(column)
            }
        });
        let side = |topic| {
            let sides = self.columns.spare.iter().filter(|column| column.topic() == Some(topic) && is_filled(column));
            sides.min_by_key(|column| column.rank()).cloned()
        };
        let sides = [Topic::Width, Topic::Height, Topic::Thickness].map(side);
        // A width or a height alone may be what is cut next, or the size of the whole product.
        if sides.iter().flatten().count() > 1
            || sides[2].as_ref().is_some_and(|thickness| thickness.rank() < Rank::Weak)
        {
            sides.into_iter().flatten().for_each(|side| self.columns.take(Field::Material, side));
        }
        let spellings: Vec<Column> = self
            .columns
            .all(Field::Material)
            .filter(|column| column.topic() == Some(Topic::Spelling))
            .cloned()
            .collect();
        for spelling in
            spellings.into_iter().filter(|column| entries.iter().any(|row| row.filled(column.index).is_none()))
        {
            // Its gaps would part rows that the other columns put together.
            self.give_back(&spelling);
            let names = self.of_columns();
            let has_code = |(row, name): (&Row<'_>, &String)| !name.is_empty() || row.filled(spelling.index).is_none();
            if !entries.iter().zip(&names).all(has_code)
                || varies_within(&names, entries, &spelling, |text| Some(key(text)))
            {
                self.columns.take(Field::Material, spelling);
            }
        }
    }

    fn give_back(&mut self, column: &Column) {
        self.columns.taken.retain(|(field, taken)| (*field, taken.index) != (Field::Material, column.index));
        if self.columns.taken.iter().all(|(_, taken)| taken.index != column.index) {
            self.columns.spare.push(column.clone());
        }
    }

    /// The columns whose cells are worth a look: those that are not read, and the names and the classes.
    fn searched(&self) -> Vec<Column> {
        let named = self.columns.all(Field::Id).chain(self.columns.all(Field::Class));
        let is_free = |column: &&Column| self.columns.all(Field::Material).all(|taken| taken.index != column.index);
        named.chain(&self.columns.spare).filter(is_free).take(MOST_COLUMNS_TO_SEARCH).cloned().collect()
    }

    /// Takes what both tables have: by the heading that the user has named, or by the values.
    fn take_as_the_other_table(&mut self) {
        let entries = self.entries;
        let has_own =
            self.columns.spare.iter().any(|column| column.topic().and_then(Topic::field) == Some(Field::Material));
        for column in self.searched() {
            let is_shared = match (self.brief.stock, self.brief.demand) {
                (Some(stock), _) => self.is_cut_list && stock.has_values_of(&column, entries),
                (_, Some(demand)) => {
                    let chosen = self.brief.for_items().choices().filter(|choice| choice.field == Field::Material);
                    let mut named =
                        chosen.flat_map(|choice| self.headings.map(|row| headed(row, &choice.column))).flatten();
                    named.any(|index| index == column.index) || demand.is_met_by(&column, entries, has_own)
                }
                _ => false,
            };
            if is_shared {
                self.columns.take(Field::Material, column);
            }
        }
    }

    /// Drawing programs put the section under "Description".
    fn take_by_cells(&mut self) {
        let (sample, size) = (&self.entries[..self.entries.len().min(SAMPLE_ROWS)], self.size_index());
        let may_tell = |column: &Column| matches!(column.topic(), None | Some(Topic::Field(Field::Id | Field::Class)));
        for column in self.searched().into_iter().filter(may_tell) {
            let section = |row: &Row<'_>| {
                let section = designation::section(row.filled(column.index)?.text)?;
                // "shelf 600x300" says how large the part is.
                section.iter().all(|term| !is_size_of(term, *row, size)).then(|| section.concat())
            };
            let sections: Vec<Option<String>> = sample.iter().map(section).collect();
            if 5 * sections.iter().flatten().count() < 4 * sample.len() {
                continue;
            }
            let is_of_stock = self.brief.demand.is_some_and(|demand| demand.has_materials());
            let by_section = |text: &str| Some(designation::section(text)?.concat());
            let is_needed = match self.brief.role {
                Role::Items => varies_within(&self.of_columns(), sample, &column, by_section),
                Role::Bins => is_of_stock && self.columns.of(Field::Material).is_none() && column.topic().is_none(),
            };
            if !is_needed {
                continue;
            }
            let sections: Vec<String> = sections.into_iter().map(Option::unwrap_or_default).collect();
            if varies_within(&sections, sample, &column, |text| Some(key(text))) {
                self.remarks.doubt(format!(
                    "column {} names sections, so each of its texts is a material, also where two have one section; \
                     --column material chooses another column, or none",
                    column.label
                ));
            }
            self.columns.take(Field::Material, column);
        }
    }

    /// A column of the stock that only puts a matched code into words must not spoil the match.
    fn drop_spellings_of_stock(&mut self) {
        let Some(demand) = self.brief.demand else { return };
        let (known, unknown): (Vec<Column>, Vec<Column>) = self
            .columns
            .all(Field::Material)
            .cloned()
            .partition(|column| demand.knows_a_value_of(column, self.entries));
        let is_spelling = |column: &&Column| column.topic() == Some(Topic::Spelling) && !known.is_empty();
        unknown.iter().filter(is_spelling).for_each(|column| self.give_back(column));
    }

    fn size_index(&self) -> usize {
        self.columns.of(Field::Size).map_or(0, |size| size.index)
    }

    /// Each entry's cells, joined. The sides of a cross-section come last, as "95 x 45".
    fn of_columns(&self) -> Vec<String> {
        let is_side = |column: &&Column| column.topic().is_some_and(Topic::is_side);
        let (mut sides, mut others): (Vec<&Column>, Vec<&Column>) =
            self.columns.all(Field::Material).partition(is_side);
        others.sort_by_key(|column| column.index);
        sides.sort_by_key(|column| [Topic::Width, Topic::Height].map(|topic| column.topic() != Some(topic)));
        let [sides, others] =
            [sides, others].map(|columns| columns.into_iter().map(|column| self.texts(column)).collect::<Vec<_>>());
        let name = |entry: usize| {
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
            let mut sides: Vec<&str> = text.split(['x', 'X', '×', '*']).map(str::trim).collect();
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
