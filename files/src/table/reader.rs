//! From the cells of one table to its items or bins.

use packhorse_model::limits::NOTE_COLUMNS;
use packhorse_model::quoted;
use packhorse_proto::v1;

use super::body::Body;
use super::brief::Brief;
use super::columns::{Choosing, Column, Columns};
use super::doubts::Doubts;
use super::faults::Faults;
use super::field::{Field, Role};
use super::grid::{Grid, Kind, Row};
use super::header::{MOST_TITLE_ROWS, Start};
use super::material::Materials;
use super::notation::Notation;
use super::number::is_number;
use super::preview::TablePreview;
use super::remarks::{Log, Remarks, RowDoubt, Skip, alike, comma_in_list};
use super::resources::{self, ResourceColumn};
use super::sections::Sections;
use super::unit::{Family, Unit};
use super::values::Values;
use super::vocabulary::{Rank, Topic, Words};
use super::{Layout, Sheet, listing, names, sharing, size_column};
use crate::ReadError;

/// With more rows nobody reads a cut list, and the notes would only make the problem larger.
const MOST_ROWS_WITH_NOTES: usize = 100_000;

/// What one table holds: items or bins, with their sizes as they are written.
#[derive(Default)]
pub(super) struct Table {
    pub items: Vec<v1::Item>,
    pub bins: Vec<v1::Bin>,
    pub notes: Vec<v1::NoteColumn>,
    pub sizes: Notation,
    pub topic: Option<Topic>,
    pub is_cut_list: bool,
    pub material_headings: Vec<String>,
    /// Of the items' penalties or of the bins' costs, which are added up.
    pub currency: Option<String>,
    /// For each entry, whether its name is not from a usual heading.
    pub is_numbered: Vec<bool>,
    /// For each bin: its name, which may repeat; whether its count says that there is no limit; whether it has a trim.
    pub names: Vec<String>,
    pub is_unlimited: Vec<bool>,
    pub has_trim: Vec<bool>,
    pub trims: Notation,
    /// For each resource of the options, if the table has a column of it.
    pub resources: Vec<Option<ResourceColumn>>,
    /// The headings of the columns that were passed over, but could be a resource.
    pub spare_amounts: Vec<String>,
}

struct Reader<'a> {
    grid: &'a Grid,
    layout: Layout,
    brief: Brief<'a>,
    headings: Option<Row<'a>>,
    columns: Columns,
    remarks: Remarks,
    faults: Faults,
}

pub(super) fn read(sheet: &Sheet, brief: Brief<'_>, log: &mut Log) -> Result<Table, ReadError> {
    let (grid, layout) = (&sheet.grid, sheet.layout);
    let rows = brief.rows(grid);
    let (columns, remarks, faults) = Default::default();
    let mut reader = Reader { grid, layout, brief, headings: None, columns, remarks, faults };
    reader.remarks.doubts.extend(sheet.doubt.clone());
    let start = reader.find_columns(&rows);
    let table = reader.faults.is_empty().then(|| reader.table(&rows, start));
    let Reader { columns, remarks, faults, .. } = reader;
    log.previews.push(TablePreview::new(brief.role, &columns, &rows[start.data..], &remarks));
    faults.into_result(brief.role)?;
    let sheet = grid.sheet.as_deref().map(|name| format!(" on sheet {}", quoted(name))).unwrap_or_default();
    remarks.add_to(log, &format!("{}{sheet}", if brief.role == Role::Items { "items" } else { "bins" }));
    Ok(table.unwrap_or_default())
}

