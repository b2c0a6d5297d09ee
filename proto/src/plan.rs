//! Plans: ids on the wire, row indexes in the model.

use std::collections::HashMap;

use packhorse_model::{Audit, Class, InputError, PackedBin, Plan, Problem, quoted};

use crate::v1;

/// The index of each name of one kind.
struct Names<'a> {
    kind: &'static str,
    indexes: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    fn new(kind: &'static str, names: impl Iterator<Item = &'a String>) -> Self {
        Self { kind, indexes: names.map(String::as_str).zip(0..).collect() }
    }

    fn find(&self, name: &str, field: impl FnOnce() -> String) -> Result<usize, InputError> {
        let unknown = || InputError::new(field(), format!("the problem has no {} {}", self.kind, quoted(name)));
        self.indexes.get(name).copied().ok_or_else(unknown)
    }
}

/// Looks up the names in `bins`, which errors call `list`. The plan is not checked.
pub(crate) fn from_wire(problem: &Problem, bins: &[v1::PackedBin], list: &str) -> Result<Plan, InputError> {
    let bin_names = Names::new("bin", problem.bins.iter().map(|bin| &bin.id));
    let item_names = Names::new("item", problem.items.iter().map(|item| &item.id));
    let class_names = Names::new("class", problem.class_names.iter());
    let mut plan = Plan::default();
    for (position, wire) in bins.iter().enumerate() {
        let mut packed = PackedBin {
            bin: bin_names.find(&wire.bin, || format!("{list}[{position}].bin"))?,
            count: wire.count.into(),
            items: Vec::with_capacity(wire.items.len()),
            classes: Vec::with_capacity(wire.classes.len()),
        };
        for (index, entry) in wire.items.iter().enumerate() {
            let item = item_names.find(&entry.item, || format!("{list}[{position}].items[{index}].item"))?;
            packed.items.push((item, entry.count));
        }
        for class in &wire.classes {
            packed.classes.push(class_names.find(class, || format!("{list}[{position}].classes"))? as Class);
        }
        if packed.classes.is_empty() {
            packed.open_needed_classes(problem);
        }
        plan.bins.push(packed);
    }
    Ok(plan)
}

pub(crate) fn to_wire(problem: &Problem, plan: &Plan, audit: &Audit) -> Vec<v1::PackedBin> {
    let named = |(resource, amount): (usize, i128)| {
        let resource = &problem.resources[resource];
        (resource.name.clone(), resource.scale.nearest(amount))
    };
    let convert = |(position, packed): (usize, &PackedBin)| v1::PackedBin {
        bin: problem.bins[packed.bin].id.clone(),
        count: u32::try_from(packed.count)
            .expect("each of these bins holds a copy of one item, and copies are limited"),
        items: item_counts(problem, &packed.items),
        classes: packed.classes.iter().map(|&class| problem.class_names[class as usize].clone()).collect(),
        load: problem.sizes.nearest(audit.loads[position]),
        offcut: problem.sizes.nearest(audit.offcuts[position]),
        uses: audit.uses[position].iter().map(named).collect(),
    };
    plan.bins.iter().enumerate().map(convert).collect()
}

pub(crate) fn item_counts(problem: &Problem, counts: &[(usize, u32)]) -> Vec<v1::ItemCount> {
    counts.iter().map(|&(item, count)| v1::ItemCount { item: problem.items[item].id.clone(), count }).collect()
}
