//! Which columns make the material, if the user has named none.

use std::collections::HashSet;

use super::{MOST_COLUMNS_TO_SEARCH, Materials, is_size_of, varies_within};
use crate::table::columns::{Column, SAMPLE_ROWS};
use crate::table::designation::{self, key};
use crate::table::field::{Field, Role};
use crate::table::grid::Row;
use crate::table::header::headed;
use crate::table::number::is_number;
use crate::table::size_column;
use crate::table::vocabulary::{Rank, Topic};

impl Materials<'_, '_> {
    pub(super) fn take_columns(&mut self) {
        self.take_as_the_other_table();
        if self.is_cut_list {
            self.take_by_headings();
            self.take_by_cells();
        }
        self.drop_spellings_of_stock();
        if self.brief.choice(Field::Class).is_none() {
            let own: Vec<usize> = self.columns.all(Field::Material).map(|column| column.index).collect();
            self.columns.taken.retain(|(field, column)| *field != Field::Class || !own.contains(&column.index));
        }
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
        // "Board" or "Pipe" may as well name each part.
        let is_of_names = |column: &Column| {
            let distinct: HashSet<&str> = column.cells(entries).map(|cell| cell.text).collect();
            distinct.len() == column.cells(entries).count()
                && !column.is_mostly(entries, |cell| designation::names_material(cell.text))
        };
        self.take_where(|column| match column.topic() {
            Some(Topic::Material) if column.rank() == Rank::Weak => is_filled(column) && !is_of_names(column),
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
            let with_section = sections.iter().flatten().count();
            if 2 * with_section < sample.len() {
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
            if with_section < sample.len() || varies_within(&sections, sample, &column, |text| Some(key(text))) {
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
}
