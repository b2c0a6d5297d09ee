//! The first pass over a draft: limits, numbers and the fields that the goal does not use.

use super::field::{Field, Row};
use super::unit::{Unit, require_quantity};
use crate::{Draft, Goal, InputError, ItemDraft, Supplement, limits};

/// What must be known about the whole draft before any row can be made exact.
pub(super) struct Survey {
    pub goal: Goal,
    pub balance: bool,
    pub sizes: Unit,
    pub money: Unit,
    pub equal_capacities: bool,
    /// The first use of each kind of field that the goal ignores.
    unused: Vec<Field>,
}

impl Survey {
    pub fn of(draft: &Draft, supplement: &Supplement) -> Result<Self, InputError> {
        limits::ITEM_ROWS.admit(draft.items.len(), "items")?;
        limits::BIN_ROWS.admit(draft.bins.len(), "bins")?;
        let placements = draft.items.iter().map(|item| item.placements.len()).sum();
        limits::PLACEMENTS.admit(placements, "items")?;

        let of_placements = draft.items.iter().flat_map(|item| &item.placements).map(|placement| placement.value);
        let implied = || Goal::implied_by(draft.items.iter().map(|item| item.value).chain(of_placements));
        if supplement.balance && draft.goal == Some(Goal::MaxValue) {
            return Err(InputError::new("goal", "cannot be both the most value and a balance"));
        }
        let mut survey = Self {
            goal: if supplement.balance { Goal::MinCost } else { draft.goal.unwrap_or_else(implied) },
            balance: supplement.balance,
            sizes: Unit::default(),
            money: Unit::default(),
            equal_capacities: draft.bins.windows(2).all(|pair| pair[0].capacity == pair[1].capacity),
            unused: Vec::new(),
        };
        survey.sizes.add(draft.kerf, Field(Row::Problem, "kerf"))?;
        for (index, item) in draft.items.iter().enumerate() {
            survey.add_item(index, item)?;
        }
        survey.add_bins(draft)?;
        survey.sizes.add(supplement.min_offcut.unwrap_or(0.0), Field(Row::Problem, "min_offcut"))?;
        for (index, &trim) in supplement.trims.iter().enumerate() {
            survey.sizes.add(trim, Field(Row::Bin(index), "trim"))?;
        }
        Ok(survey)
    }

    pub fn warnings(&self) -> Vec<String> {
        let goal = match self.goal {
            _ if self.balance => "GOAL_BALANCE",
            Goal::MinCost => "GOAL_MIN_COST",
            Goal::MaxValue => "GOAL_MAX_VALUE",
        };
        let warn = |field: &Field| format!("{goal} does not use `{}`, first given at {field}", field.1);
        self.unused.iter().map(warn).collect()
    }

    fn add_item(&mut self, index: usize, item: &ItemDraft) -> Result<(), InputError> {
        let row = Row::Item(index);
        limits::COPIES.admit(item.count.unwrap_or(1) as usize, Field(row, "count"))?;
        if item.required && self.goal == Goal::MinCost {
            self.ignore(Field(row, "required"));
        }
        if item.penalty.is_some() && self.balance {
            return Err(InputError::new(
                Field(row, "penalty"),
                "GOAL_BALANCE places every copy, so it takes no penalty",
            ));
        }
        self.add_money(item.penalty, Field(row, "penalty"), Goal::MinCost)?;
        self.add_size_and_value(row, item.size, item.value, item.value.is_none())?;
        if item.size.is_none() && item.placements.is_empty() {
            return Err(InputError::new(Field(row, "size"), "is missing"));
        }
        for (position, placement) in item.placements.iter().enumerate() {
            let row = Row::Placement(index, position);
            if placement.size.or(item.size).is_none() {
                return Err(InputError::new(Field(row, "size"), "is missing, and the item has no size"));
            }
            let worth_its_size = placement.value.or(item.value).or(item.size).is_none();
            self.add_size_and_value(row, placement.size, placement.value, worth_its_size)?;
            self.add_money(placement.cost, Field(row, "cost"), Goal::MinCost)?;
        }
        Ok(())
    }

    fn add_size_and_value(
        &mut self,
        row: Row,
        size: Option<f64>,
        value: Option<f64>,
        worth_its_size: bool,
    ) -> Result<(), InputError> {
        if let Some(size) = size {
            self.sizes.add(size, Field(row, "size"))?;
            if worth_its_size && self.goal == Goal::MaxValue {
                self.money.add(size, Field(row, "size"))?;
            }
        }
        self.add_money(value, Field(row, "value"), Goal::MaxValue)
    }

    fn add_bins(&mut self, draft: &Draft) -> Result<(), InputError> {
        let priced = draft.bins.iter().position(|bin| bin.cost.is_some());
        for (index, bin) in draft.bins.iter().enumerate() {
            let (capacity_field, cost_field) = (Field(Row::Bin(index), "capacity"), Field(Row::Bin(index), "cost"));
            let capacity = bin.capacity.or(self.balance.then_some(0.0));
            let capacity = capacity.ok_or_else(|| InputError::new(capacity_field, "is missing"))?;
            self.sizes.add(capacity, capacity_field)?;
            self.add_money(bin.cost, cost_field, Goal::MinCost)?;
            if bin.cost.is_some() || self.goal == Goal::MaxValue || self.balance {
                continue;
            }
            match priced {
                Some(priced) => {
                    let cause = format!("is missing, but bins[{priced}] has one; give every bin a cost, or none");
                    return Err(InputError::new(cost_field, cause));
                }
                None if self.equal_capacities => self.money.add(1.0, cost_field)?,
                None => self.money.add(capacity, capacity_field)?,
            }
        }
        Ok(())
    }

    fn add_money(&mut self, amount: Option<f64>, field: Field, used_by: Goal) -> Result<(), InputError> {
        match amount {
            Some(amount) if used_by == self.goal && !self.balance => self.money.add(amount, field),
            Some(amount) => {
                self.ignore(field);
                require_quantity(amount, field)
            }
            None => Ok(()),
        }
    }

    fn ignore(&mut self, field: Field) {
        if self.unused.iter().all(|known| known.1 != field.1) {
            self.unused.push(field);
        }
    }
}
