use packhorse_model::{BinDraft, Draft, ItemDraft, Problem};

use super::bound::Bound;
use super::stop::Stop;
use crate::presolve::{Presolved, presolve};
use crate::solution::{Packing, Pattern};
use crate::tests::context;

/// Three pieces, of which two fit in a bin.
fn three_pieces() -> Presolved {
    let items = vec![ItemDraft { size: Some(4.0), count: Some(3), ..ItemDraft::default() }];
    let bins = vec![BinDraft { capacity: Some(10.0), ..BinDraft::default() }];
    presolve(&Problem::new(Draft { items, bins, ..Draft::default() }).unwrap(), &Stop::never()).unwrap()
}

fn bins_of(pieces: &[u64]) -> Packing {
    Packing::of_single_bins(pieces.iter().map(|&copies| Pattern::unchecked(0, vec![(0, copies)], Vec::new())))
}

#[test]
fn only_a_bound_on_better_plans_or_beside_an_overfull_plan_is_cut_down_to_the_incumbent() {
    let (presolved, stop) = (three_pieces(), Stop::never());
    let after = |pieces, bound| {
        let context = context(&presolved, &stop);
        context.offer(bins_of(pieces));
        context.raise_bound(bound);
        (context.bound(), context.cutoff())
    };
    assert_eq!(after(&[2, 1], Bound::BetterPlans(3)), (2, 2));
    assert_eq!(after(&[2, 1], Bound::AllPlans(3)), (3, 2));
    assert_eq!(after(&[3], Bound::AllPlans(2)), (1, 1));
}

#[test]
#[should_panic(expected = "a bound of a nested solve is above the cost of a packing")]
fn a_wrong_bound_on_a_nested_instance_ends_the_solve() {
    let (presolved, stop) = (three_pieces(), Stop::never());
    context(&presolved, &stop).nested(presolved.instance.clone(), |nested| {
        nested.offer(bins_of(&[2, 1]));
        nested.raise_bound(Bound::AllPlans(3));
    });
}
