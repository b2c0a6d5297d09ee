//! The generalized assignment layout.

use packhorse_model::limits::PLACEMENTS;
use packhorse_proto::v1::{self, Goal};

use super::{Tokens, bin, problem};
use crate::ReadError;

/// One instance, whose first matrix holds costs or values as `goal` says. Every item is placed.
pub(crate) fn gap(tokens: &mut Tokens<'_>, goal: Goal) -> Result<v1::Problem, ReadError> {
    let (bin_rows, item_rows) = (tokens.bin_rows()?, tokens.item_rows()?);
    let cells = bin_rows * item_rows;
    tokens.admit(PLACEMENTS, cells, "bins x items")?;
    let maximise = goal == Goal::MaxValue;
    let money = tokens.repeat(cells, |tokens| tokens.quantity(if maximise { "a value" } else { "a cost" }))?;
    let sizes = tokens.repeat(cells, |tokens| tokens.quantity("a size"))?;
    let bins = tokens
        .repeat(bin_rows, |tokens| Ok(v1::Bin { count: Some(1), cost: (!maximise).then_some(0.0), ..bin(tokens)? }))?;

    let placement = |item: usize, bin: usize| {
        let cell = bin * item_rows + item;
        v1::Placement {
            bin: (bin + 1).to_string(),
            size: Some(sizes[cell]),
            value: maximise.then_some(money[cell]),
            cost: (!maximise).then_some(money[cell]),
            ..v1::Placement::default()
        }
    };
    let item = |item| v1::Item {
        required: maximise,
        placements: (0..bin_rows).map(|bin| placement(item, bin)).collect(),
        ..v1::Item::default()
    };
    Ok(problem(goal, (0..item_rows).map(item).collect(), bins))
}
