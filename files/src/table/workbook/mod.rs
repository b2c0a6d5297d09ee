//! Tables in a workbook, and which sheet is which.

mod file;
mod ods;
mod xls;

use packhorse_model::limits::INPUT_BYTES;
use packhorse_model::quoted;

use super::brief::Brief;
use super::field::Role;
use super::grid::Grid;
use super::heading::Heading;
use super::number::is_number;
use super::remarks::some_of;
use super::vocabulary::Words;
use super::{Layout, Sheet};
use crate::{ReadError, ReadOptions};
use file::{File, Filling};

/// Any number of sheets can share one huge part of the file, so only this many are looked into unasked.
const MOST_SHEETS_TO_SEARCH: usize = 64;

pub(crate) struct Workbook<'a> {
    file: File<'a>,
    /// The sheets that can be seen, and have not been read as a table.
    unread: Vec<String>,
    /// How much more may be read. A sheet is read up to three times.
    room: usize,
}

impl<'a> Workbook<'a> {
    /// `None` if `bytes` are not a workbook at all.
    pub fn open(bytes: &'a [u8]) -> Result<Option<Self>, ReadError> {
        let Some(mut file) = File::open(bytes)? else { return Ok(None) };
        let mut unread: Vec<String> =
            file.sheets().into_iter().filter_map(|(name, is_shown)| is_shown.then_some(name)).collect();
        if unread.len() <= MOST_SHEETS_TO_SEARCH {
            // A sheet that cannot be read stays, so that reading it says why.
            unread.retain(|name| !file.is_empty(name).unwrap_or(false));
        }
        Ok(Some(Self { file, unread, room: 3 * INPUT_BYTES.most }))
    }

    pub fn items_and_bins(
        &mut self,
        wants_bins: bool,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<(Sheet, Option<Sheet>), ReadError> {
        let mut items = self.named(options.sheet.as_deref(), Words::ItemsSheet, Role::Items)?;
        let mut bins =
            self.named(options.bins_sheet.as_deref().filter(|_| wants_bins), Words::BinsSheet, Role::Bins)?;
        let items = match items.take() {
            Some(name) => name,
            // A lone sheet is the items, whatever its name.
            None if self.unread.is_empty() && options.bins_sheet.is_none() => {
                bins.take().ok_or_else(|| ReadError::File("the workbook is empty".to_owned()))?
            }
            None => self.only(Brief::new(Role::Items, options))?.ok_or_else(|| self.which(Role::Items))?,
        };
        if !wants_bins {
            self.unread.extend(bins.take());
        } else if bins.is_none() && !self.unread.is_empty() {
            let brief = Brief::new(Role::Bins, options);
            bins = self.only(brief)?;
            // Another week's orders would be no stock.
            if let Some(name) = &bins
                && !self.is_headed_like_stock(name, brief)?
            {
                return Err(self.which(Role::Bins));
            }
        }
        let items = self.sheet(&items, Brief::new(Role::Items, options))?;
        let bins = bins.map(|name| self.sheet(&name, Brief::new(Role::Bins, options))).transpose()?;
        self.note_unread(notes);
        Ok((items, bins))
    }

    pub fn bins(&mut self, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Sheet, ReadError> {
        let brief = Brief::new(Role::Bins, options);
        let name = match self.named(options.bins_sheet.as_deref(), Words::BinsSheet, Role::Bins)? {
            Some(name) => name,
            None => self.only(brief)?.ok_or_else(|| self.which(Role::Bins))?,
        };
        let bins = Sheet { is_own_file: true, ..self.sheet(&name, brief)? };
        self.note_unread(notes);
        Ok(bins)
    }

    /// Takes the sheet that was `chosen`, or else the one with a `usual` name.
    fn named(&mut self, chosen: Option<&str>, usual: Words, role: Role) -> Result<Option<String>, ReadError> {
        let found: Vec<String> = match chosen {
            Some(chosen) => self
                .file
                .sheets()
                .into_iter()
                .map(|(name, _)| name)
                .filter(|name| name.to_lowercase() == chosen.to_lowercase())
                .collect(),
            None => {
                let called = |is_usual: &dyn Fn(&str) -> bool| -> Vec<String> {
                    self.unread.iter().filter(|name| is_usual(&Heading::read(name).name)).cloned().collect()
                };
                let exact = called(&|name| usual.has(name));
                if exact.is_empty() { called(&|name| name.split(' ').any(|word| usual.has(word))) } else { exact }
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
            tables.extend(brief.start(&rows).map(|start| (brief.is_usual(&rows, start), name.clone())));
            filled.extend(rows.iter().any(|row| row.cells().any(is_number)).then_some(name));
        }
        // A sheet with a usual heading beats the others.
        let best = tables.iter().map(|table| table.0).max();
        tables.retain(|table| Some(table.0) == best);
        match (&tables[..], &filled[..]) {
            ([(_, name)], _) | ([], [name]) => Ok(Some(self.take(name))),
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
        let sheets = some_of(self.file.sheets().iter().map(|(name, _)| quoted(name)));
        ReadError::File(format!("name the sheet with the {what} by {flag}; the sheets are {sheets}"))
    }

    fn note_unread(&self, notes: &mut Vec<String>) {
        if !self.unread.is_empty() {
            notes.push(format!("ignored sheets: {}", some_of(self.unread.iter().map(|name| quoted(name)))));
        }
    }

    fn sheet(&mut self, name: &str, brief: Brief<'_>) -> Result<Sheet, ReadError> {
        let grid = self.grid(name)?;
        let rows = brief.rows(&grid);
        let is_bare =
            brief.start(&rows).is_none() && !rows.is_empty() && rows.iter().all(|row| row.cells().count() == 1);
        Sheet::new((grid, if is_bare { Layout::Bare } else { Layout::Headed }), brief)
    }

    fn grid(&mut self, name: &str) -> Result<Grid, ReadError> {
        let mut filling = Filling { grid: Grid::default(), room: &mut self.room };
        filling.grid.sheet = Some(name.to_owned());
        self.file.fill(name, &mut filling)?;
        Ok(filling.grid)
    }
}
