//! Finds a problem's further resources, and makes their uses and limits exact.

use std::collections::BTreeMap;

use super::exact;
use super::field::{Entry, Field, Row};
use super::unit::{Unit, require_quantity};
use crate::{Amounts, InputError, Resource, Supplement, limits, quoted};

type Named = BTreeMap<String, f64>;

#[derive(Default)]
struct Seen {
    unit: Unit,
    first_use: Option<Field>,
    first_limit: Option<Field>,
}

pub(super) struct Resources<'a> {
    supplement: &'a Supplement,
    pub list: Vec<Resource>,
    pub warnings: Vec<String>,
}

impl<'a> Resources<'a> {
    pub fn of(supplement: &'a Supplement) -> Result<Self, InputError> {
        let of_items = supplement.item_uses.iter().enumerate().map(|(item, uses)| (Row::Item(item), uses));
        let of_placements =
            supplement.placement_uses.iter().map(|(&(item, position), uses)| (Row::Placement(item, position), uses));
        let of_bins = supplement.bin_limits.iter().enumerate().map(|(bin, limits)| (Row::Bin(bin), limits));
        let mut seen = BTreeMap::<&str, Seen>::new();
        for (row, amounts) in of_items.chain(of_placements).chain(of_bins) {
            let is_limit = matches!(row, Row::Bin(_));
            let field = Field(row, if is_limit { "limits" } else { "uses" });
            for (name, &amount) in amounts {
                if name.is_empty() {
                    return Err(InputError::new(field, "has a resource without a name"));
                }
                limits::RESOURCE_NAME_BYTES.admit(name.len(), field)?;
                require_quantity(amount, Entry(field, name))?;
                let Seen { unit, first_use, first_limit } = seen.entry(name).or_default();
                unit.add(amount, field)?;
                if is_limit { first_limit } else { first_use }.get_or_insert(field);
                limits::RESOURCES.admit(seen.len(), Entry(field, name))?;
            }
        }
        let resource = |(&name, seen): (&&str, &Seen)| {
            let scale = seen
                .unit
                .scale()
                .map_err(|error| InputError::new(format!("{}[{}]", error.field, quoted(name)), error.cause))?;
            Ok(Resource { name: name.to_owned(), scale })
        };
        let list = seen.iter().map(resource).collect::<Result<_, InputError>>()?;
        let warnings = seen.iter().filter_map(|(name, seen)| seen.warning(name)).chain(dropped_use(supplement));
        Ok(Self { supplement, list, warnings: warnings.collect() })
    }

    pub fn of_item(&self, item: usize) -> Amounts {
        self.supplement.item_uses.get(item).map(|uses| self.uses(uses)).unwrap_or_default()
    }

    /// `None` if the item's apply.
    pub fn of_placement(&self, item: usize, position: usize) -> Option<Amounts> {
        self.supplement
            .placement_uses
            .get(&(item, position))
            .filter(|uses| !uses.is_empty())
            .map(|uses| self.uses(uses))
    }

    pub fn of_bin(&self, bin: usize) -> Amounts {
        Amounts::new(self.supplement.bin_limits.get(bin).into_iter().flat_map(|limits| self.exact(limits)).collect())
    }

    fn uses(&self, uses: &Named) -> Amounts {
        Amounts::new(self.exact(uses).filter(|&(_, amount)| amount > 0).collect())
    }

    fn exact(&self, amounts: &Named) -> impl Iterator<Item = (usize, i128)> {
        amounts.iter().map(|(name, &amount)| {
            let resource = self.list.partition_point(|resource| resource.name < *name);
            (resource, exact(self.list[resource].scale, amount))
        })
    }
}

impl Seen {
    /// Either is mostly a misspelt name.
    fn warning(&self, name: &str) -> Option<String> {
        match (self.first_use, self.first_limit) {
            (Some(field), None) => Some(format!("no bin limits the resource {}, first given at {field}", quoted(name))),
            (None, Some(field)) => Some(format!("no item uses the resource {}, first given at {field}", quoted(name))),
            _ => None,
        }
    }
}

/// A placement's uses replace all of the item's, which whoever names only some may not expect.
fn dropped_use(supplement: &Supplement) -> Option<String> {
    supplement.placement_uses.iter().filter(|(_, own)| !own.is_empty()).find_map(|(&(item, position), own)| {
        let is_dropped = |&(name, &amount): &(&String, &f64)| amount > 0.0 && !own.contains_key(name);
        let (name, _) = supplement.item_uses.get(item)?.iter().find(is_dropped)?;
        let field = Field(Row::Placement(item, position), "uses");
        Some(format!("{field} replaces all of the item's uses, so a copy takes no {} there", quoted(name)))
    })
}
