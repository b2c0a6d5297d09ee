//! Tables of items and of bins, as people save them.
//!
//! A file becomes a grid of cells (`delimited`, `list`, `listing`, `workbook`), which `reader` takes through the
//! steps: `header` finds the headings, `columns` their fields, `body` the rows that are entries, `material` what
//! those are made of, and `values` their numbers. `join` brings both tables into one unit (`scale`) and matches
//! their materials (`stock`). `resources` and `sharing` read the further limits and the rules about what shares a bin.
//!
//! Whatever could be read in two ways is settled by the rest of the table and noted. If the plan could be wrong
//! for it, it is also a doubt in the problem's warnings, or is refused with the flag that settles it.

mod body;
mod brief;
mod columns;
mod delimited;
mod designation;
mod doubts;
mod faults;
mod field;
mod grid;
mod header;
mod heading;
mod join;
mod lengths;
mod list;
mod listing;
mod matching;
mod material;
mod names;
mod notation;
mod number;
mod preview;
mod reader;
mod remarks;
mod resources;
mod scale;
mod sections;
mod sharing;
mod size;
mod size_column;
mod stock;
mod totals;
mod unit;
mod values;
mod vocabulary;
mod workbook;

pub(crate) use field::Field;
pub(crate) use join::{Items, Joined, join};
pub(crate) use names::Numbered;
pub use preview::{ColumnPreview, RowPreview, TablePreview};
pub(crate) use remarks::Log;
pub use resources::ResourceChoice;
pub use size::{Size, SizeUnit, parse_size};
pub(crate) use unit::Unit;
pub(crate) use workbook::Workbook;

use crate::{ReadError, ReadOptions};
use brief::Brief;
use field::Role;
use grid::Grid;

/// The cells of one table.
pub(crate) struct Sheet {
    grid: Grid,
    layout: Layout,
    /// Whether it holds bins that are not in the items' file.
    is_own_file: bool,
    /// About how the cells were arrived at.
    doubt: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// With a row of headings, or with columns that the user has given by their places.
    Headed,
    /// The numbers of its only column are the sizes.
    Bare,
    /// As `du` prints it.
    Listing,
    /// Its sizes were not found, and the cells are only those of its start.
    Unknown,
}

impl Sheet {
    pub fn of_items(text: &str, options: &ReadOptions) -> Result<Self, ReadError> {
        let brief = Brief::new(Role::Items, options);
        Self::new(delimited::read(text, brief)?, brief)
    }

    pub fn of_bins(text: &str, options: &ReadOptions) -> Result<Self, ReadError> {
        let brief = Brief::new(Role::Bins, options);
        Ok(Self { is_own_file: true, ..Self::new(delimited::read(text, brief)?, brief)? })
    }

    fn new((grid, layout): (Grid, Layout), brief: Brief<'_>) -> Result<Self, ReadError> {
        let changed = if layout == Layout::Headed { lengths::in_one_column(&grid, brief)? } else { None };
        let (grid, doubt) = changed.unwrap_or((grid, None));
        Ok(Self { grid, layout, is_own_file: false, doubt })
    }
}

/// A table of items by itself.
pub(crate) fn items(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Joined, ReadError> {
    let mut log = Log::default();
    let joined = join(Items::Table(Sheet::of_items(text, options)?), None, options, &mut log);
    notes.append(&mut log.notes);
    joined
}
