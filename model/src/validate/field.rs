//! The place of a field in a problem, cheap to pass around and printed only for an error.

use std::fmt;

/// An item, a bin, a placement, or the problem itself.
#[derive(Debug, Clone, Copy)]
pub(super) enum Row {
    Problem,
    Item(usize),
    Placement(usize, usize),
    Bin(usize),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Field(pub Row, pub &'static str);

/// An entry of a map from the names of resources.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry<'a>(pub Field, pub &'a str);

impl fmt::Display for Entry<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}[{}]", self.0, crate::quoted(self.1))
    }
}

impl fmt::Display for Field {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(row, name) = self;
        match row {
            Row::Problem => write!(out, "{name}"),
            Row::Item(item) => write!(out, "items[{item}].{name}"),
            Row::Placement(item, index) => write!(out, "items[{item}].placements[{index}].{name}"),
            Row::Bin(bin) => write!(out, "bins[{bin}].{name}"),
        }
    }
}
