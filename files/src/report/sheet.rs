//! Rows of cells as CSV and as .xlsx. A user's text never becomes a formula.

use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::WriteError;

const MOST_XLSX_ROWS: u32 = 1_048_576;
const MOST_XLSX_LETTERS: usize = 32_767;

#[derive(Debug, Clone)]
pub(super) enum Value {
    Text(String),
    Number(f64),
    Empty,
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

pub(super) struct Sheet<'a> {
    pub name: &'static str,
    pub headings: Vec<String>,
    pub rows: Box<dyn Iterator<Item = Vec<Value>> + 'a>,
}

impl Value {
    pub fn into_text(self) -> String {
        match self {
            Self::Text(text) => crate::printable(&text),
            Self::Number(number) => number.to_string(),
            Self::Empty => String::new(),
        }
    }
}

impl Sheet<'_> {
    /// The headings and the rows.
    pub fn into_text(self) -> (Vec<String>, Vec<Vec<String>>) {
        (self.headings, self.rows.map(|row| row.into_iter().map(Value::into_text).collect()).collect())
    }
}

pub(super) fn csv(sheet: Sheet<'_>) -> Result<Vec<u8>, WriteError> {
    let cell = |value: Value| match value {
        // A spreadsheet may be set to split at semicolons, so a cell could start after any of them.
        Value::Text(text) => crate::printable(&text).split(';').map(defused).collect::<Vec<_>>().join(";"),
        other => other.into_text(),
    };
    let (mut writer, width) = (csv::Writer::from_writer(Vec::new()), sheet.headings.len());
    for mut row in [sheet.headings.into_iter().map(Value::Text).collect()].into_iter().chain(sheet.rows) {
        row.resize(width, Value::Empty);
        writer.write_record(row.into_iter().map(cell)).map_err(WriteError::new)?;
    }
    let bytes = writer.into_inner().map_err(WriteError::new)?;
    // Without the mark, Excel takes the file for a code page.
    Ok(if bytes.is_ascii() { bytes } else { ["\u{feff}".as_bytes(), &bytes].concat() })
}

fn defused(text: &str) -> String {
    let could_run = text.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if could_run { "'" } else { "" })
}

pub(super) fn xlsx(sheets: Vec<Sheet<'_>>) -> Result<Vec<u8>, WriteError> {
    let explain = |error| match error {
        XlsxError::RowColumnLimitError => {
            WriteError(format!("a sheet holds only {MOST_XLSX_ROWS} rows; write .csv or .json instead"))
        }
        error => WriteError::new(error),
    };
    workbook(sheets).map_err(explain)
}

fn workbook(sheets: Vec<Sheet<'_>>) -> Result<Vec<u8>, XlsxError> {
    let (mut workbook, bold, left) =
        (Workbook::new(), Format::new().set_bold(), Format::new().set_align(rust_xlsxwriter::FormatAlign::Left));
    let fitting = |text: &str| text.chars().take(MOST_XLSX_LETTERS).collect::<String>();
    for Sheet { name, headings, rows } in sheets {
        let sheet = workbook.add_worksheet().set_name(name)?.set_freeze_panes(1, 0)?;
        for (column, heading) in (0..).zip(&headings) {
            sheet.write_string_with_format(0, column, fitting(heading), &bold)?;
        }
        for (row, values) in (1..).zip(rows) {
            for (column, value) in (0..).zip(values) {
                match value {
                    Value::Text(text) => sheet.write_string(row, column, fitting(&text))?,
                    Value::Number(number) => sheet.write_number_with_format(row, column, number, &left)?,
                    Value::Empty => continue,
                };
            }
        }
        sheet.set_autofit_max_width(600).autofit();
    }
    workbook.save_to_buffer()
}
