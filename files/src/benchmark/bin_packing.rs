//! Bin packing and cutting stock layouts.

use packhorse_proto::v1::{self, Goal};

use super::{Named, Tokens, bin, item, problem};
use crate::ReadError;

pub(crate) fn bpplib(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let (rows, bin) = (tokens.item_rows()?, bin(tokens)?);
    Ok(problem(Goal::MinCost, tokens.repeat(rows, item)?, vec![bin]))
}

pub(crate) fn bpplib_csp(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let (rows, bin) = (tokens.item_rows()?, bin(tokens)?);
    Ok(problem(Goal::MinCost, tokens.repeat(rows, counted_item)?, vec![bin]))
}

pub(crate) fn orlib<'a>(tokens: &mut Tokens<'a>) -> Result<Named<'a>, ReadError> {
    let (name, bin, rows) = (tokens.word("an instance's name")?, bin(tokens)?, tokens.item_rows()?);
    tokens.quantity("the best known number of bins")?;
    Ok((Some(name), problem(Goal::MinCost, tokens.repeat(rows, item)?, vec![bin])))
}

pub(crate) fn ccbpp(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let rows = tokens.item_rows()?;
    tokens.whole("the number of classes")?;
    let mut bin = bin(tokens)?;
    bin.max_classes = Some(tokens.whole("the most classes in a bin")?);
    let items = tokens.repeat(rows, |tokens| {
        let item = item(tokens)?;
        Ok(v1::Item { classes: vec![tokens.whole("a class")?.to_string()], ..item })
    })?;
    Ok(problem(Goal::MinCost, items, vec![bin]))
}

pub(crate) fn vscsp(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let rows = tokens.bin_rows()?;
    let bins = tokens.repeat(rows, |tokens| {
        let bin = bin(tokens)?;
        Ok(v1::Bin { count: Some(tokens.whole("a count")?), cost: Some(tokens.quantity("a cost")?), ..bin })
    })?;
    let rows = tokens.item_rows()?;
    Ok(problem(Goal::MinCost, tokens.repeat(rows, counted_item)?, bins))
}

fn counted_item(tokens: &mut Tokens<'_>) -> Result<v1::Item, ReadError> {
    let item = item(tokens)?;
    Ok(v1::Item { count: Some(tokens.whole("a count")?), ..item })
}
