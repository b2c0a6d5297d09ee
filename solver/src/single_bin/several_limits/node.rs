//! A node of the search: its LP, and the bound that the LP's prices prove in integers.

use super::goods::Goods;
use super::tableau::{Scratch, Tableau, Variable};

/// No price, and no product of a price and an amount that fits, is more units than this over the number of rows.
const LARGEST: i64 = 1 << 60;

#[derive(Default)]
pub(super) struct Node {
    pub tableau: Tableau,
    /// What the goods without a column leave of each row, and their profit.
    room: Vec<i64>,
    profit: i64,
    /// How many entries of a search's list of fixed goods belong to it.
    pub fixed: usize,
}

/// Memory for a node.
#[derive(Default)]
pub(super) struct Workspace {
    scratch: Scratch,
    prices: Vec<i64>,
    gains: Vec<i64>,
    /// In about nanoseconds.
    pub work: u64,
}

impl Node {
    pub fn root(goods: &Goods) -> Self {
        Self { tableau: Tableau::new(goods), room: goods.limits.clone(), profit: 0, fixed: 0 }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.tableau.copy_from(&other.tableau);
        self.room.clone_from(&other.room);
        (self.profit, self.fixed) = (other.profit, other.fixed);
    }

    /// Solves the LP, and narrows each good to what a profit of at least `wanted` allows. Returns a profit that nothing
    /// in the node exceeds, or `None` if that is less than wanted.
    pub fn bound(&mut self, goods: &Goods, wanted: i64, workspace: &mut Workspace) -> Option<i64> {
        let Workspace { scratch, prices, gains, work } = workspace;
        let steps = self.tableau.solve((1_u64 << (56 - goods.bits)) as f64, scratch);
        *work += (200 + (steps + 2) * (self.tableau.cells() / 2 + 6 * self.tableau.nonbasic.len())) as u64;

        let (count, rows) = (goods.list.len(), goods.limits.len());
        let mut total = i128::from(self.profit) << goods.bits;
        prices.clear();
        prices.resize(rows, 0);
        let unused = || self.tableau.variables().filter(|variable| variable.number >= count);
        let price = |variable: &Variable| {
            -variable.gain / Tableau::unit(goods, variable.number - count) * (1_u64 << goods.bits) as f64
        };
        // Prices that show a node to be infeasible keep doing so when they all shrink alike.
        let weight = |variable: &Variable| price(variable).abs() * goods.limits[variable.number - count].max(1) as f64;
        let shrinking = (unused().map(weight).sum::<f64>() / LARGEST as f64).max(1.0);
        for variable in unused() {
            let row = variable.number - count;
            // Only the copies have a least number.
            prices[row] =
                Some((price(variable) / shrinking) as i64).filter(|&price| price > 0 || row + 1 == rows).unwrap_or(0);
            let left = if prices[row] < 0 { variable.most } else { variable.least };
            total += i128::from(prices[row]) * i128::from(self.room[row] - left as i64);
        }
        gains.clear();
        for variable in self.tableau.variables() {
            let gain = goods.list.get(variable.number).map_or(0, |good| {
                // Within range, as no amount is above its limit.
                let paid = goods
                    .amounts(variable.number)
                    .iter()
                    .zip(&*prices)
                    .fold(0, |sum: i64, (amount, &price)| sum.wrapping_add(amount.wrapping_mul(price)));
                (good.profit << goods.bits) - paid
            });
            total += i128::from(gain) * i128::from(if gain > 0 { variable.most } else { variable.least } as i64);
            gains.push(gain);
        }
        let slack =
            Some(total - (i128::from(wanted) << goods.bits)).filter(|&slack| slack >= 0)?.min(i64::MAX.into()) as i64;
        let mut gains = gains.iter();
        self.tableau.restrict(|&Variable { least, most, .. }| {
            let gain = *gains.next().filter(|gain| gain.abs().saturating_mul((most - least) as i64) > slack)?;
            let reach = if gain.abs() > slack { 0.0 } else { (slack / gain.abs()) as f64 };
            Some(if gain > 0 { (most - reach, most) } else { (least, least + reach) })
        });
        Some((total >> goods.bits).min(i64::MAX.into()) as i64)
    }

    /// Removes the columns of the goods that are fixed, and lists those that have copies.
    pub fn compact(&mut self, goods: &Goods, fixed: &mut Vec<(usize, i64)>) {
        fixed.truncate(self.fixed);
        for column in (0..self.tableau.nonbasic.len()).rev() {
            let Variable { number, least, most, .. } = self.tableau.nonbasic[column];
            if let Some(good) = goods.list.get(number).filter(|_| least == most) {
                self.tableau.remove(column);
                if least > 0.0 {
                    self.room
                        .iter_mut()
                        .zip(goods.amounts(number))
                        .for_each(|(room, amount)| *room -= amount * least as i64);
                    self.profit += good.profit * least as i64;
                    fixed.push((number, least as i64));
                }
            }
        }
        self.fixed = fixed.len();
    }

    /// The LP's copies rounded down, of the goods that have a column.
    pub fn rounded<'a>(&'a self, goods: &'a Goods) -> impl Iterator<Item = (usize, i64)> {
        let own = self.tableau.variables().filter(|variable| variable.number < goods.list.len());
        own.map(|variable| (variable.number, (variable.value + 1e-6).clamp(variable.least, variable.most) as i64))
    }

    pub fn profit_of_rounded(&self, goods: &Goods) -> i64 {
        self.profit + self.rounded(goods).map(|(good, copies)| goods.list[good].profit * copies).sum::<i64>()
    }
}
