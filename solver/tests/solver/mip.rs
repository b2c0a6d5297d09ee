//! The optimum by a plain integer program on HiGHS: a variable for the copies of each item in each bin.

use highs::{Col, HighsModelStatus, RowProblem, Sense};
use packhorse_model::{Goal, Problem};

pub enum Verdict {
    /// `None` if there is no plan.
    Optimum(Option<i128>),
    TooHard,
}

/// Every bin must have a count, and all numbers must be small enough for doubles.
pub fn solve(problem: &Problem) -> Verdict {
    let sign = if problem.goal == Goal::MinCost { 1.0 } else { -1.0 };
    let mut mip = RowProblem::default();
    let mut placed: Vec<Vec<(Col, f64)>> = vec![Vec::new(); problem.items.len()];
    for (index, bin) in problem.bins.iter().enumerate() {
        let mut previous = None;
        for _ in 0..bin.count.unwrap() {
            let used = mip.add_integer_column(bin.cost as f64, 0..=1);
            if let Some(previous) = previous.replace(used) {
                mip.add_row(..=0, [(used, 1.0), (previous, -1.0)]);
            }
            let open: Vec<Col> = problem.class_names.iter().map(|_| mip.add_integer_column(0.0, 0..=1)).collect();
            let mut load = vec![(used, -(bin.capacity + problem.kerf) as f64)];
            let mut pieces = vec![(used, -f64::from(bin.max_items.unwrap_or(100)))];
            for (item, placed) in problem.items.iter().zip(&mut placed) {
                let Some(terms) = item.terms_in(index) else { continue };
                let copies = mip.add_integer_column(sign * terms.money as f64, 0..=item.count);
                placed.push((copies, 1.0));
                load.push((copies, (terms.size + problem.kerf) as f64));
                pieces.push((copies, 1.0));
                if !terms.classes.is_empty() {
                    let classes = terms.classes.iter().map(|&class| (open[class as usize], -f64::from(item.count)));
                    mip.add_row(..=0, classes.chain([(copies, 1.0)]));
                }
            }
            mip.add_row(..=0, load);
            mip.add_row(..=0, pieces);
            mip.add_row(..=bin.max_classes.unwrap_or(100), open.iter().map(|&class| (class, 1.0)));
        }
    }
    for (item, mut placed) in problem.items.iter().zip(placed) {
        placed.extend(item.penalty.map(|penalty| (mip.add_integer_column(penalty as f64, 0..=item.count), 1.0)));
        mip.add_row(item.count..=item.count, placed);
    }
    // HiGHS takes no model without a variable.
    mip.add_integer_column(0.0, 0..=0);

    let mut model = mip.optimise(Sense::Minimise);
    model.set_option("mip_rel_gap", 0.0);
    model.set_option("mip_max_nodes", 300);
    model.set_option("threads", 1);
    let solved = model.solve();
    match solved.status() {
        HighsModelStatus::Optimal => Verdict::Optimum(Some((sign * solved.objective_value()).round() as i128)),
        HighsModelStatus::Infeasible => Verdict::Optimum(None),
        _ => Verdict::TooHard,
    }
}
