//! Cells of similar rows, each of which an LP takes as one. With enough cells, every row has its own.

use std::collections::BTreeMap;

use crate::params::schemes::multiple::WEIGHT_OF_RANK;

/// An item by its size and profit, or a bin type by its capacity and classes.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub row: usize,
    pub copies: u64,
    pub at: [u128; 2],
    /// The profit that is thought to depend on it.
    pub weight: f64,
}

/// Halves the cell that may lose the most, until there are `most` or none holds two different points.
pub(super) fn refine(cells: Vec<Vec<Point>>, most: usize) -> Vec<Vec<Point>> {
    let total = cells.iter().flatten().map(|point| point.weight).sum::<f64>().max(f64::MIN_POSITIVE);
    let (mut open, mut done, mut fresh, mut made) = (BTreeMap::new(), Vec::new(), cells, 0);
    loop {
        for cell in fresh.into_iter().filter(|cell| !cell.is_empty()) {
            made += 1;
            match cut(&cell, total) {
                Some((loss, axis, edge)) => drop(open.insert((loss.to_bits(), made), (cell, axis, edge))),
                None => done.push(cell),
            }
        }
        let next = (done.len() + open.len() < most).then(|| open.pop_last()).flatten();
        let Some((_, (cell, axis, edge))) = next else { break };
        let (lower, upper) = cell.into_iter().partition(|point| point.at[axis] <= edge);
        fresh = vec![lower, upper];
    }
    done.extend(open.into_values().map(|(cell, ..)| cell));
    done
}

/// What the cell may lose, and where to cut it. The cut halves a range, so that an outlier is soon alone.
fn cut(cell: &[Point], total: f64) -> Option<(f64, usize, u128)> {
    let weight: f64 = cell.iter().map(|point| point.weight).sum();
    let along = |axis: usize| {
        let values = || cell.iter().map(|point| point.at[axis]);
        let (least, most) = Some((values().min()?, values().max()?)).filter(|(least, most)| least < most)?;
        // However close two sizes are, only one of them may fit. So a heavy cell is cut even if it is narrow.
        let rank = if axis == 0 { WEIGHT_OF_RANK * weight / total } else { 0.0 };
        let spread = ((most - least) as f64 / least.max(1) as f64).ln_1p();
        let edge = if most / 4 > least { least.max(1).isqrt() * most.isqrt() } else { least.midpoint(most) };
        Some((spread.min(1.0) + spread / 100.0 + rank, axis, edge.clamp(least, most - 1)))
    };
    let cuts = [along(0), along(1)];
    let &(_, axis, edge) = cuts.iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((weight * cuts.iter().flatten().map(|cut| cut.0).sum::<f64>(), axis, edge))
}
