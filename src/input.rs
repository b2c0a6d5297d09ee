//! The flags that say how to read a problem file, and what to add to it.

use std::cell::{OnceCell, RefCell};
use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clap::builder::{FalseyValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use packhorse_files::{
    ColumnChoice, DecimalMark, Format, ReadOptions, Reading, ResourceChoice, RowChoice, Size, SizeUnit, Source,
    parse_goal, printable,
};
use packhorse_proto::v1;

use crate::exit::Failure;
use crate::flags::bad_file;
use crate::output;

/// Of the files that are taken from a folder, before any .gz.
const EXTENSIONS: [&str; 7] = ["csv", "tsv", "txt", "xlsx", "xls", "ods", "json"];

#[derive(clap::Args)]
pub struct FileFlags {
    #[command(flatten)]
    bins: BinFlags,
    #[command(flatten)]
    layout: LayoutFlags,
    /// Read once for all the files of a batch.
    #[arg(skip)]
    stock: OnceCell<Source>,
    #[arg(skip)]
    said_of_stock: RefCell<HashSet<String>>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Bins and goal")]
struct BinFlags {
    /// The size of every bin. Any SIZE is in the unit of the items, or has its own: 6m, 12ft, 4.7G
    #[arg(long, env = "PACKHORSE_CAPACITY", value_name = "SIZE", allow_negative_numbers = true)]
    capacity: Option<Size>,
    /// A table of bins: capacity, and optionally id, count, material, cost, trim, max items, max classes and resources
    #[arg(long, env = "PACKHORSE_BINS", value_name = "FILE")]
    bins: Option<PathBuf>,
    /// The size lost between two pieces, such as a saw's cut [default: 0]
    #[arg(long, env = "PACKHORSE_KERF", value_name = "SIZE", allow_negative_numbers = true)]
    kerf: Option<Size>,
    /// The size lost before any piece, both ends together, from a bin that does not say [default: 0]
    #[arg(long, env = "PACKHORSE_TRIM", value_name = "SIZE", allow_negative_numbers = true)]
    trim: Option<Size>,
    /// What remains of a bin is an offcut from this size on, and otherwise waste
    #[arg(long, env = "PACKHORSE_MIN_OFFCUT", value_name = "SIZE", allow_negative_numbers = true)]
    min_offcut: Option<Size>,
    /// If not everything can be placed, place as much as can and list the rest
    #[arg(long, env = "PACKHORSE_PARTIAL", value_parser = FalseyValueParser::new())]
    partial: bool,
    /// min-cost packs everything, max-value the most valuable, and balance makes the largest load least
    /// [default: max-value if there are values]
    #[arg(long, env = "PACKHORSE_GOAL", value_parser = GoalParser, hide_possible_values = true)]
    goal: Option<v1::Goal>,
    /// How many there are of a bin that does not say [default: unlimited; 1 under max-value and balance]
    #[arg(long, env = "PACKHORSE_BIN_COUNT", value_name = "N")]
    bin_count: Option<u32>,
    /// The most pieces in a bin that does not say
    #[arg(long, env = "PACKHORSE_MAX_ITEMS", value_name = "N")]
    max_items: Option<u32>,
    /// The most classes in a bin that does not say
    #[arg(long, env = "PACKHORSE_MAX_CLASSES", value_name = "N")]
    max_classes: Option<u32>,
    /// A further limit beside the size, such as cpu=8, on the column of that name; repeatable. A column of the
    /// bins gives each its own
    #[arg(long, env = "PACKHORSE_RESOURCE", value_name = "NAME[=LIMIT]", value_delimiter = ';')]
    resource: Vec<ResourceChoice>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
struct LayoutFlags {
    /// Read a field from this column, given by heading or number, or from none. Several columns make one
    /// `material`, and `ignore` passes a column over
    #[arg(long, env = "PACKHORSE_COLUMN", value_name = "FIELD=COLUMN")]
    column: Vec<ColumnChoice>,
    /// Whether 1,200 has a decimal `comma` or the table uses a decimal `point`
    #[arg(long, env = "PACKHORSE_DECIMAL", value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The unit of sizes that name none, such as mm or in
    #[arg(long, env = "PACKHORSE_UNIT")]
    unit: Option<SizeUnit>,
    /// What an empty cell in the items' column of counts stands for [default: 1, with a warning]
    #[arg(long, env = "PACKHORSE_EMPTY_COUNT", value_name = "N")]
    empty_count: Option<u32>,
    /// Leave out these rows, such as 7,9-12; bins.4 is a row of the bins
    #[arg(long, env = "PACKHORSE_SKIP_ROW", value_name = "ROWS", value_delimiter = ',')]
    skip_row: Vec<RowChoice>,
    /// Read these rows although they look like totals
    #[arg(long, env = "PACKHORSE_KEEP_ROW", value_name = "ROWS", value_delimiter = ',')]
    keep_row: Vec<RowChoice>,
    /// The workbook's sheet with the items
    #[arg(long, env = "PACKHORSE_SHEET", value_name = "NAME")]
    sheet: Option<String>,
    /// The workbook's sheet with the bins
    #[arg(long, env = "PACKHORSE_BINS_SHEET", value_name = "NAME")]
    bins_sheet: Option<String>,
    /// The code page of text that is not Unicode, such as windows-1250 [default: detected]
    #[arg(long, env = "PACKHORSE_ENCODING", value_name = "NAME")]
    encoding: Option<String>,
    /// The layout of the file [default: JSON, a workbook or a table, by its contents]
    #[arg(long, env = "PACKHORSE_FORMAT")]
    #[arg(value_parser = PossibleValuesParser::new(Format::names()).try_map(|name| name.parse::<Format>()))]
    format: Option<Format>,
    /// Which instance of a file that holds several: its name, or its number from 1
    #[arg(long, env = "PACKHORSE_INSTANCE")]
    instance: Option<String>,
}

/// Takes every spelling of a goal, and offers the usual ones for completion.
#[derive(Clone)]
struct GoalParser;

impl TypedValueParser for GoalParser {
    type Value = v1::Goal;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        text: &OsStr,
    ) -> Result<v1::Goal, clap::Error> {
        parse_goal.parse_ref(command, arg, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(["min-cost", "max-value", "balance"].into_iter().map(PossibleValue::new)))
    }
}

impl FileFlags {
    /// Says on stderr how the file was read.
    pub fn read(&self, path: &Path) -> Result<Reading, Failure> {
        let source = Source::open(path).map_err(|error| bad_file(path, error))?;
        let reading = packhorse_files::read(source, self.stock()?, &self.options()).map_err(|error| {
            Failure::bad_input(
                error.with_names(&path.to_string_lossy(), &self.bins_file().unwrap_or(path).to_string_lossy()),
            )
        })?;
        for note in &reading.notes {
            match self.bins_file().filter(|_| note.starts_with("bins")) {
                Some(bins) if self.said_of_stock.borrow_mut().insert(note.clone()) => say(bins, note),
                Some(_) => {}
                None => say(path, note),
            }
        }
        Ok(reading)
    }

    pub fn bins_file(&self) -> Option<&Path> {
        self.bins.bins.as_deref()
    }

    /// The paths, with the problem files of each folder in its place, by name.
    pub fn expand(&self, paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
        let mut files = Vec::new();
        for path in paths {
            if !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            let entries = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
            let mut entries: Vec<PathBuf> = entries.map_err(|error: std::io::Error| bad_file(path, error))?;
            entries.sort();
            entries.retain(|entry| self.is_problem(entry));
            if entries.is_empty() {
                return Err(bad_file(
                    path,
                    format_args!("the folder has no file that ends in .{}", EXTENSIONS.join(", .")),
                ));
            }
            files.extend(entries);
        }
        Ok(files)
    }

    fn is_problem(&self, path: &Path) -> bool {
        let name = file_name(path).to_lowercase();
        // Hidden files, and the locks that spreadsheet programs keep beside an open one.
        if name.starts_with(['.', '~'])
            || self.bins_file().and_then(identity).is_some_and(|bins| identity(path) == Some(bins))
        {
            return false;
        }
        let extension = name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension);
        let is_benchmark = self.layout.format.is_some_and(|format| ![Format::Json, Format::Table].contains(&format));
        let is_problem = !path.is_dir() && (is_benchmark || EXTENSIONS.contains(&extension));
        if !is_problem {
            say(path, "skipped, as it is not a problem file");
        }
        is_problem
    }

    fn stock(&self) -> Result<Option<Source>, Failure> {
        if let Some(path) = self.bins_file().filter(|_| self.stock.get().is_none()) {
            let _ = self.stock.set(Source::open(path).map_err(|error| bad_file(path, error))?);
        }
        Ok(self.stock.get().cloned())
    }

    fn options(&self) -> ReadOptions {
        let (bins, layout, mut options) = (&self.bins, &self.layout, ReadOptions::default());
        options.set_capacity(bins.capacity);
        options.set_kerf(bins.kerf);
        (options.trim, options.min_offcut) = (bins.trim, bins.min_offcut);
        (options.goal, options.partial) = (bins.goal, bins.partial);
        (options.unit, options.empty_count) = (layout.unit, layout.empty_count);
        (options.bin_count, options.max_items, options.max_classes) =
            (bins.bin_count, bins.max_items, bins.max_classes);
        (options.format, options.instance, options.encoding) =
            (layout.format, layout.instance.clone(), layout.encoding.clone());
        (options.columns, options.decimal) = (layout.column.clone(), layout.decimal);
        (options.skipped_rows, options.kept_rows) = (layout.skip_row.clone(), layout.keep_row.clone());
        (options.sheet, options.bins_sheet) = (layout.sheet.clone(), layout.bins_sheet.clone());
        options.resources = bins.resource.clone();
        options
    }
}

fn say(path: &Path, note: &str) {
    output::note(printable(&format!("{}: {note}", path.display())));
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// The same for all paths to one file; `None` if there is no such file.
pub fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
}
