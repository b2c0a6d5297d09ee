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

pub(crate) fn umetani(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    tokens.keyword("L=")?;
    let bin = bin(tokens)?;
    tokens.keyword("m=")?;
    let rows = tokens.item_rows()?;
    Ok(problem(Goal::MinCost, tokens.repeat(rows, counted_item)?, vec![bin]))
}

/// The orders are what the file's own plan cuts. A limit on distinct widths becomes a class for each.
pub(crate) fn prx(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    fn setting<T>(
        tokens: &mut Tokens<'_>,
        read: impl FnOnce(&mut Tokens<'_>) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        tokens.keyword("PRX0")?;
        read(tokens).inspect(|_| tokens.skip_line())
    }
    let any = |tokens: &mut Tokens<'_>| tokens.word("a setting").map(drop);
    setting(tokens, any)?;
    let mut bin = setting(tokens, bin)?;
    let least_load = setting(tokens, |tokens| tokens.quantity("the least width"))?;
    bin.max_items = Some(setting(tokens, |tokens| tokens.whole("the most pieces"))?);
    bin.max_classes = Some(setting(tokens, |tokens| tokens.whole("the most distinct widths"))?);
    setting(tokens, any)?;
    let (patterns, rows) =
        (setting(tokens, |tokens| tokens.bin_rows())?, setting(tokens, |tokens| tokens.item_rows())?);
    setting(tokens, any)?;
    tokens.keyword("PRX1")?;
    let mut items = tokens.repeat(rows, item)?;
    tokens.keyword("PRX2")?;
    tokens.repeat(rows, |tokens| tokens.word("a number"))?;
    tokens.keyword("PRX3")?;
    let counts = tokens.repeat(patterns, |tokens| tokens.whole("a pattern's count"))?;
    tokens.keyword("PRX4")?;
    for (row, item) in items.iter_mut().enumerate() {
        (item.count, item.classes) = (Some(0), vec![(row + 1).to_string()]);
    }
    for (times, row) in counts.into_iter().flat_map(|times| (0..rows).map(move |row| (times, row))) {
        let more = |copies: u32| copies.checked_mul(times)?.checked_add(items[row].count?);
        items[row].count = Some(tokens.read("a number of pieces", |word| more(word.parse().ok()?))?);
    }
    let warning = format!("the least width of {least_load} is not kept: a bin has no least load");
    Ok(v1::Problem {
        warnings: Vec::from_iter((least_load > 0.0).then_some(warning)),
        ..problem(Goal::MinCost, items, vec![bin])
    })
}

fn counted_item(tokens: &mut Tokens<'_>) -> Result<v1::Item, ReadError> {
    let item = item(tokens)?;
    Ok(v1::Item { count: Some(tokens.whole("a count")?), ..item })
}
