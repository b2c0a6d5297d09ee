//! Brings the sizes of the items, the stock and the flags into one unit, without rounding any.

use packhorse_model::quoted;
use packhorse_proto::v1;

use super::notation::Notation;
use super::remarks::Log;
use super::size::Size;
use super::unit::{Family, Unit};
use crate::{ReadError, ReadOptions, SizeStyle};

/// What the sizes are in, once they all are.
#[derive(Default)]
pub(super) struct Scale {
    pub unit: Option<String>,
    pub is_length: bool,
    pub style: SizeStyle,
    pub capacity: Option<f64>,
    pub kerf: Option<f64>,
    pub trim: Option<f64>,
    pub min_offcut: Option<f64>,
}

/// How the problem's sizes were written.
pub(super) struct Notations<'a> {
    /// `None` unless the items are a table's. Those of other files keep their numbers.
    pub items: Option<&'a Notation>,
    pub capacities: &'a Notation,
    pub trims: &'a Notation,
}

type Flags = [(&'static str, Option<Size>); 4];

pub(super) fn unify(
    problem: &mut v1::Problem,
    notations: &Notations<'_>,
    options: &ReadOptions,
    log: &mut Log,
) -> Result<Scale, ReadError> {
    let with_unit = |amount: Option<f64>, unit| amount.map(|amount| Size { amount, unit });
    let mut flags: Flags = [
        ("--capacity", with_unit(options.capacity, options.capacity_unit)),
        ("--kerf", with_unit(options.kerf, options.kerf_unit)),
        ("--trim", options.trim),
        ("--min-offcut", options.min_offcut),
    ];
    let plain = Notation::default();
    let (items, stock) = (notations.items.unwrap_or(&plain), notations.capacities);
    if let Some((one, other)) = items.name().zip(stock.name())
        && one != other
        && !items.bare.zip(stock.bare).is_some_and(|(one, other)| one.converts_to(other))
    {
        let (one, other) = (quoted(one), quoted(other));
        return Err(ReadError::File(format!(
            "the items' sizes are in {one} and the bins' capacities in {other}, which cannot be converted"
        )));
    }
    let stated = items.bare.or(options.unit.map(|unit| unit.0.within(stock.bare.map(Unit::family))));
    let mut scale = Scale { unit: items.name().or(stock.name()).map(str::to_owned), ..Scale::default() };
    if let Some(bare) = stated.map_or_else(|| infer(problem, notations, &flags, log), |unit| Ok(Some(unit)))? {
        let unit = convert(problem, notations, &mut flags, bare, log)?;
        let style = if items.bare.is_some() { items.style } else { stock.style };
        (scale.unit, scale.is_length) = (Some(unit.name().to_owned()), unit.family() == Family::Length);
        scale.style = if unit_of(style) == Some(unit) { style } else { SizeStyle::Plain };
    }
    [scale.capacity, scale.kerf, scale.trim, scale.min_offcut] = flags.map(|(_, size)| size.map(|size| size.amount));
    Ok(scale)
}

fn unit_of(style: SizeStyle) -> Option<Unit> {
    match style {
        SizeStyle::Plain => None,
        SizeStyle::FeetAndInches | SizeStyle::Inches => Some(Unit::INCH),
        SizeStyle::Bytes => Some(Unit::BYTE),
        SizeStyle::HoursAndMinutes => Some(Unit::MINUTE),
    }
}

/// Converts everything, with `bare` for numbers that have no unit, and returns the unit that it is then in.
fn convert(
    problem: &mut v1::Problem,
    notations: &Notations<'_>,
    flags: &mut Flags,
    bare: Unit,
    log: &mut Log,
) -> Result<Unit, ReadError> {
    let mut taken_as_bare = Vec::new();
    for (flag, size) in flags.iter_mut().filter_map(|(flag, size)| Some((*flag, size.as_mut()?))) {
        if size.unit.is_none() {
            taken_as_bare.push(format!("{flag} {} {bare}", size.amount));
        }
        let unit = *size.unit.insert(size.unit.map_or(bare, |unit| unit.within(Some(bare.family()))));
        if !unit.converts_to(bare) {
            return Err(ReadError::File(format!(
                "{flag} is in {unit} and the sizes are in {bare}, which cannot be converted"
            )));
        }
    }
    if !taken_as_bare.is_empty() {
        let said = format!("taken in the table's unit: {}", taken_as_bare.join(", "));
        match notations.items.is_some_and(|items| items.is_mixed && items.style != SizeStyle::FeetAndInches) {
            true => log.doubt(format!("{said}; the table has several, so give these with theirs")),
            false => log.notes.push(said),
        }
    }

    let unit_at = |notation: &Notation, row: usize| notation.units.get(row).copied().flatten().unwrap_or(bare);
    let mut sizes: Vec<(&mut f64, Unit)> = Vec::new();
    if let Some(items) = notations.items {
        let own = problem.items.iter_mut().enumerate();
        sizes.extend(own.filter_map(|(row, item)| Some((item.size.as_mut()?, unit_at(items, row)))));
    }
    for (row, bin) in problem.bins.iter_mut().enumerate() {
        sizes.extend(bin.capacity.as_mut().map(|capacity| (capacity, unit_at(notations.capacities, row))));
        sizes.push((&mut bin.trim, unit_at(notations.trims, row)));
    }
    sizes.extend(
        flags
            .iter_mut()
            .filter_map(|(_, size)| size.as_mut())
            .map(|size| (&mut size.amount, size.unit.unwrap_or(bare))),
    );

    let mut used = vec![bare];
    for &(_, unit) in &sizes {
        if !used.contains(&unit) {
            used.push(unit);
        }
    }
    if let Some(other) = used.iter().find(|unit| !unit.converts_to(bare)) {
        return Err(ReadError::File(format!("the sizes are in {bare} and some in {other}, which cannot be converted")));
    }
    used.sort_by_key(|unit| unit.steps());
    let exactly_in = |target: Unit| {
        let converted = sizes.iter().map(|(amount, unit)| unit.exactly(**amount, target));
        Some((target, converted.collect::<Option<Vec<f64>>>()?))
    };
    let exact = match notations.items {
        Some(items) => unit_of(items.style)
            .filter(|unit| unit.converts_to(bare))
            .into_iter()
            .chain([bare])
            .chain(used.iter().rev().copied())
            .find_map(exactly_in),
        None => Some(exactly_in(bare).ok_or_else(|| {
            ReadError::File(format!("the problem is in {bare}, and a size beside it has no exact decimal in that unit"))
        })?),
    };
    let is_rounded = exact.is_none();
    let (target, converted) =
        exact.unwrap_or_else(|| (used[0], sizes.iter().map(|(amount, unit)| unit.nearly(**amount, used[0])).collect()));
    sizes.into_iter().zip(converted).for_each(|((amount, _), converted)| *amount = converted);

    used.retain(|&unit| unit != target);
    if !used.is_empty() {
        let names: Vec<&str> = used.iter().map(|unit| unit.name()).collect();
        let base = match bare.family() {
            Family::Bytes => "; K, M, G, T and KiB, MiB, GiB, TiB are powers of 1024, and kB, MB, GB, TB of 1000",
            _ => "",
        };
        let how = if is_rounded { ", to 15 digits or more" } else { "" };
        log.notes.push(format!("sizes in {} are converted to {target}{how}{base}", names.join(", ")));
    }
    Ok(target)
}

/// The unit of items that name none, if anything beside them does.
fn infer(
    problem: &v1::Problem,
    notations: &Notations<'_>,
    flags: &Flags,
    log: &mut Log,
) -> Result<Option<Unit>, ReadError> {
    let with_units = || flags.iter().filter_map(|&(flag, size)| Some((flag, size?.amount, size?.unit?)));
    let family =
        with_units().find_map(|(_, _, unit)| unit.sure_family()).or(notations.items.and_then(|items| items.family));
    let of_flag = with_units().next().map(|(flag, amount, unit)| (flag, amount, unit.within(family)));
    let of_stock = notations.capacities.bare;
    let Some(unit) = of_stock.or(of_flag.map(|(_, _, unit)| unit)).or(notations.trims.bare) else { return Ok(None) };

    let stocked = problem.bins.iter().enumerate().map(|(row, bin)| {
        notations
            .capacities
            .units
            .get(row)
            .copied()
            .flatten()
            .map_or(bin.capacity(), |own| own.nearly(bin.capacity(), unit))
    });
    let capacity = stocked.chain(flags[0].1.map(|size| size.amount)).fold(0.0, f64::max);
    let mut sizes: Vec<f64> = problem.items.iter().map(v1::Item::size).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    // Beside a stock with a unit, sizes are in that one unless none of them fits.
    let telling = if of_stock.is_some() { sizes.first() } else { sizes.get(sizes.len() / 2) };
    let [telling, largest] = [telling, sizes.last()].map(|size| size.copied().unwrap_or(0.0));
    let fitting: Vec<Unit> = unit.finer().filter(|finer| finer.nearly(largest, unit) <= capacity).collect();

    let source = if of_stock.is_some() { "the stock" } else { of_flag.map_or("the trim", |(flag, _, _)| flag) };
    let refusal =
        || ReadError::File(format!("the sizes name no unit, and {source} is in {unit}; give theirs with --unit"));
    let (taken, is_sure) = match (of_stock, of_flag, &fitting[..]) {
        // Only a small allowance has a unit, and must not turn out large.
        (None, Some((flag, amount, _)), _) if flag != "--capacity" => {
            let is_plausible = (flag == "--min-offcut" || 10.0 * amount <= capacity)
                && with_units().all(|other| other.2.within(family) == unit);
            (is_plausible.then_some(unit).ok_or_else(refusal)?, false)
        }
        _ if telling <= capacity => {
            let are_tiny = unit.family() == Family::Length && 100.0 * largest < capacity;
            (unit, !are_tiny && (of_stock.is_some() || fitting.is_empty()))
        }
        (_, _, &[only]) => (only, false),
        (Some(_), _, []) => (unit, true),
        _ => return Err(refusal()),
    };
    let said = format!("the sizes name no unit, and are read as with --unit {taken}, going by {source}");
    if is_sure {
        log.notes.push(said)
    } else {
        log.doubt(said)
    }
    Ok(Some(taken))
}
