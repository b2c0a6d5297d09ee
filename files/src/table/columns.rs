//! The columns of a table, and which field each is read as.

use std::collections::{BTreeSet, HashMap, HashSet};

use packhorse_model::quoted;

use super::brief::Brief;
use super::faults::Faults;
use super::field::{Field, Role};
use super::grid::{Cell, Grid, Row};
use super::header::{self, headed, position};
use super::heading::Heading;
use super::number::{Written, is_number, is_whole};
use super::remarks::Remarks;
use super::size_column;
use super::unit::Family;
use super::vocabulary::{Rank, Sense, Topic, Words};

/// What a column holds is judged by this many rows.
pub(super) const SAMPLE_ROWS: usize = 2000;
/// Numbers from here on are more likely those of parts than counts of them.
const LEAST_PART_NUMBER: f64 = 100.0;

#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    pub index: usize,
    /// Whether no column before it has anything in it.
    pub is_first: bool,
    /// Its heading as it is written, or nothing.
    pub title: String,
    /// Its heading in quotes, or else its number.
    pub label: String,
    pub heading: Heading,
    pub sense: Option<Sense>,
}

#[derive(Default)]
pub(super) struct Columns {
    /// A column may serve several fields.
    pub taken: Vec<(Field, Column)>,
    /// Those that are not read, and of which the user has said nothing.
    pub spare: Vec<Column>,
}

impl Column {
    pub fn new(headings: Option<Row<'_>>, index: usize) -> Self {
        let title = headings.and_then(|row| row.cell(index)).map_or("", |cell| cell.text).to_owned();
        Self { index, label: header::label(headings, index), heading: Heading::read(&title), title, ..Self::default() }
    }

    pub fn topic(&self) -> Option<Topic> {
        self.sense.map(|sense| sense.topic)
    }

    pub fn rank(&self) -> Rank {
        self.sense.map_or(Rank::Weak, |sense| sense.rank)
    }

    /// Of its sizes, by its unit or else its name.
    pub fn family(&self) -> Option<Family> {
        let by_name = self.topic().and_then(Topic::family);
        self.heading.unit.map(|unit| unit.within(by_name).family()).or(by_name)
    }

    pub fn cells<'a>(&self, rows: &[Row<'a>]) -> impl Iterator<Item = Cell<'a>> + Clone {
        rows.iter().take(SAMPLE_ROWS).filter_map(|row| row.filled(self.index))
    }

    /// Whether more than half of its cells pass the test.
    pub fn is_mostly(&self, rows: &[Row<'_>], test: impl Fn(Cell<'_>) -> bool) -> bool {
        2 * self.cells(rows).filter(|&cell| test(cell)).count() > self.cells(rows).count()
    }

    pub fn numbers(&self, rows: &[Row<'_>]) -> Vec<f64> {
        self.cells(rows).filter_map(|cell| Some(Written::read(cell).ok()?.likely())).collect()
    }

    /// Whether it numbers the rows, also if they have been sorted since.
    pub fn is_serial(&self, rows: &[Row<'_>]) -> bool {
        let numbers = self.numbers(rows);
        let distinct: HashSet<u64> = numbers.iter().map(|number| number.to_bits()).collect();
        let count = numbers.len() as f64;
        let steps = numbers.windows(2).filter(|pair| pair[1] == pair[0] + 1.0).count();
        let has_each_once = distinct.len() == numbers.len() && numbers.iter().all(|&number| number <= count);
        // A few counts can be 1, 2, 3 as well.
        (self.is_first || numbers.len() > 4) && (has_each_once || (steps > 1 && 3 * steps > 2 * (numbers.len() - 1)))
    }

    pub fn says_the_same(&self, other: &Self, rows: &[Row<'_>]) -> bool {
        let text = |row: &Row<'_>, column: &Self| row.filled(column.index).map(|cell| cell.text.to_owned());
        rows.iter().all(|row| text(row, self) == text(row, other))
    }
}

impl Columns {
    pub fn of(&self, field: Field) -> Option<&Column> {
        self.all(field).next()
    }

    pub fn all(&self, field: Field) -> impl Iterator<Item = &Column> + Clone {
        self.taken.iter().filter(move |taken| taken.0 == field).map(|taken| &taken.1)
    }

    pub fn take(&mut self, field: Field, column: Column) {
        self.spare.retain(|spare| spare.index != column.index);
        if self.all(field).all(|taken| taken.index != column.index) {
            self.taken.push((field, column));
        }
    }

    /// Those that no field is read from, in their order.
    pub fn passed_over(&self) -> Vec<&Column> {
        let mut columns: Vec<&Column> = self.spare.iter().chain(self.all(Field::Ignore)).collect();
        columns.sort_by_key(|column| column.index);
        columns
    }

    /// Every column that has anything in it, with none taken. `above` is the row right over the headings, which
    /// may hold those that span two rows.
    pub fn list(brief: Brief<'_>, headings: Option<Row<'_>>, above: Option<Row<'_>>, rows: &[Row<'_>]) -> Self {
        let senses =
            |row: Option<Row<'_>>| row.into_iter().flat_map(|row| brief.senses(row)).collect::<HashMap<_, _>>();
        let (own, of_above) = (senses(headings), senses(above));
        let chosen_above: Vec<usize> =
            above.iter().flat_map(|&row| brief.choices().flat_map(move |choice| headed(row, &choice.column))).collect();
        let mut filled = BTreeSet::new();
        filled.extend(rows.iter().chain(&headings).flat_map(|row| row.cells()).map(|cell| cell.column));
        let column = |index| {
            let is_unheaded = headings.is_some_and(|row| row.cell(index).is_none());
            match is_unheaded && (of_above.contains_key(&index) || chosen_above.contains(&index)) {
                true => Column { sense: of_above.get(&index).copied(), ..Column::new(above, index) },
                false => Column { sense: own.get(&index).copied(), ..Column::new(headings, index) },
            }
        };
        let mut spare: Vec<Column> = filled.into_iter().take(header::MOST_COLUMNS).map(column).collect();
        spare.iter_mut().take(1).for_each(|first| first.is_first = true);
        Self { taken: Vec::new(), spare }
    }
}

/// Finds the column of each field but the material, which takes the entries to tell.
pub(super) struct Choosing<'a, 'r> {
    pub grid: &'a Grid,
    pub brief: Brief<'a>,
    pub headings: Option<Row<'a>>,
    pub above: Option<Row<'a>>,
    /// All under the headings.
    pub rows: &'r [Row<'a>],
    pub remarks: &'r mut Remarks,
    pub faults: &'r mut Faults,
}

