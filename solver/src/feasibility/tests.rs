use packhorse_model::{Feature, Features, Plan, check};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::bin_state::BinState;
use super::sizes_only::SizesOnly;
use crate::context::Stop;
use crate::presolve::presolve;
use crate::solution::{Packing, Pattern};
use crate::tests::{brute_force, draw};

#[test]
fn a_bin_takes_exactly_what_the_rules_allow_through_any_additions_and_removals() {
    use Feature::*;
    let (mut rng, mut refusals) = (ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..1000 {
        let mut features = Features::of(&[Penalties, Counts, SeveralBinTypes]);
        [Placements, ItemLimit, ClassLimit, SeveralClasses, Resources, Apart, Conflicts]
            .into_iter()
            .for_each(|each| features.note(each, rng.random()));
        let problem = draw(&mut rng, features);
        let presolved = presolve(&problem, &Stop::never()).unwrap();
        let instance = &presolved.instance;
        let plan = |pattern: Pattern| -> Plan { presolved.plan(&problem, &Packing::of_single_bins([pattern])) };
        let mut state = BinState::new(instance, rng.random_range(0..instance.bins.len()));
        for _ in 0..20 {
            let item = rng.random_range(0..instance.items.len());
            let Some(terms) = instance.items[item].terms_in(state.bin()) else { continue };
            if state.clone().finish().copies_of(item) == instance.items[item].count || rng.random_bool(0.2) {
                match rng.random() {
                    true if !state.classes().is_empty() => state.remove_class(instance, 0, &mut Vec::new()),
                    _ if !state.is_empty() => state.remove(instance, rng.random_range(0..state.items().len()), 1),
                    _ => {}
                }
                state.close_idle_classes(instance);
            } else if state.max_addable(terms) > 0 {
                state.add_choosing(item, terms, 1, rng.random_range(0..3));
            } else if !features.contains(SeveralClasses) {
                // With a choice of classes, another choice might have made room.
                let items = state.items().iter().copied().chain([(item, 1)]).collect::<Vec<_>>();
                let packed = &plan(Pattern::unchecked(state.bin(), items.clone(), Vec::new())).bins[0];
                let mut copies = vec![0; problem.items.len()];
                packed.items.iter().for_each(|&(row, count)| copies[row] += count);
                assert_eq!(brute_force::money(&problem, packed.bin, &copies), None, "{state:?} refuses {item}");
                assert_eq!(Pattern::checked(instance, state.bin(), items, Vec::new()), None);
                refusals += 1;
            }
            check(&problem, &plan(state.clone().finish()), false).unwrap();
        }
    }
    assert!(refusals > 1000, "{refusals}");
}

#[test]
fn the_view_of_sizes_exists_only_where_they_decide() {
    use Feature::*;
    let (mut rng, mut views) = (ChaCha8Rng::seed_from_u64(2), [0, 0]);
    for round in 0..300 {
        let problem = draw(&mut rng, Features::of(&[Penalties, [Placements, ItemLimit, ClassLimit][round % 3]]));
        let instance = presolve(&problem, &Stop::never()).unwrap().instance;
        let has_limits = instance.bins.iter().any(|bin| bin.limits.limits_items() || bin.limits.limits_classes());
        assert_eq!(SizesOnly::of(&instance).is_none(), has_limits);
        views[usize::from(has_limits)] += 1;
    }
    assert!(views.iter().all(|&count| count > 50), "{views:?}");
}
