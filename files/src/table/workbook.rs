//! Tables in an .xlsx workbook, and which sheet is which.

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use packhorse_model::limits::INPUT_BYTES;
use packhorse_model::quoted;

use super::field::{Heading, Role};
use super::grid::{Grid, Kind};
use super::header::Brief;
use super::number::is_number;
use super::{Table, from_grid, some_of};
use crate::{ReadError, ReadOptions, input};

const ITEM_SHEETS: [&str; 10] =
    ["items", "item", "orders", "order", "parts", "cuts", "cut list", "cutlist", "pieces", "files"];
const BIN_SHEETS: [&str; 9] =
    ["bins", "bin", "stock", "stocks", "bars", "machines", "disks", "containers", "knapsacks"];

/// Any number of sheets can share one huge part of the file, so only this many are looked into unasked.
const MOST_SHEETS_TO_SEARCH: usize = 64;

pub(crate) struct Workbook<'a> {
    file: Xlsx<Cursor<&'a [u8]>>,
    /// The sheets that can be seen, and have not been read as a table.
    unread: Vec<String>,
    /// How much more text may be read. Cells can share one long text, and a sheet is read up to three times.
    room: usize,
}

fn damaged(cause: impl std::fmt::Display) -> ReadError {
    ReadError::File(format!("the file is not a readable .xlsx workbook: {}", crate::printable(&cause.to_string())))
}

/// The library's arithmetic on a damaged file's numbers can overflow.
fn guarded<T>(reading: impl FnOnce() -> Result<T, ReadError>) -> Result<T, ReadError> {
    catch_unwind(AssertUnwindSafe(reading)).unwrap_or_else(|_| Err(damaged("it is damaged")))
}

