//! A wire problem becomes a model problem.

use packhorse_model::{BinDraft, Draft, Goal, InputError, ItemDraft, NoteColumn, PlacementDraft, Problem, Supplement};

use crate::v1;

impl TryFrom<v1::Problem> for Problem {
    type Error = InputError;

    fn try_from(problem: v1::Problem) -> Result<Self, InputError> {
        let goal = match v1::Goal::try_from(problem.goal) {
            Ok(v1::Goal::Unspecified) => None,
            Ok(v1::Goal::MinCost | v1::Goal::Balance) => Some(Goal::MinCost),
            Ok(v1::Goal::MaxValue) => Some(Goal::MaxValue),
            Err(_) => return Err(InputError::new("goal", format!("{} is not a goal", problem.goal))),
        };
        let mut supplement = Supplement::default();
        supplement.balance = problem.goal() == v1::Goal::Balance;
        let v1::Problem { goal: _, items, bins, kerf, min_offcut, partial, warnings, item_notes, bin_notes } = problem;
        (supplement.min_offcut, supplement.partial, supplement.warnings) = (min_offcut, partial, warnings);
        (supplement.item_notes, supplement.bin_notes) = (notes(item_notes), notes(bin_notes));
        let items = items.into_iter().enumerate().map(|(row, wire)| item(wire, row, &mut supplement)).collect();
        let bins = bins.into_iter().map(|wire| bin(wire, &mut supplement)).collect();
        Self::with_supplement(Draft { goal, items, bins, kerf }, supplement)
    }
}

impl v1::Problem {
    /// The goal that it states, or else the one that it implies.
    pub fn effective_goal(&self) -> v1::Goal {
        let of_placements = self.items.iter().flat_map(|item| &item.placements).map(|placement| placement.value);
        match self.goal() {
            v1::Goal::Unspecified => {
                Goal::implied_by(self.items.iter().map(|item| item.value).chain(of_placements)).into()
            }
            stated => stated,
        }
    }
}

impl v1::Goal {
    /// That of a validated problem.
    pub fn of(problem: &Problem) -> Self {
        if problem.balance { Self::Balance } else { problem.goal.into() }
    }
}

impl From<Goal> for v1::Goal {
    fn from(goal: Goal) -> Self {
        match goal {
            Goal::MinCost => Self::MinCost,
            Goal::MaxValue => Self::MaxValue,
        }
    }
}

fn notes(columns: Vec<v1::NoteColumn>) -> Vec<NoteColumn> {
    columns.into_iter().map(|v1::NoteColumn { heading, cells }| NoteColumn::new(heading, cells)).collect()
}

/// Sets an entry of a list that is only as long as it needs to be.
fn set<T: Default + PartialEq>(list: &mut Vec<T>, row: usize, entry: T) {
    if entry != T::default() {
        list.resize_with(row, T::default);
        list.push(entry);
    }
}

fn item(item: v1::Item, row: usize, supplement: &mut Supplement) -> ItemDraft {
    #[rustfmt::skip]
    let v1::Item {
        id, size, count, value, penalty, required, classes, placements, material, uses, apart, conflicts, together,
    } = item;
    set(&mut supplement.item_materials, row, material);
    set(&mut supplement.item_uses, row, uses);
    set(&mut supplement.apart, row, apart);
    set(&mut supplement.conflicts, row, conflicts);
    set(&mut supplement.together, row, together);
    let placements = placements.into_iter().enumerate();
    let placements = placements.map(|(position, wire)| placement(wire, (row, position), supplement)).collect();
    ItemDraft { id, size, count, value, penalty, required, classes, placements }
}

fn placement(placement: v1::Placement, place: (usize, usize), supplement: &mut Supplement) -> PlacementDraft {
    let v1::Placement { bin, size, value, cost, classes, uses } = placement;
    if !uses.is_empty() {
        supplement.placement_uses.insert(place, uses);
    }
    PlacementDraft { bin, size, value, cost, classes }
}

fn bin(bin: v1::Bin, supplement: &mut Supplement) -> BinDraft {
    let v1::Bin { id, capacity, count, cost, max_items, max_classes, material, trim, limits } = bin;
    supplement.bin_materials.push(material);
    supplement.trims.push(trim);
    supplement.bin_limits.push(limits);
    BinDraft { id, capacity, count, cost, max_items, max_classes }
}
