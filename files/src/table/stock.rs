//! Which rows of the stock each item may be cut from: by its material, and by the names that it allows.

use std::collections::{BTreeSet, HashMap, HashSet};

use packhorse_model::limits::{INPUT_BYTES, MATERIAL_PAIRS, NOTE_COLUMNS, PLACEMENTS};
use packhorse_model::quoted;
use packhorse_proto::v1;

use super::designation::{self, JOINT, key, unordered_key};
use super::material::AS_STOCKED;
use super::remarks::{Log, some_of};
use crate::ReadError;

/// The id of a bin, which is its number if it has none.
fn id(bins: &[v1::Bin], row: usize) -> String {
    if bins[row].id.is_empty() { (row + 1).to_string() } else { bins[row].id.clone() }
}

/// Makes a placement that names several rows of the stock into one for each. `names` are those of the rows.
pub(super) fn allow_by_name(problem: &mut v1::Problem, names: &[String], is_table: bool) -> Result<(), ReadError> {
    let mut rows = HashMap::<String, BTreeSet<usize>>::new();
    for row in 0..problem.bins.len() {
        for name in names.get(row).cloned().into_iter().chain([id(&problem.bins, row)]) {
            rows.entry(name).or_default().insert(row);
        }
    }
    let (mut unknown, mut growth) = (Vec::new(), Growth::default());
    for item in problem.items.iter_mut().filter(|item| !item.placements.is_empty()) {
        let mut seen = HashSet::new();
        for placement in std::mem::take(&mut item.placements) {
            let Some(rows) = rows.get(&placement.bin) else {
                // Validation would name a field that a table's author has never seen.
                let (id, bin) = (quoted(&item.id), quoted(&placement.bin));
                unknown.extend(is_table.then(|| format!("the item {id} is allowed in {bin}")));
                item.placements.push(placement);
                continue;
            };
            // A bin that JSON names twice is for validation to refuse.
            if seen.insert(placement.bin.clone()) || !is_table {
                for &row in rows {
                    item.placements.push(growth.placement(id(&problem.bins, row), &placement)?);
                }
            }
        }
    }
    match unknown.is_empty() {
        true => Ok(()),
        false => Err(ReadError::File(format!("{}, but no bin has that name", some_of(unknown.into_iter())))),
    }
}

/// What has been added to the problem: a few rows in each table can make very many names.
#[derive(Default)]
struct Growth {
    placements: usize,
    bytes: usize,
}

impl Growth {
    fn add(&mut self, placements: usize, bytes: usize) -> Result<(), ReadError> {
        (self.placements, self.bytes) = (self.placements + placements, self.bytes + bytes);
        PLACEMENTS.admit(self.placements, "items").and(INPUT_BYTES.admit(self.bytes, "items")).map_err(|error| {
            ReadError::File(format!("matching the items to the stock makes too large a problem: {}", error.cause))
        })
    }

    fn placement(&mut self, bin: String, like: &v1::Placement) -> Result<v1::Placement, ReadError> {
        self.add(1, bin.len() + like.classes.iter().map(|class| class.len() + 1).sum::<usize>())?;
        Ok(v1::Placement { bin, ..like.clone() })
    }
}

/// Gives each row of the stock the items' name for its material.
pub(super) fn match_materials(problem: &mut v1::Problem, log: &mut Log) -> Result<(), ReadError> {
    let wanted = distinct(problem.items.iter().map(|item| &item.material));
    let stocked = distinct(problem.bins.iter().map(|bin| &bin.material));
    if wanted.is_empty() {
        // Such items say which rows they may use.
        if stocked.len() > 1 && problem.items.iter().any(|item| item.placements.is_empty()) {
            log.doubt(format!(
                "bins: the items name no material, so they are cut from any of {}; --column material=COLUMN names theirs",
                quoted_list(&stocked)
            ));
        }
        keep_as_notes(problem, |_| true);
        problem.bins.iter_mut().for_each(|bin| bin.material.clear());
        return Ok(());
    }
    if stocked.is_empty() {
        doubt_names(problem, &wanted, log);
        return Ok(());
    }

    let served: HashMap<&str, Vec<&str>> = (stocked.iter().zip(matches(&stocked, &wanted)))
        .map(|(name, found)| (&**name, found.into_iter().map(|index| &*wanted[index]).collect()))
        .collect();
    remark(problem, &wanted, &stocked, &served, log);
    let users: Vec<&[&str]> =
        problem.bins.iter().map(|bin| served.get(&*bin.material).map_or(&[][..], Vec::as_slice)).collect();
    let is_changed = |name: &String| served[&**name].iter().any(|user| unordered_key(user) != unordered_key(name));
    let changed: HashSet<&String> =
        stocked.iter().filter(|name| served[&***name].len() > 1 || is_changed(name)).collect();
    keep_as_notes(problem, |name| changed.contains(name));
    let mut growth = Growth::default();
    for (bin, users) in problem.bins.iter_mut().zip(&users) {
        growth.add(users.len(), 0)?;
        if let [only] = users {
            growth.add(0, only.len())?;
            bin.material = (*only).to_owned();
        } else if !users.is_empty() {
            bin.material.clear();
        }
    }
    keep_to_own_rows(problem, &users)
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = HashSet::new();
    names.filter(|name| !name.is_empty() && seen.insert(*name)).cloned().collect()
}

