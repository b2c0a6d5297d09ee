//! Which rows under the headings are entries, and which are totals, section headings, footers or remarks.

use packhorse_model::quoted;

use super::brief::Brief;
use super::columns::{Column, Columns, SAMPLE_ROWS};
use super::designation;
use super::faults::Faults;
use super::field::Field;
use super::grid::{Cell, Grid, Kind, Row};
use super::header::label;
use super::heading::Heading;
use super::number::{Written, is_digits, is_number};
use super::remarks::{Remarks, RowDoubt, Skip};
use super::sections::Sections;
use super::totals::{Line, Totals, Verdict, has_totals_word};
use super::unit::Unit;
use super::vocabulary::{Rank, Words};

pub(super) struct Body<'a, 'c> {
    pub grid: &'a Grid,
    pub brief: Brief<'a>,
    pub headings: Option<Row<'a>>,
    pub columns: &'c mut Columns,
    pub remarks: &'c mut Remarks,
    pub faults: &'c mut Faults,
}

impl<'a> Body<'a, '_> {
    /// Returns the entries, and notes the section that each is in.
    pub fn entries(&mut self, rows: &[Row<'a>], sections: &mut Sections<'a>) -> Vec<Row<'a>> {
        let mut entries: Vec<Row<'a>> = Vec::with_capacity(rows.len());
        let last_with_number = rows.iter().rposition(|row| row.cells().any(is_number));
        let narrowest = rows.iter().map(|row| row.width).min().unwrap_or(0);
        let has_one_column = self.columns.taken.len() + self.columns.spare.len() == 1;
        let mut unit = self.likely_unit(rows);
        let (mut is_set_apart, mut other_table, mut totals) = (false, None, Totals::default());
        for (index, &row) in rows.iter().enumerate() {
            let follows_gap = index > 0 && rows[index - 1].number + 1 < row.number;
            is_set_apart |= follows_gap && last_with_number.is_some_and(|last| index > last);
            let line = self.line(row, unit, Some(index) == last_with_number, follows_gap);
            let is_after_break = follows_gap || entries.last().is_some_and(|last| last.number + 1 < row.number);
            let skip = match line.size {
                _ if self.brief.keeps(row.number) => None,
                None if self.is_headings_again(row) => {
                    other_table = None;
                    Some(Skip::HeadingsAgain)
                }
                _ if other_table.is_some() => other_table,
                None if index == 0 && self.take_units(row) => {
                    unit = self.likely_unit(rows);
                    Some(Skip::Units)
                }
                None if self.is_remark(row, is_set_apart) => Some(Skip::Remark),
                None if !entries.is_empty() && is_after_break && self.starts_other_table(row, &rows[index..]) => {
                    other_table = Some(Skip::OtherTable);
                    other_table
                }
                None if self.is_footer(row) => Some(Skip::Footer),
                size if size.is_none_or(|size| size.likely() == 0.0) && self.is_template(row) => Some(Skip::Template),
                _ => self
                    .as_totals(&totals, line)
                    .or_else(|| self.is_section(row, has_one_column).then_some(Skip::Section)),
            };
            match skip {
                Some(skip) => {
                    let is_heading = skip == Skip::Section || (skip == Skip::Remark && !is_set_apart);
                    if is_heading {
                        sections.begin(row, entries.len());
                        totals.end_section();
                    } else if matches!(skip, Skip::Totals | Skip::Faulty) {
                        totals.end_group();
                    }
                    self.remarks.skip(skip, row);
                }
                None if self.has_shifted(row, narrowest) => {}
                None => {
                    totals.add(line);
                    entries.push(row);
                }
            }
            // What the user has skipped was often a subtotal.
            if self.brief.skips(row.number + 1) {
                totals.end_group();
            }
        }
        entries
    }

    fn size(&self) -> Option<&Column> {
        self.columns.of(Field::Size)
    }

    fn cell(&self, row: Row<'a>, field: Field) -> Option<Cell<'a>> {
        row.filled(self.columns.of(field)?.index)
    }

    /// Of the sizes that name none.
    fn likely_unit(&self, rows: &[Row<'a>]) -> Option<Unit> {
        let own = |&row: &Row<'a>| Written::read(self.cell(row, Field::Size)?).ok()?.unit;
        let unit = self.size()?.heading.unit.or_else(|| rows.iter().take(SAMPLE_ROWS).find_map(own))?;
        Some(unit.within(self.size()?.family()))
    }

    fn line(&self, row: Row<'a>, unit: Option<Unit>, is_last: bool, follows_gap: bool) -> Line<'a> {
        let number = |field| self.cell(row, field).and_then(|cell| Written::read(cell).ok());
        let (has_id, size, count) = (
            self.columns.of(Field::Id).is_some_and(|id| row.cell(id.index).is_some()),
            number(Field::Size),
            number(Field::Count),
        );
        let unit = size.and_then(|size| size.unit).map(|own| own.within(unit.map(Unit::family))).or(unit);
        Line { row, has_id, size, unit, count, is_last, follows_gap }
    }

    fn as_totals(&mut self, totals: &Totals, line: Line<'a>) -> Option<Skip> {
        let number = line.row.number;
        match totals.judge(line) {
            Verdict::Entry => None,
            Verdict::Totals => Some(Skip::Totals),
            Verdict::LikelyTotals => {
                self.remarks.doubt_row(RowDoubt::SkippedAsTotals, number);
                Some(Skip::Totals)
            }
            Verdict::LikelyEntry => {
                self.remarks.doubt_row(RowDoubt::MayBeTotals, number);
                None
            }
            Verdict::Unclear(cause, column) => {
                let column = label(self.headings, column.or(self.size().map(|size| size.index)).unwrap_or(0));
                let choice = format!("{}{number}", self.brief.role.prefix());
                let cause = format!("{cause}; give --skip-row {choice} or --keep-row {choice}");
                self.faults.add(number, self.grid.error(number, Some(&column), cause));
                self.faults.may_skip(number);
                Some(Skip::Faulty)
            }
        }
    }

    /// Whether the columns that are read have the same headings again.
    fn is_headings_again(&self, row: Row<'a>) -> bool {
        let Some(headings) = self.headings else { return false };
        let heading = |row: Row<'_>, column: &Column| row.cell(column.index).map(|cell| Heading::read(cell.text));
        self.cell(row, Field::Size).is_some()
            && self.columns.taken.iter().all(|(_, column)| heading(row, column) == heading(headings, column))
    }

    /// Whether the row heads a table of something else, such as what to buy. One with sizes is a fault.
    fn starts_other_table(&mut self, row: Row<'a>, rest: &[Row<'a>]) -> bool {
        let has_sizes = !self.brief.size_columns(row, Rank::Loose).is_empty();
        let known = self.brief.senses(row).len() + usize::from(has_totals_word(row));
        let has_rows = rest.get(1).is_some_and(|next| next.cells().any(is_number));
        if known < 2 || !has_rows || row.cells().any(is_number) || (!has_sizes && self.cell(row, Field::Size).is_none())
        {
            return false;
        }
        let last =
            rest.iter().take_while(|&&row| !self.is_headings_again(row)).last().map_or(row.number, |last| last.number);
        let (rows, first) = (format!("{}-{last}", row.number), row.cells().next().map(|cell| quoted(cell.text)));
        if has_sizes {
            let cause = format!(
                "other headings start here; put these rows under the first headings, or if none of them is to be read, \
                 give --skip-row {}{rows}",
                self.brief.role.prefix()
            );
            self.faults.add(row.number, self.grid.error(row.number, None, cause));
        } else {
            self.remarks
                .doubt(format!("rows {rows} were skipped as another table, headed {}", first.unwrap_or_default()));
        }
        true
    }

    /// A row that may be an entry with a mistyped size is none.
    fn is_remark(&self, row: Row<'a>, is_set_apart: bool) -> bool {
        let (first, is_alone) = (row.cells().next().map_or("", |cell| cell.text), row.cells().count() == 1);
        let may_be_size = |cell: Cell<'_>| {
            cell.kind == Kind::Unusable
                || cell.text.starts_with(char::is_numeric)
                || !(is_alone || first.ends_with(':'))
        };
        (is_set_apart || (is_alone && first.starts_with('#') && !first[1..].starts_with(char::is_numeric)))
            && !self.cell(row, Field::Size).is_some_and(may_be_size)
    }

    fn is_footer(&self, row: Row<'a>) -> bool {
        let is_rule = |cell: Cell<'_>| cell.text.chars().all(|letter| "-=_:+*─ ".contains(letter));
        ![Field::Size, Field::Count].into_iter().any(|field| self.cell(row, field).is_some_and(is_number))
            && (row.cells().any(|cell| Words::Footer.starts(cell.text)) || row.cells().all(is_rule))
    }

    /// A row of a form that was not filled in, with its number and the zeros of its formulas.
    fn is_template(&self, row: Row<'a>) -> bool {
        if self.brief.may_lack_size() {
            return false;
        }
        let is_nothing =
            |cell: Cell<'_>| cell.is_blank() || Written::read(cell).is_ok_and(|number| number.likely() == 0.0);
        let is_printed = |cell: Cell<'_>| is_nothing(cell) || is_digits(cell.text) || Unit::known(cell.text).is_some();
        let (size, count) = (self.cell(row, Field::Size), self.cell(row, Field::Count));
        match (size, count) {
            (Some(size), _) if !is_nothing(size) => false,
            (None, Some(count)) if is_nothing(count) => true,
            // A size of 0 is an entry like any other, unless a count belongs with it.
            (Some(_), None) if self.columns.of(Field::Count).is_none() => false,
            _ => {
                count.is_none_or(|count| {
                    is_nothing(count) || (size.is_none() && count.text == "1" && row.cells().count() == 1)
                }) && row.cells().all(is_printed)
            }
        }
    }

    /// Whether the row has neither a size nor a count. A lone text may stand in the column of either.
    fn is_section(&mut self, row: Row<'a>, has_one_column: bool) -> bool {
        let is_words = |cell: Cell<'_>| {
            cell.kind == Kind::Text
                && !is_number(cell)
                && (!cell.text.starts_with(char::is_numeric) || designation::names_material(cell.text))
        };
        let is_alone = row.cells().nth(1).is_none();
        let is_free = |field| self.cell(row, field).is_none_or(|cell| is_alone && !has_one_column && is_words(cell));
        // A bin may then be nothing but its name.
        let is_name = |cell: Cell<'_>| cell.text.contains(char::is_alphanumeric) && !cell.text.ends_with(':');
        if (self.brief.may_lack_size() && row.cells().any(is_name)) || !is_free(Field::Size) || !is_free(Field::Count) {
            return false;
        }
        // Without a column of counts, or with more cells, it looks just like a part whose size was left out.
        let is_plain_heading = |cell: Cell<'_>| {
            cell.text.ends_with(':')
                || Words::Group.starts(cell.text)
                || (is_alone && designation::names_material(cell.text))
        };
        let may_be_entry = !is_alone || self.columns.of(Field::Count).is_none();
        if may_be_entry && !row.cells().next().is_some_and(is_plain_heading) {
            self.remarks.doubt_row(RowDoubt::Sizeless, row.number);
        }
        true
    }

    /// A row of units under the headings.
    fn take_units(&mut self, row: Row<'a>) -> bool {
        let unit_in = |cell: Cell<'_>| Unit::known(cell.text.trim_matches(['(', ')', '[', ']']));
        let is_unit = |cell: Cell<'_>| unit_in(cell).is_some() || cell.text == "-";
        let is_units =
            self.size().and_then(|size| row.cell(size.index)).is_some_and(is_unit) && !row.cells().any(is_number);
        let columns = self.columns.taken.iter_mut().map(|taken| &mut taken.1).chain(&mut self.columns.spare);
        for column in columns.filter(|_| is_units) {
            column.heading.unit = row.cell(column.index).and_then(unit_in).or(column.heading.unit);
        }
        is_units
    }

    /// A comma inside a number or a name, without quotes, shifts every cell after it. That is a fault.
    fn has_shifted(&mut self, row: Row<'a>, narrowest: usize) -> bool {
        let (Some(delimiter), Some(headings)) = (self.grid.delimiter, self.headings) else { return false };
        if row.width <= headings.width {
            return false;
        }
        let may_be_empty = |(field, column): &(Field, Column)| {
            column.index + 1 != headings.width || !matches!(field, Field::Size | Field::Count)
        };
        let is_split = |(one, next): (Cell<'_>, Cell<'_>)| is_digits(one.text) && is_digits(next.text);
        let (is_wider, may_end_empty) = (row.width > narrowest, self.columns.taken.iter().all(may_be_empty));
        let is_thousands = |size: &Column| {
            let parts = row.cell(size.index).zip(row.cell(size.index + 1));
            parts.is_some_and(|(one, next)| is_split((one, next)) && one.text.len() <= 3 && next.text.len() == 3)
        };
        let may_have_shifted = delimiter == b','
            && ((is_wider && may_end_empty && row.cells().zip(row.cells().skip(1)).any(is_split))
                || ((is_wider || may_end_empty) && self.size().is_some_and(is_thousands)));
        let has_shifted = may_have_shifted || row.cells().any(|cell| cell.column >= headings.width);
        if has_shifted {
            let cause = format!(
                "the row has more cells than the headings; put a number or a name that holds {:?} in quotes",
                char::from(delimiter)
            );
            self.faults.add(row.number, self.grid.error(row.number, Some(&(headings.width + 1).to_string()), cause));
        }
        has_shifted
    }
}
