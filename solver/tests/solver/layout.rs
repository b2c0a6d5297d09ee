//! The folders use only those below them, and no files of one folder use each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the top down.
const LAYERS: &[&[&str]] = &[
    &["by_material"],
    &["solve"],
    &["prefer"],
    &["snapshot", "auto", "schemes"],
    &["portfolio"],
    &["assignment", "branch_price", "single_bin"],
    &["heuristics"],
    &["colgen"],
    &["bounds"],
    &["presolve"],
    &["knapsack", "lp"],
    &["context"],
    &["solution"],
    &["feasibility"],
    &["instance"],
    &["params"],
];

/// Each file below src/ by its module's path, without any tests.
fn modules() -> BTreeMap<PathBuf, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut open, mut modules) = (vec![root.clone()], BTreeMap::new());
    while let Some(path) = open.pop() {
        if ["tests", "testing", "lib"].contains(&path.file_stem().unwrap().to_str().unwrap()) {
            continue;
        }
        if path.is_dir() {
            open.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned();
            modules.insert(path.strip_prefix(&root).unwrap().with_extension(""), code);
        }
    }
    modules
}

/// The names that follow `prefix` in `code`, alone or in braces.
fn named_after<'a>(prefix: &'a str, code: &'a str) -> impl Iterator<Item = &'a str> {
    let is_end = |letter: char| !letter.is_alphanumeric() && letter != '_';
    code.split(prefix).skip(1).flat_map(move |rest| {
        let list = rest.strip_prefix('{').map_or(rest.split(is_end).next(), |list| list.split('}').next());
        list.unwrap()
            .split(',')
            .filter_map(move |name| name.trim().split(is_end).next())
            .filter(|name| !name.is_empty())
    })
}

#[test]
fn each_folder_uses_only_those_below_it() {
    let depth = |name: &str| {
        LAYERS.iter().position(|layer| layer.contains(&name)).unwrap_or_else(|| panic!("{name} has no layer"))
    };
    let mut uses = 0;
    for (path, code) in modules() {
        let folder = path.iter().next().unwrap().to_str().unwrap();
        for used in named_after("crate::", &code).filter(|&used| used != folder) {
            assert!(depth(used) > depth(folder), "{path:?} uses {used}");
            uses += 1;
        }
    }
    assert!(uses > 200);
}

#[test]
fn no_files_of_a_folder_use_each_other_in_a_circle() {
    let mut uses = BTreeMap::<PathBuf, BTreeSet<PathBuf>>::new();
    for (path, code) in modules() {
        let module = if path.ends_with("mod") { path.parent().unwrap() } else { &path };
        uses.insert(
            module.to_owned(),
            named_after("use super::", &code).map(|name| module.with_file_name(name)).collect(),
        );
    }
    assert!(uses.values().flatten().filter(|used| uses.contains_key(*used)).count() > 50);
    while let Some(leaf) = uses.iter().find(|(_, used)| used.iter().all(|used| !uses.contains_key(used))) {
        uses.remove(&leaf.0.clone());
    }
    assert!(uses.is_empty(), "{:?}", uses.keys());
}

#[test]
fn only_the_schemes_build_patterns_without_a_check() {
    let users: Vec<PathBuf> =
        modules().into_iter().filter(|(_, code)| code.contains("Pattern::unchecked")).map(|(path, _)| path).collect();
    assert!(!users.is_empty() && users.iter().all(|path| path.starts_with("schemes")), "{users:?}");
}
