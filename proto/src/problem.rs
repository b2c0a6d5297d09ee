//! A wire problem becomes a model problem.

use packhorse_model::{BinDraft, Draft, Goal, InputError, ItemDraft, PlacementDraft, Problem};

use crate::v1;

impl TryFrom<v1::Problem> for Problem {
    type Error = InputError;

    fn try_from(problem: v1::Problem) -> Result<Self, InputError> {
        let goal = match v1::Goal::try_from(problem.goal) {
            Ok(v1::Goal::Unspecified) => None,
            Ok(v1::Goal::MinCost) => Some(Goal::MinCost),
            Ok(v1::Goal::MaxValue) => Some(Goal::MaxValue),
            Err(_) => return Err(InputError::new("goal", format!("{} is not a goal", problem.goal))),
        };
        Self::new(Draft {
            goal,
            items: problem.items.into_iter().map(item).collect(),
            bins: problem.bins.into_iter().map(bin).collect(),
            kerf: problem.kerf,
        })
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

impl From<Goal> for v1::Goal {
    fn from(goal: Goal) -> Self {
        match goal {
            Goal::MinCost => Self::MinCost,
            Goal::MaxValue => Self::MaxValue,
        }
    }
}

fn item(item: v1::Item) -> ItemDraft {
    let v1::Item { id, size, count, value, penalty, required, classes, placements } = item;
    let placements = placements.into_iter().map(placement).collect();
    ItemDraft { id, size, count, value, penalty, required, classes, placements }
}

fn placement(placement: v1::Placement) -> PlacementDraft {
    let v1::Placement { bin, size, value, cost, classes } = placement;
    PlacementDraft { bin, size, value, cost, classes }
}

fn bin(bin: v1::Bin) -> BinDraft {
    let v1::Bin { id, capacity, count, cost, max_items, max_classes } = bin;
    BinDraft { id, capacity, count, cost, max_items, max_classes }
}
