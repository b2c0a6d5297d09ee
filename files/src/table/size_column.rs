//! Which column holds the sizes, where several headings name one: a length, a width, a weight.

use super::brief::Brief;
use super::columns::{Column, Columns, SAMPLE_ROWS};
use super::field::{Field, Role};
use super::grid::Row;
use super::number::{Written, is_number};
use super::remarks::Remarks;
use super::unit::{Family, Unit};
use super::vocabulary::{Rank, Sense, Topic, Words};

/// Of a reinforcing bar, in mm.
const LARGEST_DIAMETER: f64 = 60.0;

/// The columns with an equally good claim.
pub(super) fn candidates(columns: &Columns, brief: Brief<'_>, rows: &[Row<'_>], remarks: &mut Remarks) -> Vec<Column> {
    let is = |column: &Column, topic| column.topic() == Some(topic);
    let all: Vec<&Column> =
        columns.spare.iter().filter(|column| column.topic().and_then(Topic::field) == Some(Field::Size)).collect();
    let mut found = all.clone();
    let mut prefer = |test: &dyn Fn(&Column) -> bool| {
        if found.iter().any(|column| test(column)) {
            found.retain(|column| test(column));
        }
    };
    prefer(&|column| column.cells(rows).next().is_some());
    // Lengths that cannot be read are faults, and no reason to pack by weight.
    let may_be_text = |column: &Column| is(column, Topic::Size) || column.rank() == Rank::Weak;
    prefer(&|column| !may_be_text(column) || column.is_mostly(rows, is_number));
    prefer(&|column| {
        column.rank() <= Rank::Second || column.is_mostly(rows, |cell| cell.text.contains(char::is_numeric))
    });
    prefer(&|column| family(column, rows).and_then(|family| brief.allows(family)) != Some(false));

    let has = |topic| columns.spare.iter().any(|column| is(column, topic));
    let counts_rolls =
        brief.role == Role::Items && columns.spare.iter().any(|column| Words::Rolls.has(&column.heading.name));
    let is_slit = match brief.demand {
        Some(demand) => demand.topic == Some(Topic::Width),
        None => counts_rolls || (!has(Topic::Length) && has(Topic::Weight) && brief.has_cutting_flags()),
    };
    if is_slit {
        prefer(&|column| is(column, Topic::Width) || is(column, Topic::Capacity));
    }
    if let Some(topic) = brief.demand.and_then(|demand| demand.topic).filter(|&topic| topic != Topic::Size) {
        prefer(&|column| is(column, topic) || is(column, Topic::Capacity));
    }
    // Parcels, files and songs have lengths too.
    let is_other_goods = has(Topic::Field(Field::Value))
        || (has(Topic::Weight) && has(Topic::Width) && has(Topic::Height) && !has(Topic::Material))
        || all.iter().any(|column| matches!(family(column, rows), Some(Family::Bytes | Family::Time)));
    if !is_other_goods || brief.has_cutting_flags() || brief.allows(Family::Length) == Some(true) {
        let has_varied_size = all.iter().any(|column| {
            is(column, Topic::Size)
                && column.rank() == Rank::Usual
                && column.is_mostly(rows, is_number)
                && varies(column, rows)
                && column.numbers(rows).iter().any(|&size| size > LARGEST_DIAMETER)
        });
        let is_cut_length = |column: &Column| match column.rank() {
            Rank::Usual => true,
            Rank::Weak => has(Topic::Thickness) || all.iter().all(|other| other.rank() > Rank::Second),
            // "Bar length" may be that of the stock.
            _ => {
                !has_varied_size || (varies(column, rows) && Sense::listed(&column.heading.name, Role::Items).is_some())
            }
        };
        prefer(&|column| (is(column, Topic::Length) && is_cut_length(column)) || is(column, Topic::Capacity));
    }
    let best = found.iter().map(|column| column.rank()).min();
    found.retain(|column| Some(column.rank()) == best);
    if found.len() > 1 && found[1..].iter().all(|other| spells_out(other, found[0], rows)) {
        let wanted = brief.options.capacity_unit.map(Unit::name);
        found = vec![found.iter().find(|column| column.heading.unit_name() == wanted).unwrap_or(&found[0])];
    }

    if let [taken] = found[..]
        && brief.role == Role::Items
        && let Some(rival) = all.iter().find(|other| is_rival(taken, other, brief) && other.is_mostly(rows, is_number))
    {
        let (taken, rival) = (&taken.label, &rival.label);
        remarks.doubt(format!(
            "the sizes are from column {taken}, and not from {rival}; --column size={taken} or --column size={rival} settles it"
        ));
    }
    found.into_iter().cloned().collect()
}

/// Whether a table with both is also packed by `other`, often enough to ask.
fn is_rival(taken: &Column, other: &Column, brief: Brief<'_>) -> bool {
    match taken.topic().zip(other.topic()) {
        Some((Topic::Weight, Topic::Width)) => brief.allows(Family::Mass).is_none(),
        Some((Topic::Width | Topic::Size | Topic::Weight, Topic::Length)) => {
            brief.allows(Family::Length) != Some(false)
        }
        _ => false,
    }
}

fn unit(column: &Column, row: Row<'_>) -> Option<Unit> {
    let own = row.cell(column.index).and_then(|cell| Written::read(cell).ok()?.unit);
    Some(own.or(column.heading.unit)?.within(column.family()))
}

/// By the heading's unit, else the cells', else the heading's name.
pub(super) fn family(column: &Column, rows: &[Row<'_>]) -> Option<Family> {
    rows.iter().take(SAMPLE_ROWS).find_map(|&row| unit(column, row)).map(Unit::family).or(column.family())
}

fn varies(column: &Column, rows: &[Row<'_>]) -> bool {
    column.numbers(rows).windows(2).any(|pair| pair[0] != pair[1])
}

/// Whether `other` has the numbers of `column`, perhaps rounded in another unit.
pub(super) fn spells_out(other: &Column, column: &Column, rows: &[Row<'_>]) -> bool {
    let amount = |column: &Column, row: Row<'_>| {
        Some((Written::read(row.cell(column.index)?).ok()?.likely(), unit(column, row)))
    };
    let is_same = |&row: &Row<'_>| match (amount(column, row), amount(other, row)) {
        (Some((one, Some(own))), Some((two, Some(theirs)))) if own != theirs => {
            own.family() == theirs.family() && (theirs.nearly(two, own) - one).abs() <= 0.01 * one
        }
        (one, two) => one.map(|one| one.0) == two.map(|two| two.0),
    };
    rows.iter().take(SAMPLE_ROWS).all(is_same)
}
