//! The plans that are known for the parts that share a stock.

use std::sync::Arc;

use crate::solution::Packing;

pub(super) struct Plan {
    pub part: usize,
    pub packing: Arc<Packing>,
    /// Without surcharges.
    pub cost: f64,
    /// Of the scarce types, by their positions.
    pub bins: Vec<(usize, u64)>,
}

impl Plan {
    pub fn cost_at(&self, surcharges: &[f64]) -> f64 {
        self.cost + self.bins.iter().map(|&(scarce, count)| surcharges[scarce] * count as f64).sum::<f64>()
    }

    pub fn fits_in(&self, stock: &[u64]) -> bool {
        self.bins.iter().all(|&(scarce, count)| count <= stock[scarce])
    }
}

pub(super) struct Plans {
    /// Of each scarce type.
    pub stock: Vec<u64>,
    pub list: Vec<Plan>,
    pub of_part: Vec<Vec<usize>>,
}

impl Plans {
    pub fn new(stock: Vec<u64>, parts: usize) -> Self {
        Self { stock, list: Vec::new(), of_part: vec![Vec::new(); parts] }
    }

    /// Of two plans with the same bins, it keeps the cheaper. Returns that one's number.
    pub fn add(&mut self, plan: Plan) -> usize {
        let alike = self.of_part[plan.part].iter().copied().find(|&other| self.list[other].bins == plan.bins);
        let number = alike.unwrap_or(self.list.len());
        match alike {
            Some(other) if plan.cost < self.list[other].cost => self.list[other] = plan,
            Some(_) => {}
            None => {
                self.of_part[plan.part].push(number);
                self.list.push(plan);
            }
        }
        number
    }

    pub fn cheapest(&self, part: usize, surcharges: &[f64]) -> Option<usize> {
        let costs = self.of_part[part].iter().map(|&plan| (plan, self.list[plan].cost_at(surcharges)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(plan, _)| plan)
    }

    /// The bound that the `surcharges` would prove if no part had a better plan than is known.
    pub fn value(&self, surcharges: &[f64]) -> f64 {
        let cheapest = (0..self.of_part.len()).filter_map(|part| self.cheapest(part, surcharges));
        let given_back = surcharges.iter().zip(&self.stock).map(|(surcharge, &count)| surcharge * count as f64);
        cheapest.map(|plan| self.list[plan].cost_at(surcharges)).sum::<f64>() - given_back.sum::<f64>()
    }
}
