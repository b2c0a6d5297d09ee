//! Room that the LP leaves unused, because real pieces waste some.

/// Shares of what each bin supplies. Only without any does the LP prove something.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reserve {
    pub of_size: f64,
    /// Of the pieces and the class slots.
    pub of_limits: f64,
}

impl Reserve {
    pub const NONE: Self = Self { of_size: 0.0, of_limits: 0.0 };

    pub fn is_none(self) -> bool {
        self == Self::NONE
    }
}
