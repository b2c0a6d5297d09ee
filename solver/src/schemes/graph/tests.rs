//! The walk against plain enumeration.

use std::collections::BTreeSet;

use packhorse_model::{Problem, Scheme};
use rand::RngExt;

use super::*;
use crate::schemes::testing::{bin_packing, free_bin, seeded, steps, with_context, without_shortcuts};
use crate::tests::brute_force;

struct Offer<'a>(&'a SchemeContext<'a>);

impl Listener for Offer<'_> {
    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        assert!(!path.overfills(self.0.instance) && self.0.offer(path.clone()).is_none());
        ControlFlow::Continue(())
    }
}

#[test]
fn the_shortest_path_is_the_optimum_with_the_lp_and_without() {
    let mut improved = 0;
    for (round, mut rng) in seeded(600).enumerate() {
        let rows: Vec<_> = (0..5).map(|_| (rng.random_range(8..45), rng.random_range(1..4))).collect();
        let (mut draft, has_classes) = (bin_packing(100, rows), round % 2 == 0);
        if has_classes {
            draft.items.iter_mut().skip(1).for_each(|item| item.classes = vec![rng.random_range(0..4).to_string()]);
            draft.bins[0].max_classes = Some(rng.random_range(1..3));
        } else {
            draft.bins.extend((0..rng.random_range(0..3)).map(|_| free_bin(rng.random_range(5..90), 2)));
        }
        let scheme = if has_classes { Scheme::ClassDualPtas } else { Scheme::JansenBinPacking };
        let problem = Problem::new(draft.clone()).unwrap();
        let optimum = brute_force::optimum(&problem).unwrap();
        let mut test = |context: &SchemeContext<'_>| {
            let mut search = ShortestPath::new(context, context.instance, Offer(context));
            let _ = search.first();
            improved += u32::from(context.objective().of(context.cutoff()) > optimum);
            let _ = search.improve(u64::MAX);
            assert!(search.is_shortest() && context.objective().of(context.cutoff()) == optimum, "{problem:?}");
            assert!(context.takes_shortcuts || steps(context, "lp-guess") == 0);
        };
        without_shortcuts(&problem, scheme, 0.1, &mut test);
        with_context(draft, scheme, 0.1, &mut test);
    }
    assert!(improved > 40, "{improved}");
}

#[test]
fn with_a_reserve_every_partition_into_the_bins_is_a_path() {
    for mut rng in seeded(50) {
        let sizes: BTreeSet<u64> = (0..6).map(|_| rng.random_range(10..60)).collect();
        with_context(
            bin_packing(100, sizes.into_iter().map(|size| (size, 1))),
            Scheme::JansenBinPacking,
            0.1,
            |context| {
                let (graph, items) = (context.instance, context.instance.items.len());
                let partition = |code: usize| {
                    let of_bin =
                        |bin| Vec::from_iter((0..items).filter(|&item| code / 3_usize.pow(item as u32) % 3 == bin));
                    BTreeSet::from_iter((0..3).map(of_bin).filter(|bin| !bin.is_empty()))
                };
                let fits = |bin: &Vec<usize>| {
                    bin.iter().map(|&item| graph.items[item].terms.size).sum::<u128>() <= context.capacity()
                };
                let all = (0..3_usize.pow(items as u32)).map(partition).filter(|bins| bins.iter().all(fits));

                let reserve = Some(Reserve { volume: 0.into(), smallest: 0 });
                let mut paths = Paths::new(context, graph, runs(context, graph, 3), reserve);
                let bin = |leg: &Leg| Vec::from_iter(leg.items.iter().map(|&(item, _)| item));
                let mut found: Vec<BTreeSet<_>> =
                    std::iter::from_fn(|| Some(paths.next(u64::MAX).ok()?.iter().map(bin).collect())).collect();
                found.sort();
                assert_eq!(found, Vec::from_iter(BTreeSet::from_iter(all)));
            },
        );
    }
}
