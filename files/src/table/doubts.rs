//! Columns that were passed over, but look as if the plan should have kept to them.

use std::collections::HashSet;

use super::brief::Brief;
use super::columns::{Column, Columns, SAMPLE_ROWS};
use super::designation::{self, key};
use super::field::{Field, Role};
use super::grid::Row;
use super::material::{self, MOST_COLUMNS_TO_SEARCH, varies_within};
use super::number::{is_number, is_whole};
use super::remarks::{Remarks, numbered};
use super::unit::{Family, Unit};
use super::vocabulary::{Rank, Sense, Topic, Words};

/// Under a heading that says nothing, larger numbers are more likely sizes, dates or codes than counts.
const LARGEST_LIKELY_COUNT: f64 = 500.0;

pub(super) struct Doubts<'a> {
    pub brief: Brief<'a>,
    pub columns: &'a Columns,
    pub entries: &'a [Row<'a>],
    /// Of each entry, or nothing.
    pub materials: &'a [String],
    pub is_cut_list: bool,
}

impl Doubts<'_> {
    pub fn add_to(&self, remarks: &mut Remarks) {
        let spare = || self.columns.spare.iter().take(MOST_COLUMNS_TO_SEARCH);
        if self.brief.choice(Field::Count).is_none() {
            // The numbers that name the rows may have been meant as counts.
            let numbers = self.columns.all(Field::Id).filter(|id| self.is_headed_number(id));
            remarks.doubts.extend(numbers.chain(spare()).filter_map(|column| self.about_count(column)));
        }
        if !material::is_off(self.brief) {
            let named = [Field::Id, Field::Class].into_iter().flat_map(|field| self.columns.all(field));
            let found = named.chain(spare()).filter(|column| self.may_be_material(column));
            remarks.doubts.extend(found.map(|column| self.about_material(column)));
        }
        remarks.doubts.extend(spare().filter_map(|column| self.about_stock_length(column)));
        remarks.doubts.extend(self.about_empty_counts().into_iter().chain(self.about_units()));
        remarks.doubts.extend((0..self.brief.options.resources.len()).filter_map(|index| self.about_empty_uses(index)));
    }

    fn is_headed_number(&self, column: &Column) -> bool {
        Sense::listed(&column.heading.name, self.brief.role).is_some_and(|sense| sense.topic == Topic::Number)
    }

    fn word_topics(&self, column: &Column) -> impl Iterator<Item = Topic> {
        let senses = column.heading.words().filter_map(|word| Sense::listed(word, self.brief.role));
        senses
            .filter(|sense| sense.rank < Rank::Weak || sense.topic == Topic::Field(Field::Count))
            .map(|sense| sense.topic)
    }

    fn about_count(&self, column: &Column) -> Option<String> {
        let (entries, label, name) = (self.entries, &column.label, Field::Count.name(self.brief.role));
        let has_word = |wanted: &[Topic]| {
            column.topic().into_iter().chain(self.word_topics(column)).any(|topic| wanted.contains(&topic))
        };
        let is_named_count =
            has_word(&[Topic::Field(Field::Count)]) && !has_word(&[Topic::Aside, Topic::Length, Topic::Material]);
        let has_unit = column.heading.unit.is_some_and(|unit| unit.family() != Family::Pieces);
        let (is_whole, numbers) = (!has_unit && column.is_mostly(entries, is_whole), column.numbers(entries));
        let settling =
            format!("give --column {name}={label}, or else --column {}={label}", Field::Ignore.name(self.brief.role));
        if let Some(count) = self.columns.of(Field::Count) {
            let matters = is_named_count
                && is_whole
                && numbers.iter().any(|&number| number != 1.0)
                && !column.says_the_same(count, entries);
            return matters.then(|| {
                format!(
                    "the counts are from column {}, but {label} looks like one too; if it is, {settling}",
                    count.label
                )
            });
        }
        let without = if self.brief.role == Role::Items {
            "each row is one piece"
        } else {
            "the stock of each row is not limited by the table"
        };
        let is_unknown = (column.topic().is_none() || self.is_headed_number(column))
            && !has_word(&[
                Topic::Aside,
                Topic::Field(Field::Id),
                Topic::Length,
                Topic::Width,
                Topic::Weight,
                Topic::Size,
            ])
            && !column.is_serial(entries)
            && (numbers.iter().all(|&number| number <= LARGEST_LIKELY_COUNT)
                || (column.topic().is_some() && !column.is_first))
            && (self.brief.role == Role::Bins || numbers.iter().any(|&number| number != 1.0));
        let is_slit = self.columns.of(Field::Size).is_some_and(|size| size.topic() == Some(Topic::Width));
        let is_amount = column.heading.words().any(|word| Words::Amount.has(word))
            || (is_slit
                && (has_unit || has_word(&[Topic::Weight, Topic::Length]))
                && !column.topic().is_some_and(Topic::is_side));
        if is_whole && (is_named_count || is_unknown) {
            Some(format!("no count was found, so {without}; if column {label} is the count, {settling}"))
        } else if (is_named_count || is_amount) && column.is_mostly(entries, is_number) {
            Some(format!(
                "no count was found, so {without}, and the amounts in column {label} were ignored; add a column of counts"
            ))
        } else {
            None
        }
    }

    fn may_be_material(&self, column: &Column) -> bool {
        let is_taken = |field| self.columns.all(field).any(|taken| taken.index == column.index);
        let sample = &self.entries[..self.entries.len().min(SAMPLE_ROWS)];
        let varies = || varies_within(self.materials, self.entries, column, |text| Some(key(text)));
        let is_substance = |topic: Topic| topic.field() == Some(Field::Material);
        let has_only_such_words = || {
            let topics: Vec<Topic> = self.word_topics(column).collect();
            let is_other = |topic: &Topic| topic.field().is_some_and(Field::is_numeric) || *topic == Topic::Aside;
            topics.iter().any(|&topic| is_substance(topic) || topic == Topic::Thickness) && !topics.iter().any(is_other)
        };
        let differs_by_cells = || {
            let substances = |text: &str| Some(designation::substances(text)).filter(|words| !words.is_empty());
            let sizes: HashSet<&str> =
                self.columns.all(Field::Size).flat_map(|size| size.cells(sample)).map(|cell| cell.text).collect();
            let section = |text: &str| {
                designation::section(text).filter(|terms| !terms.iter().any(|term| sizes.contains(&**term)))
            };
            (column.is_mostly(sample, |cell| substances(cell.text).is_some())
                && varies_within(self.materials, sample, column, substances))
                || varies_within(self.materials, sample, column, section)
        };
        match column.topic() {
            _ if is_taken(Field::Material) || is_taken(Field::Allowed) => false,
            // What the names of the stock say is doubted once both tables are known.
            _ if self.brief.role == Role::Bins && !self.brief.demand.is_some_and(|demand| demand.has_materials()) => {
                false
            }
            Some(topic) if is_substance(topic) || topic == Topic::Thickness => varies(),
            _ if !self.is_cut_list => false,
            _ if is_taken(Field::Id) && self.brief.role == Role::Bins => false,
            Some(Topic::Field(Field::Class)) if self.brief.role == Role::Items => {
                self.brief.options.max_classes.is_none()
                    && !self.brief.stock.is_some_and(|stock| stock.limits_classes)
                    && varies()
            }
            Some(Topic::Finish | Topic::Width | Topic::Height) => varies(),
            None if has_only_such_words() => varies(),
            None | Some(Topic::Aside | Topic::Field(Field::Id)) => differs_by_cells(),
            _ => false,
        }
    }

    fn about_material(&self, column: &Column) -> String {
        let (role, label) = (self.brief.role, &column.label);
        let mut all: Vec<&Column> = self.columns.all(Field::Material).chain([column]).collect();
        all.sort_by_key(|column| column.index);
        let flags: Vec<String> =
            all.iter().map(|column| format!("--column {}={}", Field::Material.name(role), column.label)).collect();
        let effect = if role == Role::Items { "may share a bin" } else { "serve the same items" };
        let as_size = match column.topic() {
            Some(Topic::Width) if role == Role::Items => format!("; if it is what is cut, give --column size={label}"),
            _ => String::new(),
        };
        format!(
            "rows that differ in column {label} {effect}; if it tells materials apart, give {}{as_size}",
            flags.join(" ")
        )
    }

    /// A list may say for each part how long its stock is.
    fn about_stock_length(&self, column: &Column) -> Option<String> {
        let is_of_stock = Sense::listed(&column.heading.name, Role::Bins)
            .is_some_and(|sense| sense.topic == Topic::Length)
            && Sense::listed(&column.heading.name, Role::Items).is_none();
        let is_full = column.cells(self.entries).count() == self.entries.len().min(SAMPLE_ROWS);
        (is_of_stock && is_full && self.brief.role == Role::Items && self.brief.options.capacity.is_some() && varies_within(&[], self.entries, column, |text| Some(key(text))))
            .then(|| format!("column {} has several lengths of stock, but --capacity holds for all; --bins gives each material its own", column.label))
    }

    fn about_empty_counts(&self) -> Option<String> {
        let column = self
            .columns
            .of(Field::Count)
            .filter(|_| self.brief.role == Role::Items && self.brief.options.empty_count.is_none())?;
        let empty = self.rows_without(column);
        (!empty.is_empty()).then(|| {
            format!(
                "column {} is empty in {}, and taken as 1; give --empty-count 0 to leave such rows out, or --empty-count 1",
                column.label,
                numbered(&empty)
            )
        })
    }

    /// Where most rows have a use, one without may have been forgotten.
    fn about_empty_uses(&self, resource: usize) -> Option<String> {
        let column = self.columns.of(Field::Resource(resource)).filter(|_| self.brief.role == Role::Items)?;
        let empty = self.rows_without(column);
        (!empty.is_empty() && 2 * empty.len() < self.entries.len()).then(|| {
            format!(
                "column {} has no number in {}, so none of it is used there; if that is meant, write 0",
                column.label,
                numbered(&empty)
            )
        })
    }

    fn rows_without(&self, column: &Column) -> Vec<usize> {
        self.entries.iter().filter(|row| row.filled(column.index).is_none()).map(|row| row.number).collect()
    }

    /// Counts of metres, and prices by the metre.
    fn about_units(&self) -> Vec<String> {
        let is_measure = |column: &&Column| {
            let after_per = column.heading.other_unit.as_deref().and_then(|unit| unit.rsplit(['/', ' ']).next());
            let unit = column.heading.unit.or(after_per.and_then(Unit::known));
            unit.is_some_and(|unit| unit.may_be(Family::Length) || unit.may_be(Family::Mass))
        };
        let of = |field, meaning: &str| {
            let column = self.columns.of(field).filter(is_measure)?;
            Some(format!("column {} has a unit of length or weight, but was taken as {meaning}", column.label))
        };
        [of(Field::Count, "a number of pieces"), of(Field::Cost, "the cost of one whole bin")]
            .into_iter()
            .flatten()
            .collect()
    }
}