impl<'a> Reader<'a> {
    fn find_columns(&mut self, rows: &[Row<'a>]) -> Start {
        let start = match self.layout {
            Layout::Headed => self.brief.start(rows),
            Layout::Bare => Some(bare_start(rows)),
            Layout::Listing => Some(Start { headings: None, data: 0 }),
            Layout::Unknown => None,
        };
        let Some(start) = start else { return self.without_size(rows) };
        self.headings = start.headings.map(|index| rows[index]);
        let data = &rows[start.data..];
        match self.layout {
            Layout::Bare => {
                let index = data.first().and_then(|row| row.cells().next()).map_or(0, |cell| cell.column);
                self.columns.take(Field::Size, Column::new(self.headings, index));
            }
            Layout::Listing => {
                let mut size = Column::new(None, 0);
                size.heading.unit = listing::has_units(data).then_some(Unit::BYTE);
                self.columns.taken = vec![(Field::Size, size), (Field::Id, Column::new(None, 1))];
            }
            _ => {
                let Self { grid, brief, headings, ref mut remarks, ref mut faults, .. } = *self;
                let above = title(rows, start).filter(|above| Some(above.number + 1) == headings.map(|row| row.number));
                self.columns = Choosing { grid, brief, headings, above, rows: data, remarks, faults }.columns();
            }
        }
        if self.brief.role == Role::Items && self.faults.is_empty() {
            let missing = resources::missing_columns(self.brief, &self.columns, self.headings);
            let row = self.headings.map_or(1, |row| row.number);
            missing.for_each(|cause| self.faults.add(0, self.grid.error(row, None, cause)));
        }
        start
    }

    /// Refuses the table, and makes out its columns for the preview.
    fn without_size(&mut self, rows: &[Row<'a>]) -> Start {
        let likely = (0..rows.len().min(MOST_TITLE_ROWS)).rev().max_by_key(|&index| rows[index].cells().count());
        self.faults.add(0, self.brief.no_size(self.grid, likely.map(|index| rows[index])));
        let headings = likely.filter(|&index| !rows[index].cells().any(is_number));
        let start = Start { headings, data: headings.map_or(0, |index| index + 1) };
        self.columns = Columns::list(self.brief, headings.map(|index| rows[index]), None, &rows[start.data..]);
        start
    }

    fn table(&mut self, rows: &[Row<'a>], start: Start) -> Table {
        let (entries, sections) = self.entries(rows, start);
        if entries.is_empty() && self.faults.is_empty() {
            let row = self.headings.map_or(1, |row| row.number);
            self.faults.add(row, self.grid.error(row, None, "the table has no rows with a size under its headings"));
        }
        let Self { grid, brief, headings, ref mut columns, ref mut remarks, .. } = *self;
        let size = columns.of(Field::Size).cloned().unwrap_or_default();
        let family = columns.of(Field::Size).and_then(|size| size_column::family(size, &entries));
        let is_cut_list = family.map_or(brief.allows(Family::Length) == Some(true), |family| family == Family::Length)
            || brief.has_cutting_flags()
            || brief.demand.is_some_and(|demand| demand.is_cut_list || demand.has_materials());
        let materials =
            Materials { grid, brief, headings, entries: &entries, columns, remarks, is_cut_list }.read(&sections);
        let materials = materials.map_err(|fault| self.faults.add(0, fault)).unwrap_or_default();
        Doubts { brief, columns, entries: &entries, materials: &materials, is_cut_list }.add_to(remarks);
        remarks.describe(brief, columns, &entries);

        let mut table = Table {
            notes: self.notes(&entries, &sections),
            topic: size.topic(),
            is_cut_list,
            spare_amounts: resources::spare_amounts(&self.columns, &entries),
            material_headings: self.columns.all(Field::Material).map(|column| column.heading.name.clone()).collect(),
            ..self.values(&entries)
        };
        table.sizes.family = table.sizes.bare.map(Unit::family).or(family);
        let own = table
            .items
            .iter_mut()
            .map(|item| &mut item.material)
            .chain(table.bins.iter_mut().map(|bin| &mut bin.material));
        own.zip(materials).for_each(|(own, material)| *own = material);
        self.name(&mut table, &entries);
        let mut values = Values::new(grid, brief, &self.columns, &[], &mut self.faults);
        sharing::read(&mut values, &entries, &mut table.items, &mut self.remarks);
        table
    }

    fn entries(&mut self, rows: &[Row<'a>], start: Start) -> (Vec<Row<'a>>, Sections<'a>) {
        let Self { grid, brief, headings, layout, ref mut columns, ref mut remarks, ref mut faults } = *self;
        for &row in &rows[..start.headings.unwrap_or(start.data)] {
            remarks.skip(Skip::Above, row);
            let has = |field| columns.of(field).and_then(|column| row.cell(column.index)).is_some_and(is_number);
            if has(Field::Size) && has(Field::Count) {
                remarks.doubt_row(RowDoubt::Above, row.number);
            }
        }
        if !brief.options.skipped_rows.is_empty() {
            grid.rows()
                .into_iter()
                .filter(|row| brief.skips(row.number))
                .for_each(|row| remarks.skip(Skip::Asked, row));
        }
        let (data, mut sections) = (&rows[start.data..], Sections::default());
        let entries = match layout {
            Layout::Listing => listing::entries(data, |number| brief.keeps(number), remarks),
            _ => Body { grid, brief, headings, columns, remarks, faults }.entries(data, &mut sections),
        };
        sections.close(title(rows, start), entries.len());
        if brief.role == Role::Items && !sections.is_empty() {
            let under = entries.iter().zip(sections.headings(entries.len()));
            under
                .filter(|(_, heading)| Words::Stock.has(heading))
                .for_each(|(row, _)| remarks.doubt_row(RowDoubt::Stock, row.number));
        }
        if layout == Layout::Bare && brief.options.decimal.is_none() {
            remarks.notes.extend(comma_in_list(&entries));
        }
        (entries, sections)
    }

    fn values(&mut self, entries: &[Row<'a>]) -> Table {
        let mut values = Values::new(self.grid, self.brief, &self.columns, entries, &mut self.faults);
        let mut table = Table { sizes: values.notation(Field::Size, entries, None), ..Table::default() };
        let has_usual_names = self.columns.of(Field::Id).is_some_and(|id| id.rank() <= Rank::Second);
        let names =
            [Field::Material, Field::Class, Field::Allowed].into_iter().chain(has_usual_names.then_some(Field::Id));
        names.for_each(|field| values.require_texts(field, entries));
        table.is_numbered =
            entries.iter().map(|&row| !has_usual_names || values.text(row, Field::Id).is_empty()).collect();
        if self.brief.role == Role::Items {
            table.currency = values.currency(Field::Penalty, entries);
            values.currency(Field::Value, entries);
            table.items = entries.iter().map(|&row| item(&mut values, row)).collect();
        } else {
            table.currency = values.currency(Field::Cost, entries);
            table.trims = values.notation(Field::Trim, entries, table.sizes.bare);
            table.bins = entries.iter().map(|&row| bin(&mut values, row)).collect();
            values.require_prices(&table.bins, entries);
            table.names = table.bins.iter().map(|bin| bin.id.clone()).collect();
            table.is_unlimited = entries.iter().map(|&row| values.is_unlimited(row, Field::Count)).collect();
            table.has_trim = entries.iter().map(|&row| values.find(row, Field::Trim).is_some()).collect();
        }
        table.resources =
            (0..self.brief.options.resources.len()).map(|index| values.resource(index, entries)).collect();
        let classes = table.items.iter().flat_map(|item| &item.classes);
        self.remarks.notes.extend(values.settled.into_iter().chain(alike(classes, "classes")));
        table
    }

    fn name(&mut self, table: &mut Table, entries: &[Row<'a>]) {
        let has_names = self.columns.of(Field::Id).is_some();
        let renamed = match self.brief.role {
            Role::Items if self.layout == Layout::Bare => None,
            Role::Items => {
                let ids = table.items.iter_mut().map(|item| &mut item.id).collect();
                names::tell_apart(ids, entries, |_, row| format!("row {}", row.number))
            }
            Role::Bins if !has_names => None,
            Role::Bins => {
                let ids = table.bins.iter_mut().map(|bin| &mut bin.id).collect();
                names::tell_apart(ids, entries, |index, _| (index + 1).to_string())
            }
        };
        self.remarks.notes.extend(renamed);
    }

    /// What was passed over, for the reports.
    fn notes(&self, entries: &[Row<'a>], sections: &Sections<'a>) -> Vec<v1::NoteColumn> {
        if entries.len() > MOST_ROWS_WITH_NOTES {
            return Vec::new();
        }
        let of_column = |column: &Column| {
            let text = |row: &Row<'a>| {
                row.cell(column.index).filter(|cell| cell.kind != Kind::Unusable).map(|cell| cell.text.to_owned())
            };
            let heading =
                if column.title.is_empty() { format!("Column {}", column.index + 1) } else { column.title.clone() };
            v1::NoteColumn { heading, cells: entries.iter().map(|row| text(row).unwrap_or_default()).collect() }
        };
        let of_sections = (!sections.is_empty())
            .then(|| v1::NoteColumn { heading: "Heading".to_owned(), cells: sections.headings(entries.len()) });
        // The units of the sizes would be wrong beside converted ones.
        let passed_over = self.columns.passed_over().into_iter().filter(|column| !is_of_units(column, entries));
        let is_filled = |column: &&Column| {
            entries.iter().any(|row| row.cell(column.index).is_some_and(|cell| cell.kind != Kind::Unusable))
        };
        let columns = passed_over.take(4 * NOTE_COLUMNS.most).filter(is_filled).map(of_column);
        of_sections.into_iter().chain(columns).take(NOTE_COLUMNS.most).collect()
    }
}

fn is_of_units(column: &Column, entries: &[Row<'_>]) -> bool {
    column.topic() == Some(Topic::Unit) && column.is_mostly(entries, |cell| Unit::known(cell.text).is_some())
}

/// The last row above the headings.
fn title<'a>(rows: &[Row<'a>], start: Start) -> Option<Row<'a>> {
    rows[..start.headings?].last().copied()
}

fn bare_start(rows: &[Row<'_>]) -> Start {
    let has_number = |row: &Row<'_>| row.cells().any(|cell| is_number(cell) || cell.text.starts_with(char::is_numeric));
    let data = rows.iter().position(has_number).unwrap_or(0);
    Start { headings: data.checked_sub(1), data }
}

fn item<'a>(values: &mut Values<'a, '_>, row: Row<'a>) -> v1::Item {
    let placement = |bin| v1::Placement { bin, ..v1::Placement::default() };
    let if_empty = values.brief.options.empty_count.filter(|_| values.columns.of(Field::Count).is_some());
    if values.brief.options.is_balance() {
        values.refuse_in(
            row,
            Field::Penalty,
            "is a penalty, but a balance places everything; give --column penalty=none",
        );
    }
    v1::Item {
        id: values.text(row, Field::Id).to_owned(),
        size: Some(values.size(row)),
        count: values.whole(row, Field::Count).or(if_empty),
        value: values.number(row, Field::Value),
        penalty: values.number(row, Field::Penalty),
        required: values.is_set(row, Field::Required),
        classes: values.names(row, Field::Class),
        placements: values.names(row, Field::Allowed).into_iter().map(placement).collect(),
        ..Default::default()
    }
}

fn bin<'a>(values: &mut Values<'a, '_>, row: Row<'a>) -> v1::Bin {
    v1::Bin {
        id: values.text(row, Field::Id).to_owned(),
        capacity: values.capacity(row),
        count: values.whole(row, Field::Count),
        cost: values.number(row, Field::Cost),
        max_items: values.whole(row, Field::MaxItems),
        max_classes: values.whole(row, Field::MaxClasses),
        trim: values.number(row, Field::Trim).unwrap_or_default(),
        ..Default::default()
    }
}
