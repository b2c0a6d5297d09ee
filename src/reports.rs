//! `--output` and `--output-stock`: the files that plans, a batch's table and the remaining stock are written to.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use packhorse_files::{BatchEntry, PlanReport, ReportFormat, WriteError, printable};

use crate::exit::Failure;
use crate::flags::bad_file;
use crate::input::identity;
use crate::output;

/// In a path, stands for the name of each problem's file without its extension.
const NAME: &str = "{name}";

#[derive(clap::Args)]
pub struct Reports {
    /// Also write the plan to this .html, .svg, .xlsx, .csv, .json or .txt file; may be repeated.
    /// For a batch it gets the summary table, unless {name} in it makes a file for each plan
    #[arg(long = "output", short = 'o', env = "PACKHORSE_OUTPUT", value_name = "FILE", value_parser = report_path)]
    paths: Vec<(PathBuf, ReportFormat)>,
    /// Write the stock that the plan leaves, with its new offcuts, to this .csv or .xlsx file, which --bins reads
    #[arg(long, env = "PACKHORSE_OUTPUT_STOCK", value_name = "FILE", value_parser = stock_path)]
    output_stock: Option<(PathBuf, ReportFormat)>,
}

fn report_path(text: &str) -> Result<(PathBuf, ReportFormat), &'static str> {
    let format = ReportFormat::of(Path::new(text))
        .ok_or("expected a name that ends in .html, .svg, .xlsx, .csv, .json or .txt")?;
    Ok((text.into(), format))
}

fn stock_path(text: &str) -> Result<(PathBuf, ReportFormat), &'static str> {
    let is_table = |(_, format): &(PathBuf, ReportFormat)| matches!(format, ReportFormat::Csv | ReportFormat::Xlsx);
    report_path(text).ok().filter(is_table).ok_or("expected a name that ends in .csv or .xlsx")
}

impl Reports {
    pub fn is_empty(&self) -> bool {
        self.paths.is_empty() && self.output_stock.is_none()
    }

    /// Refuses beforehand what would lose a plan, or an input. `names` are those of the problems.
    pub fn check(&self, names: &[String], inputs: &[&Path], is_batch: bool) -> Result<(), Failure> {
        let plans = || names.iter().flat_map(|name| self.of_plan(name, is_batch).chain(self.of_stock(name)));
        let tables = self.of_batch().filter(|_| is_batch);
        if let Some((path, _)) = self.output_stock.as_ref().filter(|(path, _)| is_batch && !is_for_each(path)) {
            let cause = format_args!(
                "each job of a batch starts from the whole stock; put {NAME} in the name for a file for each"
            );
            return Err(bad_file(path, cause).about("--output-stock"));
        }
        if let Some((path, _)) = self.of_batch().find(|&(_, format)| is_batch && format == ReportFormat::Svg) {
            return Err(bad_file(
                &path,
                format_args!("a batch's table is no drawing; put {NAME} in the name for a file for each plan"),
            ));
        }
        // A file for each plan usually goes into a new folder. A missing one is a slip in any other path.
        for (path, _) in plans().filter(|_| is_batch) {
            path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|error| bad_file(&path, error))?;
        }
        let inputs: HashSet<_> = inputs.iter().filter_map(|input| identity(input)).collect();
        let mut taken = HashSet::new();
        for (path, _) in plans().chain(tables) {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let cause = match () {
                () if !folder.is_dir() => "its folder does not exist",
                () if path.is_dir() => "it is a folder",
                () if identity(&path).is_some_and(|file| inputs.contains(&file)) => "it is also an input",
                () if !taken.insert(path.clone()) => "two reports would have this name",
                () => continue,
            };
            let is_stock = self.output_stock.as_ref().is_some_and(|(stock, _)| *stock == path);
            return Err(bad_file(&path, cause).about(if is_stock { "--output-stock" } else { "--output" }));
        }
        Ok(())
    }

    pub fn write_plan(&self, name: &str, report: &PlanReport<'_>, is_in_batch: bool) -> Result<(), Failure> {
        self.of_plan(name, is_in_batch).try_for_each(|(path, format)| write(&path, report.write(format)))?;
        self.of_stock(name).map_or(Ok(()), |(path, format)| write(&path, report.write_stock(format)))
    }

    pub fn write_batch(&self, entries: &[BatchEntry]) -> Result<(), Failure> {
        self.of_batch().try_for_each(|(path, format)| write(&path, packhorse_files::write_batch(entries, format)))
    }

    fn of_plan(&self, name: &str, is_in_batch: bool) -> impl Iterator<Item = (PathBuf, ReportFormat)> {
        self.paths.iter().filter(move |(path, _)| !is_in_batch || is_for_each(path)).map(move |file| named(file, name))
    }

    fn of_stock(&self, name: &str) -> Option<(PathBuf, ReportFormat)> {
        self.output_stock.as_ref().map(|file| named(file, name))
    }

    fn of_batch(&self) -> impl Iterator<Item = (PathBuf, ReportFormat)> {
        self.paths.iter().filter(|(path, _)| !is_for_each(path)).cloned()
    }
}

fn named((path, format): &(PathBuf, ReportFormat), name: &str) -> (PathBuf, ReportFormat) {
    // A name can come from a job's label, and must not lead out of the folder.
    let stem = Path::new(name.trim_end_matches(".gz")).file_stem().unwrap_or("plan".as_ref()).to_string_lossy();
    (path.to_string_lossy().replace(NAME, &stem).into(), *format)
}

fn is_for_each(path: &Path) -> bool {
    path.to_string_lossy().contains(NAME)
}

fn write(path: &Path, contents: Result<Vec<u8>, WriteError>) -> Result<(), Failure> {
    let failed = |cause: &dyn std::fmt::Display| Failure::failed(cause).about(path.display());
    std::fs::write(path, contents.map_err(|error| failed(&error))?).map_err(|error| failed(&error))?;
    output::note(printable(&format!("wrote {}", path.display())));
    Ok(())
}
