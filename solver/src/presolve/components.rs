//! The sets of items that can never share a bin with any other, by their materials, their placements or a limit of one class.

use packhorse_model::{Class, Material};
use rustc_hash::FxHashMap;

use crate::instance::{Instance, Terms};

pub(crate) struct Component {
    /// Both ascend. A bin type that takes one class at a time can be in several components.
    pub items: Vec<usize>,
    pub bins: Vec<usize>,
}

/// Where items can meet: in a bin type, and in one class if the type takes no more. `None` is every type.
type Meeting = (Option<usize>, Option<Class>);

/// One for each material if the instance has any, however they split further. Otherwise `None` if there is only one.
/// Also `None` if they would have more than `most_bins` bin types between them.
pub(crate) fn components(instance: &Instance, most_bins: usize) -> Option<Vec<Component>> {
    let sets = match instance.has_materials() {
        true => instance.items_by_material().into_iter().map(|(_, items)| items).collect(),
        false => sets_that_meet(instance).filter(|sets| sets.len() > 1)?,
    };
    let mut by_material = FxHashMap::<Option<Material>, Vec<usize>>::default();
    instance
        .bins
        .iter()
        .zip(0..)
        .for_each(|(bin, index)| by_material.entry(bin.limits.material).or_default().push(index));
    let mut bins_left = most_bins;
    let component = |items: Vec<usize>| {
        let mut bins: Vec<usize> =
            items.iter().flat_map(|&item| &instance.items[item].placements).map(|(bin, _)| *bin).collect();
        if let Some(item) = items.iter().map(|&item| &instance.items[item]).find(|item| item.placements.is_empty()) {
            bins = [None, Some(item.terms.material)]
                .iter()
                .filter_map(|material| by_material.get(material))
                .flatten()
                .copied()
                .collect();
        }
        bins.sort_unstable();
        bins.dedup();
        bins_left = bins_left.checked_sub(bins.len())?;
        Some(Component { items, bins })
    };
    sets.into_iter().map(component).collect()
}

/// `None` if it is plain that there is only one.
fn sets_that_meet(instance: &Instance) -> Option<Vec<Vec<usize>>> {
    let has_class = |terms: &Terms| !terms.classes.is_empty();
    let anywhere = || instance.items.iter().filter(|item| item.placements.is_empty());
    let is_open_to_all = anywhere().next().is_some();
    // A bin that holds a single piece keeps classes apart too, though presolve has dropped its limit.
    let mut keeps_apart: Vec<bool> =
        instance.bins.iter().map(|bin| bin.limits.max_classes <= 1 || bin.most_pieces == 1).collect();
    instance
        .items
        .iter()
        .flat_map(|item| &item.placements)
        .for_each(|(bin, terms)| keeps_apart[*bin] &= has_class(terms));
    if is_open_to_all && !(keeps_apart.iter().all(|&apart| apart) && anywhere().all(|item| has_class(&item.terms))) {
        return None;
    }

    let (mut leaders, mut first_at) = (Vec::from_iter(0..instance.items.len()), FxHashMap::<Meeting, usize>::default());
    for (index, item) in instance.items.iter().enumerate() {
        let named = item.placements.iter().map(|(bin, terms)| (Some(*bin).filter(|_| !is_open_to_all), terms));
        for (bin, terms) in named.chain(item.placements.is_empty().then_some((None, &item.terms))) {
            let classes = if bin.is_none_or(|bin| keeps_apart[bin]) { &terms.classes[..] } else { &[] };
            for class in classes.iter().copied().map(Some).chain(classes.is_empty().then_some(None)) {
                let other = *first_at.entry((bin, class)).or_insert(index);
                let (own, other) = (leader(&mut leaders, index), leader(&mut leaders, other));
                leaders[own.max(other)] = own.min(other);
            }
        }
    }

    let (mut all, mut numbers) = (Vec::<Vec<usize>>::new(), vec![0; leaders.len()]);
    for index in 0..leaders.len() {
        if leader(&mut leaders, index) == index {
            numbers[index] = all.len();
            all.push(Vec::new());
        }
        all[numbers[leaders[index]]].push(index);
    }
    Some(all)
}

/// Also points `item` straight at it.
fn leader(leaders: &mut [usize], item: usize) -> usize {
    let mut top = item;
    while leaders[top] != top {
        (leaders[top], top) = (leaders[leaders[top]], leaders[top]);
    }
    leaders[item] = top;
    top
}
