//! Makes one problem of the items, the stock and the flags.

use packhorse_model::quoted;
use packhorse_proto::v1;

use super::brief::Brief;
use super::field::Role;
use super::matching::{Demand, Glimpse};
use super::names::Numbered;
use super::reader::{self, Table};
use super::remarks::Log;
use super::scale::{self, Notations, Scale};
use super::vocabulary::Topic;
use super::{Sheet, resources, stock};
use crate::{ReadError, ReadOptions, SizeStyle};

pub(crate) enum Items {
    Table(Sheet),
    Problem(v1::Problem),
}

pub(crate) struct Joined {
    pub problem: v1::Problem,
    pub unit: Option<String>,
    pub style: SizeStyle,
    pub numbered: Numbered,
}

impl Joined {
    pub fn into_problem(self) -> v1::Problem {
        self.problem
    }
}

pub(crate) fn join(
    items: Items,
    stock: Option<&Sheet>,
    options: &ReadOptions,
    log: &mut Log,
) -> Result<Joined, ReadError> {
    let (mut problem, sheet) = match items {
        Items::Table(sheet) => (v1::Problem::default(), Some(sheet)),
        Items::Problem(problem) => (problem, None),
    };
    if !problem.bins.is_empty() && (stock.is_some() || options.capacity.is_some()) {
        return Err(ReadError::File("the file has its own bins, so --capacity and --bins do not apply".to_owned()));
    }
    let has_stock = stock.is_some();
    let (mut items, mut stock) = read_tables(&problem, sheet.as_ref(), stock, options, log)?;
    drop(sheet);
    if let Some(items) = &mut items {
        if let Some((one, other)) =
            items.currency.as_ref().zip(stock.currency.as_ref()).filter(|(one, other)| one != other)
        {
            let (one, other) = (quoted(one), quoted(other));
            return Err(ReadError::File(format!(
                "the items' penalties are in {one} and the bins' costs in {other}; money is not converted"
            )));
        }
        (problem.items, problem.item_notes) = (std::mem::take(&mut items.items), std::mem::take(&mut items.notes));
    }
    if has_stock {
        (problem.bins, problem.bin_notes) = (std::mem::take(&mut stock.bins), std::mem::take(&mut stock.notes));
    }
    let notations =
        Notations { items: items.as_ref().map(|items| &items.sizes), capacities: &stock.sizes, trims: &stock.trims };
    let scale = scale::unify(&mut problem, &notations, options, log)?;

    let is_bar = options.kerf.is_some()
        || scale.is_length
        || items.as_ref().is_some_and(|items| items.topic == Some(Topic::Length));
    let id = if is_bar { "bar" } else { "bin" }.to_owned();
    let is_balance = options.goal.unwrap_or(problem.goal()) == v1::Goal::Balance;
    if scale.capacity.is_some() || (is_balance && options.bin_count.is_some() && problem.bins.is_empty()) {
        problem.bins.push(v1::Bin { id, capacity: scale.capacity, ..v1::Bin::default() });
    }
    apply(options, &scale, &stock, &mut problem);
    resources::add(&mut problem, items.as_mut(), &mut stock, options, log)?;
    if has_stock || (items.is_some() && !problem.bins.is_empty()) {
        stock::allow_by_name(&mut problem, &stock.names, items.is_some())?;
    }
    if has_stock {
        complete_costs(&mut problem.bins, log);
        stock::match_materials(&mut problem, log)?;
    }
    log.warn(&mut problem);
    let numbered = Numbered {
        is_bar: is_bar && items.is_some() && scale.capacity.is_some(),
        items: items.map(|items| items.is_numbered).unwrap_or_default(),
        bins: stock.is_numbered,
    };
    Ok(Joined { problem, unit: scale.unit, style: scale.style, numbered })
}

/// Fails with the faults of both.
fn read_tables(
    problem: &v1::Problem,
    items: Option<&Sheet>,
    stock: Option<&Sheet>,
    options: &ReadOptions,
    log: &mut Log,
) -> Result<(Option<Table>, Table), ReadError> {
    let for_bins = Brief::new(Role::Bins, options);
    let glimpse = stock.filter(|_| items.is_some()).map(|stock| Glimpse::of(&stock.grid, for_bins));
    let for_items = Brief { stock: glimpse.as_ref(), ..Brief::new(Role::Items, options) };
    let items = items.map(|sheet| reader::read(sheet, for_items, log)).transpose();
    let Some(sheet) = stock else { return Ok((items?, Table::default())) };

    let mut demand = Demand::default();
    demand.add_materials(problem.items.iter().map(|item| &*item.material));
    if let Ok(Some(items)) = &items {
        demand.add_materials(items.items.iter().map(|item| &*item.material));
        (demand.topic, demand.family, demand.is_cut_list) = (items.topic, items.sizes.family, items.is_cut_list);
        demand.headings.clone_from(&items.material_headings);
    }
    let stock = reader::read(sheet, Brief { demand: Some(&demand), ..for_bins }, log);
    let stock = stock.map_err(|error| if sheet.is_own_file { ReadError::Bins(Box::new(error)) } else { error });
    match (items, stock) {
        (Err(one), Err(other)) => Err(ReadError::Several(vec![one, other])),
        (items, stock) => Ok((items?, stock?)),
    }
}

fn apply(options: &ReadOptions, scale: &Scale, stock: &Table, problem: &mut v1::Problem) {
    problem.kerf = scale.kerf.unwrap_or(problem.kerf);
    problem.min_offcut = scale.min_offcut.or(problem.min_offcut);
    problem.partial |= options.partial;
    problem.goal = options.goal.map_or(problem.goal, i32::from);
    // Under the other goals a bin without a count exists once, and one for each piece is as good as no limit.
    let pieces = problem.items.iter().fold(0, |sum: u32, item| sum.saturating_add(item.count.unwrap_or(1)));
    let unlimited =
        Some(pieces).filter(|_| stock.is_unlimited.contains(&true) && problem.effective_goal() != v1::Goal::MinCost);
    for (row, bin) in problem.bins.iter_mut().enumerate() {
        bin.count =
            if stock.is_unlimited.get(row) == Some(&true) { unlimited } else { bin.count.or(options.bin_count) };
        bin.max_items = bin.max_items.or(options.max_items);
        bin.max_classes = bin.max_classes.or(options.max_classes);
        if !stock.has_trim.get(row).copied().unwrap_or(bin.trim != 0.0) {
            bin.trim = scale.trim.unwrap_or(0.0);
        }
    }
}

/// Beside free offcuts, bins without a cost have the one that they would have alone.
fn complete_costs(bins: &mut [v1::Bin], log: &mut Log) {
    let has_costs = bins.iter().any(|bin| bin.cost.is_some());
    let unpriced: Vec<&mut v1::Bin> = bins.iter_mut().filter(|bin| has_costs && bin.cost.is_none()).collect();
    let are_alike = unpriced.windows(2).all(|pair| pair[0].capacity == pair[1].capacity);
    if !unpriced.is_empty() {
        log.notes.push(format!("bins: a row without a cost costs {}", if are_alike { "1" } else { "its capacity" }));
    }
    unpriced.into_iter().for_each(|bin| bin.cost = if are_alike { Some(1.0) } else { bin.capacity });
}
