//! What the form for a new job holds, and the problem that this makes.

use std::collections::BTreeMap;
use std::fmt::Display;

use axum::body::Bytes;
use axum::extract::Multipart;
use axum::extract::multipart::MultipartError;
use packhorse_files::{ColumnChoice, ReadOptions, Reading, Source, TablePreview, parse_goal};
use packhorse_proto::v1;
use tonic::Status;

use super::job;

const MOST_BYTES_A_SETTING: usize = 2000;
/// Of the preview's choices, for both tables.
const MOST_CHOICES: usize = 256;
/// Starts the value of a column's choice that the visitor has left as the preview found it.
pub(super) const AS_READ: &str = "as-read:";

#[derive(Default, Clone)]
pub(super) struct Form {
    texts: BTreeMap<String, String>,
    /// By field: the name and the contents.
    files: BTreeMap<String, (String, Bytes)>,
}

/// A job, with the notes on how its tables were read.
pub(super) type Request = (v1::SubmitJobRequest, Vec<String>);

pub(super) fn refuse(subject: &str, cause: impl Display) -> Status {
    Status::invalid_argument(format!("{}: {cause}", packhorse_files::printable(subject)))
}

/// The field with the choice for a column, by its number from 1.
pub(super) fn choice_field(is_of_bins: bool, number: impl Display) -> String {
    format!("{}-column-{number}", if is_of_bins { "bins" } else { "items" })
}

impl Form {
    pub async fn receive(&mut self, mut parts: Multipart) -> Result<(), MultipartError> {
        while let Some(part) = parts.next_field().await? {
            let field = part.name().unwrap_or_default().to_owned();
            match part.file_name().map(str::to_owned) {
                Some(name) if name.is_empty() => {}
                Some(name) => drop(self.files.insert(field, (name, part.bytes().await?))),
                None => drop(self.texts.insert(field, part.text().await?)),
            }
        }
        Ok(())
    }

    pub fn text(&self, field: &str) -> &str {
        self.rows(field).trim()
    }

    /// As they were pasted: a tab at the start is an empty cell.
    pub fn rows(&self, field: &str) -> &str {
        self.texts.get(field).map_or("", String::as_str)
    }

    pub fn has_files(&self) -> bool {
        !self.files.is_empty()
    }

