//! The words of a benchmark file, with the line each one stands on.

use packhorse_model::limits::{BIN_ROWS, ITEM_ROWS, Limit};
use packhorse_model::quoted;

use crate::ReadError;

pub(crate) struct Tokens<'a> {
    text: &'a str,
    /// Where the latest word ended.
    position: usize,
    /// Elsewhere a comma stays in its word, so that a decimal comma is refused and not misread.
    commas_separate: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, position: 0, commas_separate: false }
    }

    pub fn split_at_commas(&mut self) {
        self.commas_separate = true;
    }

    /// The next word, and where it ends.
    fn peek(&self) -> Option<(&'a str, usize)> {
        let separates = |letter: char| letter.is_whitespace() || (self.commas_separate && letter == ',');
        let rest = self.text[self.position..].trim_start_matches(separates);
        let word = rest.split(separates).next().filter(|word| !word.is_empty())?;
        Some((word, self.text.len() - rest.len() + word.len()))
    }

    pub fn skip_line(&mut self) {
        self.position += self.text[self.position..].find(['\n', '\r']).unwrap_or(self.text.len() - self.position);
    }

    pub fn at_end(&self) -> bool {
        self.peek().is_none()
    }

    /// An error on the line of the latest word.
    pub fn error(&self, cause: String) -> ReadError {
        let read = &self.text[..self.position];
        ReadError::Line { line: 1 + read.matches('\n').count().max(read.matches('\r').count()), cause }
    }

    /// The next word, as `parse` reads it. `what` describes it for an error.
    pub fn read<T>(&mut self, what: &str, parse: impl FnOnce(&'a str) -> Option<T>) -> Result<T, ReadError> {
        let Some((word, end)) = self.peek() else {
            return Err(self.error(format!("the file ends where {what} should follow")));
        };
        self.position = end;
        parse(word).ok_or_else(|| self.error(format!("expected {what}, found {}", quoted(word))))
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str, ReadError> {
        self.read(what, Some)
    }

    pub fn keyword(&mut self, keyword: &str) -> Result<(), ReadError> {
        self.read(&quoted(keyword), |word| (word == keyword).then_some(()))
    }

    pub fn whole(&mut self, what: &str) -> Result<u32, ReadError> {
        self.read(what, |word| word.parse().ok())
    }

    pub fn quantity(&mut self, what: &str) -> Result<f64, ReadError> {
        let (word, value) =
            self.read(what, |word| Some((word, word.parse::<f64>().ok().filter(|value| value.is_finite())?)))?;
        if value < 0.0 {
            return Err(self.error(format!("{what} must not be negative, found {word}")));
        }
        if value >= 1e15
            && word.bytes().all(|byte| byte.is_ascii_digit())
            && value.to_string() != word.trim_start_matches('0')
        {
            return Err(self.error(format!("{} has more digits than a double holds", quoted(word))));
        }
        Ok(value)
    }

    pub fn item_rows(&mut self) -> Result<usize, ReadError> {
        self.rows("the number of items", ITEM_ROWS)
    }

    pub fn bin_rows(&mut self) -> Result<usize, ReadError> {
        self.rows("the number of bins", BIN_ROWS)
    }

    fn rows(&mut self, what: &str, limit: Limit) -> Result<usize, ReadError> {
        let rows = self.read(what, |word| word.parse().ok())?;
        self.admit(limit, rows, what)?;
        Ok(rows)
    }

    pub fn admit(&self, limit: Limit, amount: usize, what: &str) -> Result<(), ReadError> {
        limit.admit(amount, what).map_err(|error| self.error(error.to_string()))
    }

    pub fn repeat<T>(
        &mut self,
        times: usize,
        mut read: impl FnMut(&mut Self) -> Result<T, ReadError>,
    ) -> Result<Vec<T>, ReadError> {
        (0..times).map(|_| read(self)).collect()
    }

    /// Refuses leftovers, which mean a wrong count or a wrong format.
    pub fn finish(mut self) -> Result<(), ReadError> {
        if self.at_end() {
            return Ok(());
        }
        self.read("the end of the file (are its counts and --format right?)", |_| None)
    }
}
