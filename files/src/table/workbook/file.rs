//! The three kinds of workbook, behind one way to get a sheet's cells.

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, DataRef, Dimensions, Reader, SheetType, SheetVisible, Xls, Xlsx};
use packhorse_model::limits::INPUT_BYTES;

use super::super::grid::{Grid, Kind};
use super::{ods, xls};
use crate::{ReadError, input};

pub(super) enum File<'a> {
    Xlsx(Box<Xlsx<Cursor<&'a [u8]>>>),
    Xls(Box<Xls<Cursor<&'a [u8]>>>),
    Ods(ods::Content),
}

/// Takes the cells of one sheet, row by row.
pub(super) struct Filling<'r> {
    pub grid: Grid,
    /// How much more text may be read, since cells can share one long text.
    pub room: &'r mut usize,
}

impl Filling<'_> {
    /// Both count from 0.
    pub fn push(&mut self, (row, column): (u32, u32), (kind, text): (Kind, &str)) -> Result<(), ReadError> {
        /// What a cell takes beside its text.
        const CELL_BYTES: usize = 16;
        *self.room = self.room.checked_sub(text.len() + CELL_BYTES).ok_or_else(input::too_large)?;
        self.grid.push(row.saturating_add(1), column, kind, text)
    }

    fn merge(&mut self, regions: Vec<Dimensions>) {
        for Dimensions { start, end } in regions {
            self.grid.merge(start.1, start.0.saturating_add(1), end.0.saturating_add(1));
        }
    }
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> ReadError {
    ReadError::File(format!("the file is not a readable workbook: {}", crate::printable(&cause.to_string())))
}

/// The library's arithmetic on a damaged file's numbers can overflow.
fn guarded<T>(reading: impl FnOnce() -> Result<T, ReadError>) -> Result<T, ReadError> {
    catch_unwind(AssertUnwindSafe(reading)).unwrap_or_else(|_| Err(damaged("it is damaged")))
}

impl<'a> File<'a> {
    /// `None` if `bytes` are not a workbook at all.
    pub fn open(bytes: &'a [u8]) -> Result<Option<Self>, ReadError> {
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return guarded(|| Ok(Some(Self::Xls(Box::new(xls::open(bytes)?)))));
        }
        if !bytes.starts_with(b"PK\x03\x04") {
            return Ok(None);
        }
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        admit_size(&mut archive)?;
        if let Ok(content) = archive.by_name("content.xml") {
            return Ok(Some(Self::Ods(ods::Content::new(io::read_to_string(content).map_err(damaged)?)?)));
        }
        guarded(|| Ok(Some(Self::Xlsx(Box::new(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?)))))
    }

    /// The name of each sheet, and whether it is one of cells that can be seen.
    pub fn sheets(&self) -> Vec<(String, bool)> {
        let sheets = match self {
            Self::Xlsx(file) => file.sheets_metadata(),
            Self::Xls(file) => file.sheets_metadata(),
            Self::Ods(content) => return content.sheets(),
        };
        let is_shown =
            |sheet: &calamine::Sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible;
        sheets.iter().map(|sheet| (sheet.name.clone(), is_shown(sheet))).collect()
    }

    pub fn is_empty(&mut self, name: &str) -> Result<bool, ReadError> {
        guarded(|| match self {
            Self::Xlsx(file) => {
                Ok(file.worksheet_cells_reader(name).map_err(damaged)?.next_cell().map_err(damaged)?.is_none())
            }
            Self::Xls(file) => Ok(file.worksheet_range(name).map_err(damaged)?.is_empty()),
            Self::Ods(content) => Ok(content.is_empty(name)),
        })
    }

    pub fn fill(&mut self, name: &str, filling: &mut Filling<'_>) -> Result<(), ReadError> {
        guarded(|| match self {
            // Cell by cell: a stray cell far out would make the library's own table take gigabytes.
            Self::Xlsx(file) => {
                let mut cells = file.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                    match cell.value {
                        DataRef::Empty if cell.formula.is_some() => filling.push(cell.pos, UNCALCULATED)?,
                        DataRef::Empty => {}
                        value => shown(value.into(), |shown| filling.push(cell.pos, shown))?,
                    }
                }
                drop(cells);
                filling.merge(file.merge_cells_by_sheet_name(name).unwrap_or_default());
                Ok(())
            }
            Self::Xls(file) => {
                let range = file.worksheet_range(name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    shown(value.clone(), |shown| filling.push((top + row as u32, left + column as u32), shown))?;
                }
                filling.merge(file.merge_cells_by_sheet_name(name).unwrap_or_default());
                Ok(())
            }
            Self::Ods(content) => content.fill(name, filling),
        })
    }
}

pub(super) const UNCALCULATED: (Kind, &str) = (Kind::Unusable, "a formula with no saved result");
pub(super) const DATE: (Kind, &str) = (Kind::Unusable, "a date or a time");

fn shown<T>(value: Data, take: impl FnOnce((Kind, &str)) -> T) -> T {
    match value {
        Data::Int(number) => take((Kind::Number, &number.to_string())),
        Data::Float(number) => take((Kind::Number, &shown_number(number))),
        Data::String(text) => take((Kind::Text, &text)),
        Data::Bool(is_set) => take((Kind::Text, &is_set.to_string())),
        Data::Error(error) => take((Kind::Unusable, &format!("the error {error}"))),
        Data::DateTime(time) if time.is_duration() && time.as_f64() >= 0.0 => {
            let seconds = (time.as_f64() * 86_400.0).round() as u64;
            let rest = if seconds.is_multiple_of(60) { String::new() } else { format!(" {} s", seconds % 60) };
            take((Kind::Text, &format!("{} h {} min{rest}", seconds / 3600, seconds / 60 % 60)))
        }
        _ => take(DATE),
    }
}

/// A spreadsheet shows 15 digits, and the rest is the noise of its arithmetic.
pub(super) fn shown_number(number: f64) -> String {
    if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) }.to_string()
}

/// By unpacking it, since the sizes that an archive states may be false.
fn admit_size(archive: &mut zip::ZipArchive<Cursor<&[u8]>>) -> Result<(), ReadError> {
    let mut room = INPUT_BYTES.most as u64;
    for index in 0..archive.len() {
        let size = io::copy(&mut archive.by_index(index).map_err(damaged)?.take(room + 1), &mut io::sink())
            .map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(input::too_large)?;
    }
    Ok(())
}
