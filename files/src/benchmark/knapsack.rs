//! Knapsack and multiple knapsack layouts.

use packhorse_proto::v1::{self, Goal};

use super::{Choice, Tokens, bin, item, problem};
use crate::ReadError;

pub(crate) fn mkp(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let (bin_rows, item_rows) = (tokens.bin_rows()?, tokens.item_rows()?);
    let bins = tokens.repeat(bin_rows, bin)?;
    let items = tokens.repeat(item_rows, |tokens| {
        let item = item(tokens)?;
        Ok(v1::Item { value: Some(tokens.quantity("a value")?), ..item })
    })?;
    Ok(problem(Goal::MaxValue, items, bins))
}

pub(crate) fn plain(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let (rows, bin) = (tokens.item_rows()?, bin(tokens)?);
    let items = tokens.repeat(rows, value_and_size)?;
    if !tokens.at_end() {
        tokens.repeat(rows, solution_flag)?;
    }
    Ok(problem(Goal::MaxValue, items, vec![bin]))
}

pub(crate) fn jooken(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let rows = tokens.item_rows()?;
    let items = tokens.repeat(rows, numbered_item)?;
    Ok(problem(Goal::MaxValue, items, vec![bin(tokens)?]))
}

pub(crate) fn pisinger<'a>(tokens: &mut Tokens<'a>, choice: &mut Choice<'a>) -> Result<(), ReadError> {
    tokens.split_at_commas();
    while !tokens.at_end() {
        let name = tokens.word("an instance's name")?;
        tokens.keyword("n")?;
        let rows = tokens.item_rows()?;
        tokens.keyword("c")?;
        let bin = bin(tokens)?;
        for ignored in ["z", "time"] {
            tokens.keyword(ignored)?;
            tokens.word("a number")?;
        }
        let items = tokens.repeat(rows, |tokens| {
            let item = numbered_item(tokens)?;
            solution_flag(tokens).map(|()| item)
        })?;
        if !tokens.at_end() {
            tokens.keyword("-----")?;
        }
        choice.offer(Some(name), problem(Goal::MaxValue, items, vec![bin]));
    }
    Ok(())
}

fn value_and_size(tokens: &mut Tokens<'_>) -> Result<v1::Item, ReadError> {
    let value = Some(tokens.quantity("a value")?);
    Ok(v1::Item { value, ..item(tokens)? })
}

fn numbered_item(tokens: &mut Tokens<'_>) -> Result<v1::Item, ReadError> {
    let id = tokens.whole("an item's number")?.to_string();
    Ok(v1::Item { id, ..value_and_size(tokens)? })
}

fn solution_flag(tokens: &mut Tokens<'_>) -> Result<(), ReadError> {
    tokens.read("the 0 or 1 of a solution", |word| matches!(word, "0" | "1").then_some(()))
}
