//! The rules about what may share a bin: `apart`, `conflicts` and `together`.

use std::collections::HashMap;

use super::field::{Field, Row};
use crate::misfits::class_choices;
use crate::{InputError, Misfits, Problem, Tag, limits, quoted};

/// Further sets that fit nowhere are only counted.
const MOST_WARNINGS: usize = 5;

pub(super) fn add(
    problem: &mut Problem,
    apart: Vec<Vec<String>>,
    conflicts: &[Vec<String>],
    together: Vec<String>,
) -> Result<(), InputError> {
    limits::APART_TAGS.admit(apart.iter().map(Vec::len).sum(), "items")?;
    limits::CONFLICTS.admit(conflicts.iter().map(Vec::len).sum(), "items")?;
    let tagged = apart.into_iter().enumerate().flat_map(|(row, tags)| tags.into_iter().map(move |tag| (row, tag)));
    problem.apart = tags(problem, tagged, "apart")?;
    problem.conflicts = pairs(problem, conflicts)?;
    problem.together = tags(problem, together.into_iter().enumerate().filter(|(_, tag)| !tag.is_empty()), "together")?;
    if problem.together.is_empty() {
        return Ok(());
    }
    refuse_contradictions(problem)?;
    let warnings = admit_sets(problem)?;
    problem.warnings.extend(warnings);
    Ok(())
}

/// The rows of `tagged` ascend.
fn tags(
    problem: &Problem,
    tagged: impl Iterator<Item = (usize, String)>,
    field: &'static str,
) -> Result<Vec<Tag>, InputError> {
    let (mut numbers, mut tags) = (HashMap::new(), Vec::<Tag>::new());
    for (row, name) in tagged {
        let field = Field(Row::Item(row), field);
        limits::NAME_BYTES.admit(name.len(), field)?;
        if name.is_empty() {
            return Err(InputError::new(field, "has an empty tag"));
        }
        if problem.items[row].count == 0 {
            continue;
        }
        let number = *numbers.entry(name).or_insert_with_key(|name| {
            tags.push(Tag { name: name.clone(), items: Vec::new() });
            tags.len() - 1
        });
        if tags[number].items.last() != Some(&row) {
            tags[number].items.push(row);
        }
    }
    Ok(tags)
}

fn pairs(problem: &Problem, conflicts: &[Vec<String>]) -> Result<Vec<(usize, usize)>, InputError> {
    if conflicts.is_empty() {
        return Ok(Vec::new());
    }
    let rows: HashMap<&str, usize> = problem.items.iter().map(|item| item.id.as_str()).zip(0..).collect();
    let mut pairs = Vec::new();
    for (row, ids) in conflicts.iter().enumerate() {
        for (position, id) in ids.iter().enumerate() {
            let Some(&other) = rows.get(id.as_str()) else {
                let field = format!("{}[{position}]", Field(Row::Item(row), "conflicts"));
                return Err(InputError::new(field, format!("no item has the id {}", quoted(id))));
            };
            if problem.items[row].count > u32::from(row == other) && problem.items[other].count > 0 {
                pairs.push((row.min(other), row.max(other)));
            }
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    Ok(pairs)
}

fn blame(set: &Tag, row: usize, cause: &str) -> InputError {
    InputError::new(Field(Row::Item(row), "together"), format!("the set {} {cause}", quoted(&set.name)))
}

fn refuse_contradictions(problem: &Problem) -> Result<(), InputError> {
    let mut set_of = vec![None; problem.items.len()];
    let pieces = |first: usize, second: usize| match [first, second].map(|row| quoted(&problem.items[row].id)) {
        [only, _] if first == second => format!("the copies of item {only}"),
        [first, second] => format!("items {first} and {second}"),
    };
    let contradiction = |set: usize, first: usize, second: usize, cause: &str| {
        Err(blame(&problem.together[set], second, &format!("contradicts itself: {} {cause}", pieces(first, second))))
    };
    for (number, set) in problem.together.iter().enumerate() {
        for &row in &set.items {
            set_of[row] = Some(number);
            if problem.items[row].material != problem.items[set.items[0]].material {
                return contradiction(number, set.items[0], row, "are of different materials");
            }
        }
    }
    for &(first, second) in &problem.conflicts {
        if let Some(set) = set_of[first].filter(|_| set_of[first] == set_of[second]) {
            return contradiction(set, first, second, "conflict");
        }
    }
    for tag in &problem.apart {
        let mut carriers = HashMap::new();
        for (row, set) in tag.items.iter().filter_map(|&row| Some((row, set_of[row]?))) {
            let first = *carriers.entry(set).or_insert(row);
            if first != row || problem.items[row].count > 1 {
                return contradiction(set, first, row, &format!("are kept apart by the tag {}", quoted(&tag.name)));
            }
        }
    }
    Ok(())
}

/// Refuses a set that must be placed and fits nowhere. Returns the warnings about those that may be left out.
fn admit_sets(problem: &Problem) -> Result<Vec<String>, InputError> {
    let limits_classes = problem.bins.iter().any(|bin| bin.max_classes.is_some());
    let (misfits, mut warnings) = (Misfits::of(problem), Vec::new());
    for set in &problem.together {
        if limits_classes {
            limits::CLASS_CHOICES.admit(class_choices(problem, set), Field(Row::Item(set.items[0]), "together"))?;
        }
        let Some(cause) = misfits.why_set(set) else { continue };
        if !problem.partial && set.items.iter().any(|&row| problem.items[row].penalty.is_none()) {
            return Err(blame(set, set.items[0], &format!("must be placed, but fits in no bin: {cause}")));
        }
        warnings.push(format!("the set {} is left out, as it fits in no bin: {cause}", quoted(&set.name)));
    }
    if warnings.len() > MOST_WARNINGS {
        let more = warnings.split_off(MOST_WARNINGS - 1).len();
        warnings.push(format!("{more} more sets fit in no bin"));
    }
    Ok(warnings)
}