impl Choosing<'_, '_> {
    pub fn columns(mut self) -> Columns {
        let mut columns = Columns::list(self.brief, self.headings, self.above, self.rows);
        self.take_chosen(&mut columns);
        self.take_resources(&mut columns);
        if self.brief.choice(Field::Size).is_none() {
            let found = size_column::candidates(&columns, self.brief, self.rows, self.remarks);
            self.take_only(&mut columns, Field::Size, found);
        }
        let may_lack_size = self.brief.may_lack_size();
        let Some(size) = columns.of(Field::Size).cloned().or_else(|| may_lack_size.then(Column::default)) else {
            if self.faults.is_empty() {
                self.faults.add(0, self.brief.no_size(self.grid, self.headings));
            }
            return columns;
        };
        let has_size = |row: &Row<'_>| may_lack_size || row.cell(size.index).is_some_and(is_number);
        let sample: Vec<Row<'_>> = self.rows.iter().copied().filter(has_size).take(SAMPLE_ROWS).collect();
        columns.spare.iter_mut().for_each(|column| self.tell_number(column, &sample));
        for &field in self.brief.role.fields() {
            if matches!(field, Field::Size | Field::Material) || self.brief.choice(field).is_some() {
                continue;
            }
            let suits = |column: &&Column| {
                column.topic().and_then(Topic::field) == Some(field) && suits(column, field, &size, &sample)
            };
            // A name says more than a running number.
            let order = |column: &Column| (column.topic() == Some(Topic::Serial), column.rank());
            let best = columns.spare.iter().filter(suits).map(order).min();
            let mut found: Vec<Column> =
                columns.spare.iter().filter(suits).filter(|column| Some(order(column)) == best).cloned().collect();
            // Which of them names the rows changes no plan.
            let is_any_good = field == Field::Id || (field == Field::Class && best > Some((false, Rank::Second)));
            if is_any_good || found.iter().all(|other| other.says_the_same(&found[0], &sample)) {
                found.truncate(1);
            }
            self.take_only(&mut columns, field, found);
        }
        if let Some(count) = columns.of(Field::Count).filter(|count| count.rank() == Rank::Weak)
            && self.brief.choice(Field::Count).is_none()
        {
            let (label, name) = (&count.label, Field::Count.name(self.brief.role));
            self.remarks
                .doubt(format!("column {label} was taken as the count; if it is none, give --column {name}=none"));
        }
        columns
    }

