//! From a file of any kind, and the settings beside it, to a problem.

use std::collections::{BTreeMap, HashSet};

use packhorse_model::quoted;
use packhorse_proto::v1;

use crate::table::{self, Table, Workbook};
use crate::{FILE_LABEL, Format, ReadError, ReadOptions, STYLE_LABEL, SizeStyle, Source, UNIT_LABEL, input};

/// A problem that has not been validated, and how it was arrived at.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reading {
    /// With the bins and the settings added.
    pub problem: v1::Problem,
    /// What was read as what, and what was passed over, for the user to check.
    pub notes: Vec<String>,
    /// Whether the items came from a table.
    pub is_table: bool,
    /// Of the sizes, if a table names one.
    pub unit: Option<String>,
    /// How the table wrote its sizes.
    pub style: SizeStyle,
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
}

/// Reads a problem from `source`, with the table in `bins` if there is one.
pub fn read(source: Source, bins: Option<Source>, options: &ReadOptions) -> Result<Reading, ReadError> {
    if bins.is_some() && options.capacity.is_some() {
        return Err(ReadError::File("give --capacity or --bins, not both".to_owned()));
    }
    let (mut notes, mut stock, mut items) = (Vec::new(), None, None);
    let mut problem = v1::Problem::default();
    if let Some(mut workbook) = Workbook::open(&source.bytes)? {
        let wants_bins = bins.is_none() && options.capacity.is_none();
        let (found, own_stock) = workbook.items_and_bins(wants_bins, options, &mut notes)?;
        (items, stock) = (Some(found), own_stock);
    } else {
        let text = input::decode(source.bytes, options.encoding.as_deref(), &mut notes)?;
        let is_json = source.name.ends_with(".json") || text.trim_start().starts_with('{');
        match options.format.unwrap_or(if is_json { Format::Json } else { Format::Table }) {
            Format::Table => {
                items = Some(table::items(&text, options, &mut notes).map_err(|error| hint_at_formats(error, options))?)
            }
            format => problem = format.parse(&text, options.instance.as_deref())?,
        }
    }
    if let Some(bins) = bins {
        stock = Some(read_bins(bins, options, &mut notes).map_err(|error| ReadError::Bins(Box::new(error)))?);
    }
    if !problem.bins.is_empty() && (stock.is_some() || options.capacity.is_some()) {
        return Err(ReadError::File("the file has its own bins, so --capacity and --bins do not apply".to_owned()));
    }

    let (is_table, unit) = (items.is_some(), table::common_unit(items.as_ref(), stock.as_ref())?);
    let is_cutting = options.kerf.is_some() || items.as_ref().is_some_and(Table::has_lengths);
    if let Some(items) = items {
        if stock.is_none() && options.capacity.is_none() {
            let cause = "a table of items needs --capacity or --bins; a benchmark file needs --format";
            return Err(ReadError::File(cause.to_owned()));
        }
        problem = items.into_problem();
    }
    let (stock, is_unlimited): (Vec<_>, Vec<_>) = stock.into_iter().flat_map(Table::into_bins).unzip();
    problem.bins.extend(stock);
    let id = if is_cutting { "bar" } else { "bin" }.to_owned();
    problem.bins.extend(options.capacity.map(|capacity| v1::Bin {
        id,
        capacity: Some(capacity),
        ..v1::Bin::default()
    }));
    apply(options, &mut problem, &is_unlimited);
    if is_table {
        check_allowed_bins(&problem)?;
        explain(&problem, options, unit.as_deref(), &mut notes);
    }
    Ok(Reading { problem, notes, is_table, unit, style: SizeStyle::Plain })
}

fn read_bins(source: Source, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Table, ReadError> {
    match Workbook::open(&source.bytes)? {
        Some(mut workbook) => workbook.bins(options, notes),
        None => table::bins(&input::decode(source.bytes, options.encoding.as_deref(), notes)?, options, notes),
    }
}

/// Without a word about bins, the user may not have meant a table at all.
fn hint_at_formats(error: ReadError, options: &ReadOptions) -> ReadError {
    match options.format.is_none() && options.capacity.is_none() {
        true => ReadError::File(format!("{error} (it was read as a table; a benchmark file needs --format)")),
        false => error,
    }
}

fn apply(options: &ReadOptions, problem: &mut v1::Problem, is_unlimited: &[bool]) {
    problem.kerf = options.kerf.unwrap_or(problem.kerf);
    problem.goal = options.goal.map_or(problem.goal, i32::from);
    // There a bin without a count exists once, and one for each piece is as good as no limit.
    let pieces = problem.items.iter().fold(0, |sum: u32, item| sum.saturating_add(item.count.unwrap_or(1)));
    let unlimited =
        Some(pieces).filter(|_| is_unlimited.contains(&true) && problem.effective_goal() == v1::Goal::MaxValue);
    for (index, bin) in problem.bins.iter_mut().enumerate() {
        bin.count = if is_unlimited.get(index) == Some(&true) { unlimited } else { bin.count.or(options.bin_count) };
        bin.max_items = bin.max_items.or(options.max_items);
        bin.max_classes = bin.max_classes.or(options.max_classes);
    }
}

/// Validation would name a field that a table's author has never seen.
fn check_allowed_bins(problem: &v1::Problem) -> Result<(), ReadError> {
    let name = |(bin, number): (&v1::Bin, usize)| if bin.id.is_empty() { number.to_string() } else { bin.id.clone() };
    let bins: HashSet<String> = problem.bins.iter().zip(1..).map(name).collect();
    let mut named =
        problem.items.iter().flat_map(|item| item.placements.iter().map(move |placement| (&item.id, &placement.bin)));
    named.find(|(_, bin)| !bins.contains(*bin)).map_or(Ok(()), |(item, bin)| {
        Err(ReadError::File(format!(
            "the item {} is allowed in {}, but no bin has that name",
            quoted(item),
            quoted(bin)
        )))
    })
}

/// The defaults that a table's author is least likely to expect.
fn explain(problem: &v1::Problem, options: &ReadOptions, unit: Option<&str>, notes: &mut Vec<String>) {
    let flags: Vec<String> = [("--capacity", options.capacity), ("--kerf", options.kerf)]
        .into_iter()
        .filter_map(|(flag, size)| Some(format!("{flag} {} {}", size?, unit?)))
        .collect();
    if !flags.is_empty() {
        notes.push(format!("taken in the table's unit: {}", flags.join(", ")));
    }
    let is_for_value = problem.effective_goal() == v1::Goal::MaxValue;
    if is_for_value && options.goal.is_none() {
        notes.push(
            "the items have values, so the goal is the most value; --goal min-cost packs everything instead".to_owned(),
        );
    }
    if is_for_value && problem.bins.iter().any(|bin| bin.count.is_none()) {
        notes.push("a bin without a count exists once; --bin-count gives more".to_owned());
    }
    let has_classes = problem.items.iter().any(|item| !item.classes.is_empty());
    if has_classes && problem.bins.iter().all(|bin| bin.max_classes.is_none()) {
        notes.push("classes may share a bin; --max-classes 1 keeps them apart".to_owned());
    }
}
