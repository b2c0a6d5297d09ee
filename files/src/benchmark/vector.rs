//! Layouts with several dimensions. The first is the size, and the others are the resources `d2`, `d3` and so on.

use std::collections::BTreeMap;

use packhorse_model::limits::RESOURCES;
use packhorse_proto::v1::{self, Goal};

use super::{Named, Tokens, bin, item, problem};
use crate::ReadError;

pub(crate) fn vbp(tokens: &mut Tokens<'_>) -> Result<v1::Problem, ReadError> {
    let names = resource_names(tokens)?;
    let bin = limited_bin(tokens, &names)?;
    let rows = tokens.item_rows()?;
    let items = tokens.repeat(rows, |tokens| {
        let (item, uses) = (item(tokens)?, amounts(tokens, &names, "a size")?);
        Ok(v1::Item { uses, count: Some(tokens.whole("a count")?), ..item })
    })?;
    Ok(problem(Goal::MinCost, items, vec![bin]))
}

pub(crate) fn orlib_mknap<'a>(tokens: &mut Tokens<'a>) -> Result<Named<'a>, ReadError> {
    let (rows, names) = (tokens.item_rows()?, resource_names(tokens)?);
    tokens.quantity("the optimum")?;
    let values = tokens.repeat(rows, |tokens| tokens.quantity("a value"))?;
    let sized = values.into_iter().map(|value| Ok(v1::Item { value: Some(value), ..item(tokens)? }));
    let mut items = sized.collect::<Result<Vec<_>, ReadError>>()?;
    for name in &names {
        for item in &mut items {
            item.uses.insert(name.clone(), tokens.quantity("a size")?);
        }
    }
    Ok((None, problem(Goal::MaxValue, items, vec![limited_bin(tokens, &names)?])))
}

fn resource_names(tokens: &mut Tokens<'_>) -> Result<Vec<String>, ReadError> {
    let further = tokens.read("the number of dimensions, from 1", |word| word.parse::<usize>().ok()?.checked_sub(1))?;
    tokens.admit(RESOURCES, further, "the dimensions after the first")?;
    Ok((2..further + 2).map(|dimension| format!("d{dimension}")).collect())
}

fn limited_bin(tokens: &mut Tokens<'_>, names: &[String]) -> Result<v1::Bin, ReadError> {
    let bin = bin(tokens)?;
    Ok(v1::Bin { limits: amounts(tokens, names, "a capacity")?, ..bin })
}

fn amounts(tokens: &mut Tokens<'_>, names: &[String], what: &str) -> Result<BTreeMap<String, f64>, ReadError> {
    names.iter().map(|name| Ok((name.clone(), tokens.quantity(what)?))).collect()
}