    pub fn refuse(&mut self, cause: String) {
        self.faults.add(0, self.grid.error(self.headings.map_or(1, |row| row.number), None, cause));
    }

    fn take_chosen(&mut self, columns: &mut Columns) {
        let all = columns.spare.clone();
        let column = |index| all.iter().find(|column| column.index == index).cloned();
        let width = self.rows.iter().chain(&self.headings).map(|row| row.width).max().unwrap_or(0);
        for choice in self.brief.choices() {
            let named = |row: Option<Row<'_>>| row.map(|row| headed(row, &choice.column)).unwrap_or_default();
            let mut found = named(self.headings);
            if found.is_empty() {
                found = named(self.above);
                found.retain(|&index| self.headings.is_some_and(|row| row.cell(index).is_none()));
            }
            if found.is_empty() && (choice.is_none() || choice.is_headings()) {
                continue;
            }
            if found.is_empty() {
                found.extend(position(&choice.column).filter(|&index| index < width));
            }
            if found.is_empty() {
                let (name, listing) = (choice.field.name(self.brief.role), header::listing(self.headings));
                self.refuse(format!("--column {name}: there is no column {}{listing}", quoted(&choice.column)));
            }
            let found =
                found.into_iter().map(|index| column(index).unwrap_or_else(|| Column::new(self.headings, index)));
            match choice.field.takes_several_columns() {
                true => found.for_each(|column| columns.take(choice.field, column)),
                false => self.take_only(columns, choice.field, found.collect()),
            }
        }
    }

    fn take_only(&mut self, columns: &mut Columns, field: Field, mut found: Vec<Column>) {
        let [one, other, ..] = &found[..] else {
            return found.pop().into_iter().for_each(|column| columns.take(field, column));
        };
        let name = field.name(self.brief.role);
        let [first, second] = [one, other]
            .map(|column| if one.label == other.label { (column.index + 1).to_string() } else { column.label.clone() });
        self.refuse(format!(
            "both {} and {} could be the {name}; choose with --column {name}={first} or --column {name}={second}",
            one.label, other.label
        ));
    }

    /// Settles whether a column such as "No." numbers the rows, names them or counts the pieces.
    fn tell_number(&self, column: &mut Column, sample: &[Row<'_>]) {
        let is_stock = self.brief.role == Role::Bins && column.heading.name == "stock";
        if column.topic() != Some(Topic::Number) && !is_stock {
            return;
        }
        let rank = if is_stock { Rank::Weak } else { column.rank() };
        let is_small =
            is_stock || rank < Rank::Weak || column.numbers(sample).iter().all(|&number| number < LEAST_PART_NUMBER);
        let (topic, rank) = match column.is_mostly(sample, is_whole) {
            true if is_small && !column.is_serial(sample) => (Topic::Field(Field::Count), rank),
            _ if is_stock => return,
            true => (Topic::Serial, Rank::Weak),
            false => (Topic::Field(Field::Id), rank),
        };
        column.sense = Some(Sense { topic, rank });
    }
}

/// Whether the cells are such as the heading promises. Those under a usual heading must be, or are faults.
fn suits(column: &Column, field: Field, size: &Column, sample: &[Row<'_>]) -> bool {
    let is_full = || column.cells(sample).filter(|&cell| is_number(cell)).count() == sample.len();
    match field {
        _ if column.rank() <= Rank::AsItems => true,
        Field::Count => {
            let is_amount = column.heading.unit.is_some_and(|unit| unit.family() != Family::Pieces);
            let is_count = |cell: Cell<'_>| is_whole(cell) || Words::Unlimited.has(cell.text);
            let is_empty = column.cells(sample).next().is_none();
            (is_empty && column.rank() == Rank::Second) || (!is_amount && column.is_mostly(sample, is_count))
        }
        _ if column.rank() == Rank::Second => true,
        // A value changes the goal, and in a cut list it is rather what the parts cost.
        Field::Value => size.rank() > Rank::Second && size.family() != Some(Family::Length) && is_full(),
        Field::Cost => is_full(),
        _ if field.is_numeric() => column.is_mostly(sample, is_number),
        _ => column.cells(sample).next().is_some(),
    }
}