fn quoted_list(names: &[impl AsRef<str>]) -> String {
    some_of(names.iter().map(|name| quoted(name.as_ref())))
}

/// For each material of the stock, those of the items that it serves.
fn matches(stocked: &[String], wanted: &[String]) -> Vec<Vec<usize>> {
    let index = |keys: &dyn Fn(&str) -> BTreeSet<String>| {
        let mut index = HashMap::<String, Vec<usize>>::new();
        wanted
            .iter()
            .enumerate()
            .for_each(|(at, name)| keys(name).into_iter().for_each(|key| index.entry(key).or_default().push(at)));
        index
    };
    let parts = |name: &str| name.split(JOINT).map(unordered_key).collect::<BTreeSet<_>>();
    let (by_key, in_any_order) = (index(&|name| [key(name)].into()), index(&|name| [unordered_key(name)].into()));
    let same = |name: &String| by_key.get(&key(name)).or_else(|| in_any_order.get(&unordered_key(name))).cloned();
    let mut served: Vec<Vec<usize>> = stocked.iter().map(|name| same(name).unwrap_or_default()).collect();
    if stocked.len().saturating_mul(wanted.len()) > MATERIAL_PAIRS.most {
        return served;
    }

    // One side may say more than the other, such as a grade. Two that each have their like are two materials.
    let has_like: HashSet<usize> = served.iter().flatten().copied().collect();
    let (by_part, lengths) = (index(&parts), wanted.iter().map(|name| parts(name).len()).collect::<Vec<_>>());
    for (name, served) in stocked.iter().zip(&mut served) {
        let (own, mut shared, is_taken) = (parts(name), HashMap::<usize, usize>::new(), !served.is_empty());
        own.iter().filter_map(|part| by_part.get(part)).flatten().for_each(|&at| *shared.entry(at).or_default() += 1);
        shared.retain(|at, shared| *shared == own.len().min(lengths[*at]) && !(is_taken && has_like.contains(at)));
        served.extend(shared.into_keys());
        served.sort_unstable();
    }
    served
}

fn remark(
    problem: &v1::Problem,
    wanted: &[String],
    stocked: &[String],
    served: &HashMap<&str, Vec<&str>>,
    log: &mut Log,
) {
    let users = |name: &String| served.get(&**name).map_or(&[][..], Vec::as_slice);
    let is_loose = |name: &&String| users(name).iter().any(|user| key(user) != key(name));
    let loose = some_of(
        stocked.iter().filter(is_loose).map(|name| format!("{} (for {})", quoted(name), quoted_list(users(name)))),
    );
    if !loose.is_empty() {
        log.notes.push(format!("bins: matched to the items' materials: {loose}"));
    }
    let unused: Vec<&String> = stocked.iter().filter(|name| users(name).is_empty()).collect();
    let with_stock: HashSet<&str> = served.values().flatten().copied().collect();
    let lacking: Vec<&String> = wanted.iter().filter(|name| !with_stock.contains(name.as_str())).collect();
    let has_open_rows = problem.bins.iter().any(|bin| bin.material.is_empty());
    if unused.is_empty() {
        // Beside a shared row the solver cannot tell that the material is the cause.
        if !lacking.is_empty() && !has_open_rows && served.values().any(|users| users.len() > 1) {
            log.doubt(format!("bins: there is no stock of {}", quoted_list(&lacking)));
        }
        return;
    }
    if lacking.is_empty() {
        return log.notes.push(format!("bins: no item is of {}", quoted_list(&unused)));
    }
    log.doubt(format!(
        "bins: no row is of {}{}, and no item of {}; spell one material alike in both tables",
        quoted_list(&lacking),
        if has_open_rows { ", which can use only the rows without a material" } else { "" },
        quoted_list(&unused)
    ));
}

