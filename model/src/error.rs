//! The error for input that cannot be accepted.

use std::fmt::Display;

/// Input that is refused, with the field that caused it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {cause}")]
pub struct InputError {
    /// The path to the field, such as `items[3].size`. Indexes count from 0.
    pub field: String,
    /// What is wrong with it.
    pub cause: String,
}

impl InputError {
    /// An error about `field`.
    pub fn new(field: impl Display, cause: impl Into<String>) -> Self {
        Self { field: field.to_string(), cause: cause.into() }
    }

    /// The same error, as seen from the message that holds this one in `parent`.
    #[must_use]
    pub fn within(self, parent: impl Display) -> Self {
        Self { field: format!("{parent}.{}", self.field), ..self }
    }
}

/// A user's text made fit for a message: in quotes, with control characters escaped, and cut short
/// because gRPC carries errors in a small header.
pub fn quoted(text: &str) -> String {
    const SHOWN_CHARACTERS: usize = 80;
    match text.char_indices().nth(SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