    /// A field is named after its flag. Several values have `between` between them.
    fn all<T, E: Display>(
        &self,
        field: &str,
        between: char,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Vec<T>, Status> {
        if self.text(field).len() > MOST_BYTES_A_SETTING {
            return Err(refuse(&format!("--{field}"), "it is too long"));
        }
        let values = self.text(field).split(between).map(str::trim).filter(|value| !value.is_empty());
        values.map(|value| parse(value).map_err(|error| refuse(&format!("--{field}"), error))).collect()
    }

    fn one<T, E: Display>(&self, field: &str, parse: impl Fn(&str) -> Result<T, E>) -> Result<Option<T>, Status> {
        Ok(self.all(field, '\n', parse)?.pop())
    }

    /// What the visitor has chosen in the preview of one table.
    fn choices(&self, is_of_bins: bool) -> Result<Vec<ColumnChoice>, Status> {
        let start = choice_field(is_of_bins, "");
        let column =
            |(field, value): (&String, &'_ String)| Some((field.strip_prefix(&start)?.parse().ok()?, value.clone()));
        let all: Vec<(usize, String)> =
            self.texts.iter().filter_map(column).filter(|(_, value)| !value.is_empty()).collect();
        if all.len() > MOST_CHOICES {
            return Err(refuse("--column", "there are too many choices"));
        }
        // One more column of the material adds to those that were found, where the flag would replace them.
        let is_material = |field: &str| field.ends_with("material");
        let adds_material = all.iter().any(|(_, value)| !value.starts_with(AS_READ) && is_material(value));
        let chosen = all.iter().filter_map(|(number, value)| match value.strip_prefix(AS_READ) {
            Some(field) => (adds_material && is_material(field)).then_some((field, number)),
            None => Some((value, number)),
        });
        chosen
            .map(|(field, number)| format!("{field}={number}").parse().map_err(|error| refuse("--column", error)))
            .collect()
    }

    fn options(&self) -> Result<ReadOptions, Status> {
        let mut options = ReadOptions::default();
        options.set_capacity(self.one("capacity", str::parse)?);
        options.set_kerf(self.one("kerf", str::parse)?);
        (options.trim, options.min_offcut) = (self.one("trim", str::parse)?, self.one("min-offcut", str::parse)?);
        options.partial = !matches!(self.text("partial"), "" | "false" | "no" | "off" | "0");
        (options.unit, options.empty_count) = (self.one("unit", str::parse)?, self.one("empty-count", str::parse)?);
        (options.goal, options.bin_count) = (self.one("goal", parse_goal)?, self.one("bin-count", str::parse)?);
        (options.max_items, options.max_classes) =
            (self.one("max-items", str::parse)?, self.one("max-classes", str::parse)?);
        options.columns = [self.all("column", ';', str::parse)?, self.choices(false)?, self.choices(true)?].concat();
        options.resources = self.all("resource", ';', str::parse)?;
        options.decimal = self.one("decimal", str::parse)?;
        (options.skipped_rows, options.kept_rows) =
            (self.all("skip-row", ',', str::parse)?, self.all("keep-row", ',', str::parse)?);
        (options.sheet, options.bins_sheet) = (self.one("sheet", str::parse)?, self.one("bins-sheet", str::parse)?);
        options.encoding = self.one("encoding", str::parse)?;
        Ok(options)
    }

    /// The file or the pasted rows of "items" or "bins", with a name for them.
    fn source(&self, table: &str, pasted_name: &'static str) -> Result<Option<(&str, Source)>, Status> {
        let field = format!("{table}-rows");
        let (name, source) = match (self.files.get(table), self.text(&field)) {
            (None, "") => return Ok(None),
            (Some((name, bytes)), "") => (&**name, Source::read(name, &bytes[..])),
            // The mark says that it is UTF-8, whatever encoding is given for the other table's file.
            (None, _) => (pasted_name, Source::read("", format!("\u{feff}{}", self.rows(&field)).as_bytes())),
            (Some((name, _)), _) => return Err(refuse(name, "give this file or the pasted rows, not both")),
        };
        Ok(Some((name, source.map_err(|error| refuse(name, error))?)))
    }

    /// The reading and the name of its items. The `tables` get their previews also if it fails.
    pub fn read(&self, tables: &mut Vec<TablePreview>) -> Result<(Reading, &str), Status> {
        let (name, items) =
            self.source("items", "pasted rows")?.ok_or_else(|| refuse("Items", "choose a file, or paste rows"))?;
        let (bins_name, bins) = self.source("bins", "pasted stock")?.unzip();
        let (reading, previews) = packhorse_files::preview(items, bins, &self.options()?);
        *tables = previews;
        let reading =
            reading.map_err(|error| Status::invalid_argument(error.with_names(name, bins_name.unwrap_or(name))))?;
        Ok((reading, name))
    }

    pub fn request(&self, tables: &mut Vec<TablePreview>) -> Result<Request, Status> {
        let (reading, name) = self.read(tables)?;
        let mut options = v1::Options { time_limit: job::time_limit(self.text("time-limit"))?, ..Default::default() };
        reading.prefer(self.one("prefer", str::parse)?.as_ref(), &mut options);
        let request = v1::SubmitJobRequest {
            labels: reading.labels(name),
            problem: Some(reading.problem),
            options: Some(options),
            queue: self.text("queue").to_owned(),
            request_id: self.text("request-id").to_owned(),
            ..Default::default()
        };
        Ok((request, reading.notes))
    }
}