/// A stock without materials may still have them in its names.
fn doubt_names(problem: &v1::Problem, wanted: &[String], log: &mut Log) {
    const MOST_TO_COMPARE: usize = 100;
    let has_material = |bin: &&v1::Bin| {
        let mut parts = wanted.iter().take(MOST_TO_COMPARE).flat_map(|name| name.split(JOINT));
        designation::names_material(&bin.id) || parts.any(|part| designation::is_inside(part, &bin.id))
    };
    match problem.bins.iter().take(MOST_TO_COMPARE).find(has_material) {
        _ if wanted.len() < 2 => {}
        Some(bin) => log.doubt(format!(
            "bins: no column gives the material, so any material is cut from any row, also from {}; add a column Material",
            quoted(&bin.id)
        )),
        None => log.notes.push("bins: no column gives the material, so each bin takes any one".to_owned()),
    }
}

/// Keeps what the rows said whose material is replaced, for the stock that is written after the plan.
fn keep_as_notes(problem: &mut v1::Problem, is_replaced: impl Fn(&String) -> bool) {
    let kept = |bin: &v1::Bin| if is_replaced(&bin.material) { bin.material.clone() } else { String::new() };
    let cells: Vec<String> = problem.bins.iter().map(kept).collect();
    if cells.iter().any(|cell| !cell.is_empty()) {
        problem.bin_notes.insert(0, v1::NoteColumn { heading: AS_STOCKED.to_owned(), cells });
        problem.bin_notes.truncate(NOTE_COLUMNS.most);
    }
}

/// A row that serves several materials is open to all, so the items of the others list the rows that are theirs.
fn keep_to_own_rows(problem: &mut v1::Problem, users: &[&[&str]]) -> Result<(), ReadError> {
    let shared = users.iter().filter(|users| users.len() > 1).count();
    if shared == 0 {
        return Ok(());
    }
    let open: Vec<usize> =
        (0..users.len()).filter(|&row| users[row].is_empty() && problem.bins[row].material.is_empty()).collect();
    let mut own = HashMap::<&str, Vec<usize>>::new();
    for (row, users) in users.iter().enumerate() {
        users.iter().for_each(|user| own.entry(user).or_default().push(row));
    }
    let has_all_shared = |rows: &[usize]| rows.iter().filter(|&&row| users[row].len() > 1).count() == shared;
    let free: HashSet<&str> = own.iter().filter(|(_, rows)| has_all_shared(rows)).map(|(&name, _)| name).collect();
    let (mut growth, mut stand_in) = (Growth::default(), None);
    for item in problem.items.iter_mut().filter(|item| !free.contains(&*item.material)) {
        let rows = own.get(&*item.material).into_iter().flatten().chain(&open);
        let placements = rows.map(|&row| growth.placement(id(&problem.bins, row), &v1::Placement::default()));
        let placements: Vec<v1::Placement> = placements.collect::<Result<_, _>>()?;
        if item.placements.is_empty() {
            item.placements = placements;
        } else {
            let ids: HashSet<String> = placements.into_iter().map(|placement| placement.bin).collect();
            item.placements.retain(|placement| ids.contains(&placement.bin));
        }
        // With no placement it could go anywhere.
        if item.placements.is_empty() {
            let bin = stand_in.get_or_insert_with(|| unused_id(&problem.bins)).clone();
            item.placements.push(v1::Placement { bin, ..v1::Placement::default() });
        }
    }
    if let Some(id) = stand_in {
        problem.bins.push(v1::Bin { id, count: Some(0), material: String::new(), ..problem.bins[0].clone() });
        problem.bin_notes.iter_mut().for_each(|column| column.cells.push(String::new()));
    }
    Ok(())
}

fn unused_id(bins: &[v1::Bin]) -> String {
    let taken: HashSet<&str> = bins.iter().map(|bin| &*bin.id).collect();
    let numbered = (2_usize..).map(|number| format!("no stock {number}"));
    ["no stock".to_owned()].into_iter().chain(numbered).find(|id| !taken.contains(&**id)).unwrap_or_default()
}
