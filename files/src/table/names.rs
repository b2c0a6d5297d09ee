//! The ids of a table's entries.

use std::collections::{HashMap, HashSet};

use packhorse_model::quoted;
use packhorse_proto::v1;

use super::grid::Row;
use super::remarks::some_of;

/// Gives the entries without a name theirs by `unnamed`, from their index and row. Rows with one name stay separate
/// entries, which is right whether or not they are alike.
pub(super) fn tell_apart(
    ids: Vec<&mut String>,
    entries: &[Row<'_>],
    unnamed: impl Fn(usize, Row<'_>) -> String,
) -> Option<String> {
    let has_names = ids.iter().any(|id| !id.is_empty());
    let (mut taken, mut renamed) = (HashSet::new(), Vec::new());
    for (index, (id, &row)) in ids.into_iter().zip(entries).enumerate() {
        if id.is_empty() {
            *id = unnamed(index, row);
        }
        if has_names && !taken.insert(id.clone()) {
            while !taken.insert(id.clone()) {
                *id = format!("{id} (row {})", row.number);
            }
            renamed.push(quoted(id));
        }
    }
    (!renamed.is_empty())
        .then(|| format!("a name that is repeated stays a separate entry: {}", some_of(renamed.into_iter())))
}

/// The entries that a plan may call by their number from 1, as those of the first release do.
#[derive(Debug, Clone, Default)]
pub(crate) struct Numbered {
    pub(super) items: Vec<bool>,
    pub(super) bins: Vec<bool>,
    /// Whether the only bin is the one of `--capacity`, which such a plan may call "bin".
    pub(super) is_bar: bool,
}

impl Numbered {
    /// Gives the `plan` the ids of the `problem`.
    pub fn rename(&self, problem: &v1::Problem, plan: &mut v1::Result) {
        let packed =
            plan.bins.iter_mut().flat_map(|bin| &mut bin.items).chain(&mut plan.unpacked).map(|entry| &mut entry.item);
        let priced = plan.certificate.iter_mut().flat_map(|proof| &mut proof.multipliers).map(|entry| &mut entry.item);
        rename(packed.chain(priced).collect(), problem.items.iter().map(|item| &item.id), &self.items);
        rename(
            plan.bins.iter_mut().map(|bin| &mut bin.bin).collect(),
            problem.bins.iter().map(|bin| &bin.id),
            &self.bins,
        );
        for packed in plan.bins.iter_mut().filter(|packed| self.is_bar && packed.bin == "bin") {
            "bar".clone_into(&mut packed.bin);
        }
    }
}

fn rename<'a>(used: Vec<&mut String>, ids: impl Iterator<Item = &'a String> + Clone, is_numbered: &[bool]) {
    if used.is_empty() || !is_numbered.contains(&true) {
        return;
    }
    let known: HashSet<&String> = ids.clone().collect();
    if used.iter().all(|id| known.contains(&**id)) {
        return;
    }
    let numbered =
        (1_usize..).zip(ids).zip(is_numbered).filter(|((_, id), is_numbered)| **is_numbered && !id.is_empty());
    let by_number: HashMap<String, &String> = numbered.map(|((number, id), _)| (number.to_string(), id)).collect();
    for id in used {
        if let Some(&own) = by_number.get(id) {
            id.clone_from(own);
        }
    }
}