impl<'a> Workbook<'a> {
    /// `None` if `bytes` are not a workbook at all.
    pub fn open(bytes: &'a [u8]) -> Result<Option<Self>, ReadError> {
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(damaged("it is an .xls file, or has a password; save it as .xlsx or CSV"));
        }
        if !bytes.starts_with(b"PK\x03\x04") {
            return Ok(None);
        }
        admit_size(bytes)?;
        let mut file = guarded(|| Xlsx::new(Cursor::new(bytes)).map_err(damaged))?;
        let sheets = file
            .sheets_metadata()
            .iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
        let mut unread: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
        // A sheet that cannot be read stays, so that reading it says why.
        let mut is_empty = |name: &String| {
            guarded(|| Ok(file.worksheet_cells_reader(name).map_err(damaged)?.next_cell().map_err(damaged)?.is_none()))
        };
        if unread.len() <= MOST_SHEETS_TO_SEARCH {
            unread.retain(|name| !is_empty(name).unwrap_or(false));
        }
        Ok(Some(Self { file, unread, room: 3 * INPUT_BYTES.most }))
    }

    pub fn items_and_bins(
        &mut self,
        wants_bins: bool,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<(Table, Option<Table>), ReadError> {
        let mut items = self.named(options.sheet.as_deref(), &ITEM_SHEETS, Role::Items)?;
        let mut bins = self.named(options.bins_sheet.as_deref().filter(|_| wants_bins), &BIN_SHEETS, Role::Bins)?;
        let items = match items.take() {
            Some(name) => name,
            // A lone sheet is the items, whatever its name.
            None if self.unread.is_empty() && options.bins_sheet.is_none() => {
                bins.take().ok_or_else(|| ReadError::File("the workbook is empty".to_owned()))?
            }
            None => self.only(Brief { role: Role::Items, options })?.ok_or_else(|| self.which(Role::Items))?,
        };
        if !wants_bins {
            self.unread.extend(bins.take());
        } else if bins.is_none() && !self.unread.is_empty() {
            let brief = Brief { role: Role::Bins, options };
            bins = self.only(brief)?;
            // Another week's orders would be no stock.
            if let Some(name) = &bins
                && !self.is_headed_like_stock(name, brief)?
            {
                return Err(self.which(Role::Bins));
            }
        }
        let items = self.table(&items, Brief { role: Role::Items, options }, notes)?;
        let bins = bins.map(|name| self.table(&name, Brief { role: Role::Bins, options }, notes)).transpose()?;
        self.note_unread(notes);
        Ok((items, bins))
    }

    pub fn bins(&mut self, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Table, ReadError> {
        let brief = Brief { role: Role::Bins, options };
        let name = match self.named(options.bins_sheet.as_deref(), &BIN_SHEETS, Role::Bins)? {
            Some(name) => name,
            None => self.only(brief)?.ok_or_else(|| self.which(Role::Bins))?,
        };
        let bins = self.table(&name, brief, notes)?;
        self.note_unread(notes);
        Ok(bins)
    }

    /// Takes the sheet that was `chosen`, or else the one with a `usual` name.
    fn named(&mut self, chosen: Option<&str>, usual: &[&str], role: Role) -> Result<Option<String>, ReadError> {
        let found: Vec<String> = match chosen {
            Some(chosen) => self
                .file
                .sheet_names()
                .into_iter()
                .filter(|name| name.to_lowercase() == chosen.to_lowercase())
                .collect(),
            None => {
                let called = |is_usual: &dyn Fn(&str) -> bool| -> Vec<String> {
                    self.unread.iter().filter(|name| is_usual(&Heading::read(name).name)).cloned().collect()
                };
                let exact = called(&|name| usual.contains(&name));
                if exact.is_empty() { called(&|name| name.split(' ').any(|word| usual.contains(&word))) } else { exact }
            }
        };
        match (&found[..], chosen) {
            ([], None) => Ok(None),
            ([name], _) => Ok(Some(self.take(name))),
            _ => Err(self.which(role)),
        }
    }

    /// Takes the one sheet that has such a table, or else the one that has anything.
    fn only(&mut self, brief: Brief<'_>) -> Result<Option<String>, ReadError> {
        if let ([name], Role::Items) = (&self.unread.clone()[..], brief.role) {
            return Ok(Some(self.take(name)));
        }
        if self.unread.len() > MOST_SHEETS_TO_SEARCH {
            return Err(self.which(brief.role));
        }
        let (mut tables, mut filled) = (Vec::new(), Vec::new());
        for name in self.unread.clone() {
            let grid = self.grid(&name)?;
            let rows = brief.rows(&grid);
            tables.extend(brief.start(&rows).map(|_| name.clone()));
            filled.extend(rows.iter().any(|row| row.cells().any(is_number)).then_some(name));
        }
        match (&tables[..], &filled[..]) {
            ([name], _) | ([], [name]) => Ok(Some(self.take(name))),
            ([], _) => Ok(None),
            _ => Err(self.which(brief.role)),
        }
    }

    fn is_headed_like_stock(&mut self, name: &str, brief: Brief<'_>) -> Result<bool, ReadError> {
        let grid = self.grid(name)?;
        let rows = brief.rows(&grid);
        let is_telling = |word: &str| ["capacity", "stock", "bar", "bin", "available"].contains(&word);
        let mut headings =
            brief.start(&rows).and_then(|start| start.headings).into_iter().flat_map(|index| rows[index].cells());
        Ok(headings.any(|cell| Heading::read(cell.text).name.split(' ').any(is_telling)))
    }

    fn take(&mut self, name: &str) -> String {
        self.unread.retain(|other| other != name);
        name.to_owned()
    }

    fn which(&self, role: Role) -> ReadError {
        let (what, flag) = if role == Role::Items { ("items", "--sheet") } else { ("bins", "--bins-sheet") };
        let sheets = some_of(self.file.sheet_names().iter().map(|name| quoted(name)));
        ReadError::File(format!("name the sheet with the {what} by {flag}; the sheets are {sheets}"))
    }

    fn note_unread(&self, notes: &mut Vec<String>) {
        if !self.unread.is_empty() {
            notes.push(format!("ignored sheets: {}", some_of(self.unread.iter().map(|name| quoted(name)))));
        }
    }

    fn table(&mut self, name: &str, brief: Brief<'_>, notes: &mut Vec<String>) -> Result<Table, ReadError> {
        let grid = self.grid(name)?;
        let rows = brief.rows(&grid);
        let is_bare =
            brief.start(&rows).is_none() && !rows.is_empty() && rows.iter().all(|row| row.cells().count() == 1);
        from_grid(&grid, is_bare, brief, notes)
    }

    /// Cell by cell: a stray cell far out would make the library's own table take gigabytes.
    fn grid(&mut self, name: &str) -> Result<Grid, ReadError> {
        let mut grid = Grid::default();
        grid.sheet = Some(name.to_owned());
        guarded(|| {
            let mut cells = self.file.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                let (kind, text) = match cell.value {
                    DataRef::Empty if cell.formula.is_some() => {
                        (Kind::Unusable, "a formula with no saved result".to_owned())
                    }
                    DataRef::Empty => continue,
                    DataRef::Int(number) => (Kind::Number, number.to_string()),
                    // A spreadsheet shows 15 digits, and the rest is the noise of its arithmetic.
                    DataRef::Float(number) if number.fract() != 0.0 => {
                        (Kind::Number, format!("{number:.14e}").parse().unwrap_or(number).to_string())
                    }
                    DataRef::Float(number) => (Kind::Number, number.to_string()),
                    DataRef::String(text) => (Kind::Text, text),
                    DataRef::SharedString(text) => (Kind::Text, text.to_owned()),
                    DataRef::Bool(is_set) => (Kind::Text, is_set.to_string()),
                    DataRef::Error(error) => (Kind::Unusable, format!("the error {error}")),
                    _ => (Kind::Unusable, "a date or a time".to_owned()),
                };
                self.room = self.room.checked_sub(text.len()).ok_or_else(input::too_large)?;
                grid.push(cell.pos.0.saturating_add(1), cell.pos.1, kind, &text)?;
            }
            Ok(())
        })?;
        Ok(grid)
    }
}

/// By unpacking it, since the sizes that an archive states may be false.
fn admit_size(bytes: &[u8]) -> Result<(), ReadError> {
    let (mut archive, mut room) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, INPUT_BYTES.most as u64);
    for index in 0..archive.len() {
        let size = io::copy(&mut archive.by_index(index).map_err(damaged)?.take(room + 1), &mut io::sink())
            .map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(input::too_large)?;
    }
    Ok(())
}
