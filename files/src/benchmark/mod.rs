//! The layouts of the field's public benchmark sets.

pub(crate) mod assignment;
pub(crate) mod bin_packing;
mod choice;
pub(crate) mod knapsack;
pub(crate) mod makespan;
mod tokens;
pub(crate) mod vector;

use packhorse_proto::v1;

pub(crate) use choice::Choice;
pub(crate) use tokens::Tokens;

use crate::ReadError;

/// An instance, with its name if the layout has names.
type Named<'a> = (Option<&'a str>, v1::Problem);

/// OR-Library's files: the number of instances, then each of them.
pub(crate) fn orlib<'a>(
    tokens: &mut Tokens<'a>,
    choice: &mut Choice<'a>,
    instance: fn(&mut Tokens<'a>) -> Result<Named<'a>, ReadError>,
) -> Result<(), ReadError> {
    for _ in 0..tokens.whole("the number of instances")? {
        let (name, problem) = instance(tokens)?;
        choice.offer(name, problem);
    }
    Ok(())
}

fn problem(goal: v1::Goal, items: Vec<v1::Item>, bins: Vec<v1::Bin>) -> v1::Problem {
    v1::Problem { goal: goal.into(), items, bins, ..v1::Problem::default() }
}

fn item(tokens: &mut Tokens<'_>) -> Result<v1::Item, ReadError> {
    Ok(v1::Item { size: Some(tokens.quantity("a size")?), ..v1::Item::default() })
}

fn bin(tokens: &mut Tokens<'_>) -> Result<v1::Bin, ReadError> {
    Ok(v1::Bin { capacity: Some(tokens.quantity("a capacity")?), ..v1::Bin::default() })
}
