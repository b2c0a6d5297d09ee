//! From a file of any kind, and the settings beside it, to a problem.

use std::collections::BTreeMap;

use packhorse_model::Scheme;
use packhorse_proto::v1;

use crate::table::{self, Items, Joined, Log, Numbered, Sheet, Workbook};
use crate::{
    FILE_LABEL, Format, Preferences, ReadError, ReadOptions, STYLE_LABEL, SizeStyle, Source, TablePreview, UNIT_LABEL,
    input,
};

/// A problem that has not been validated, and how it was arrived at.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reading {
    /// With the bins and the settings added. Its warnings say what may have been misread.
    pub problem: v1::Problem,
    /// What was read as what, and what was passed over, for the user to check.
    pub notes: Vec<String>,
    /// Whether the items came from a table.
    pub is_table: bool,
    /// Of the sizes, if a table names one.
    pub unit: Option<String>,
    /// How the table wrote its sizes.
    pub style: SizeStyle,
    numbered: Numbered,
}

impl Reading {
    /// What a job should be labelled with, if it came from the file called `name`.
    pub fn labels(&self, name: &str) -> BTreeMap<String, String> {
        let labels = [
            (FILE_LABEL, Some(name).filter(|&name| name != "-")),
            (UNIT_LABEL, self.unit.as_deref()),
            (STYLE_LABEL, (self.style != SizeStyle::Plain).then(|| self.style.name())),
        ];
        let fitting = |text: &str| crate::printable(text).chars().take(200).collect();
        labels.into_iter().filter_map(|(key, value)| Some((key.to_owned(), fitting(value?)))).collect()
    }

    /// Gives the `options` the preferences that were `chosen`, or else those of a table, which get little time.
    pub fn prefer(&self, chosen: Option<&Preferences>, options: &mut v1::Options) {
        let is_auto = options.scheme.is_empty() || options.scheme == Scheme::Auto.name();
        (options.prefer, options.prefer_briefly) = match chosen {
            Some(chosen) => (chosen.to_wire(), None),
            None if self.is_table && is_auto && self.problem.goal() != v1::Goal::Balance => {
                (Preferences::of_table(self.problem.min_offcut.is_some()).to_wire(), Some(true))
            }
            None => (Vec::new(), None),
        };
    }

    /// Gives a `plan` this problem's ids, where it has the numbers that rows without a usual name also go by.
    pub fn adopt(&self, plan: &mut v1::Result) {
        self.numbered.rename(&self.problem, plan);
    }
}

/// Reads a problem from `source`, with the table in `bins` if there is one.
pub fn read(source: Source, bins: Option<Source>, options: &ReadOptions) -> Result<Reading, ReadError> {
    preview(source, bins, options).0
}

/// As [`read`], and with the start of each table as it was taken, also if it is refused.
pub fn preview(
    source: Source,
    bins: Option<Source>,
    options: &ReadOptions,
) -> (Result<Reading, ReadError>, Vec<TablePreview>) {
    let mut log = Log::default();
    (read_all(source, bins, options, &mut log), log.previews)
}

fn read_all(source: Source, bins: Option<Source>, options: &ReadOptions, log: &mut Log) -> Result<Reading, ReadError> {
    if bins.is_some() && options.capacity.is_some() {
        return Err(ReadError::File("give --capacity or --bins, not both".to_owned()));
    }
    if let Some(conflict) = options.conflict() {
        return Err(ReadError::File(conflict));
    }
    let lacks_bins = bins.is_none() && options.capacity.is_none();
    // Without a word about bins, the user may not have meant a table at all.
    let may_be_benchmark =
        lacks_bins && options.format.is_none() && options.resources.is_empty() && options.bin_count.is_none();
    let hinted = |error: ReadError| match may_be_benchmark {
        true => ReadError::File(format!("{error} (it was read as a table; a benchmark file needs --format)")),
        false => error,
    };
    let (items, mut stock, is_text) = if let Some(mut workbook) = Workbook::open(&source.bytes)? {
        let (items, stock) = workbook.items_and_bins(lacks_bins, options, &mut log.notes)?;
        (Items::Table(items), stock, false)
    } else {
        let text = input::decode(source.bytes, options.encoding.as_deref(), &mut log.notes)?;
        let is_json = source.name.ends_with(".json") || text.trim_start().starts_with('{');
        let items = match options.format.unwrap_or(if is_json { Format::Json } else { Format::Table }) {
            Format::Table => Items::Table(Sheet::of_items(&text, options).map_err(hinted)?),
            format => Items::Problem(format.parse(&text, options.instance.as_deref())?),
        };
        (items, None, true)
    };
    if let Some(bins) = bins {
        stock = Some(read_bins(bins, options, &mut log.notes).map_err(|error| ReadError::Bins(Box::new(error)))?);
    }

    let is_table = matches!(items, Items::Table(_));
    let Joined { problem, unit, style, numbered } = table::join(items, stock.as_ref(), options, log)
        .map_err(|error| if is_table && is_text { hinted(error) } else { error })?;
    if is_table && problem.bins.is_empty() {
        let cause = match options.resources.is_empty() {
            _ if options.is_balance() => "a balance needs --bin-count or --bins",
            true => "a table of items needs --capacity or --bins; a benchmark file needs --format",
            false => {
                "a table of items needs --capacity or --bins for its sizes; --resource limits only what is beside them"
            }
        };
        return Err(ReadError::File(cause.to_owned()));
    }
    let mut notes = std::mem::take(&mut log.notes);
    if is_table {
        explain(&problem, options, &mut notes);
    }
    Ok(Reading { problem, notes, is_table, unit, style, numbered })
}

fn read_bins(source: Source, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Sheet, ReadError> {
    match Workbook::open(&source.bytes)? {
        Some(mut workbook) => workbook.bins(options, notes),
        None => Sheet::of_bins(&input::decode(source.bytes, options.encoding.as_deref(), notes)?, options),
    }
}

/// The defaults that a table's author is least likely to expect.
fn explain(problem: &v1::Problem, options: &ReadOptions, notes: &mut Vec<String>) {
    let is_for_value = problem.effective_goal() == v1::Goal::MaxValue;
    if is_for_value && options.goal.is_none() {
        notes.push(
            "the items have values, so the goal is the most value; --goal min-cost packs everything instead".to_owned(),
        );
    }
    if (is_for_value || options.is_balance()) && problem.bins.iter().any(|bin| bin.count.is_none()) {
        notes.push("a bin without a count exists once; --bin-count gives more".to_owned());
    }
    let has_classes = problem.items.iter().any(|item| !item.classes.is_empty());
    if has_classes && problem.bins.iter().all(|bin| bin.max_classes.is_none()) {
        notes.push("classes may share a bin; --max-classes 1 keeps them apart".to_owned());
    }
}
