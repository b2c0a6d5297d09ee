use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cuts::Cut;
use super::facility::{Facility, Location};

#[test]
fn no_pieces_count_for_more_under_a_cut_than_a_size_that_holds_them() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for _ in 0..20_000 {
        let largest = [60, 10_000, u32::MAX][rng.random_range(0..3)];
        let cut = Cut::new(rng.random_range(1..=largest), rng.random_range(0..=largest), largest).unwrap();
        let whole = rng.random_range(0..=largest);
        let first = rng.random_range(0..=whole);
        let second = (whole - first).saturating_sub(rng.random_range(0..2));
        assert!(cut.share(first) + cut.share(second) <= cut.share(whole), "{cut:?}: {first} and {second} in {whole}");
    }
}

#[test]
fn a_class_opens_its_cheapest_groups_and_its_prices_pay_for_no_more_than_a_slot() {
    let (mut rng, mut opened_several) = (ChaCha8Rng::seed_from_u64(0), 0);
    for _ in 0..2000 {
        let (customers, count) = (rng.random_range(1..9), rng.random_range(1..7));
        let copies: Vec<u64> = (0..customers).map(|_| rng.random_range(1..4)).collect();
        let fallbacks: Vec<u64> = (0..customers).map(|_| rng.random_range(50..400)).collect();
        let facility = |group| {
            let offers =
                (0..customers).map(|customer| (customer, rng.random_range(0..100))).filter(|offer| offer.1 < 50);
            Facility { group, offers: offers.collect(), opening: rng.random_range(1..300) }
        };
        let facilities: Vec<Facility> = (0..count).map(facility).collect();
        let cost = |is_open: &dyn Fn(usize) -> bool| {
            let open = || facilities.iter().filter(|facility| is_open(facility.group));
            let offers = |customer| open().flat_map(|open| &open.offers).filter(move |offer| offer.0 == customer);
            let paid =
                |customer| copies[customer] * offers(customer).map(|offer| offer.1).fold(fallbacks[customer], u64::min);
            open().map(|open| open.opening).sum::<u64>() + (0..customers).map(paid).sum::<u64>()
        };
        let least = (0..1 << count).map(|set: usize| cost(&|group| set >> group & 1 == 1)).min().unwrap();

        let location = Location { facilities: &facilities, copies: &copies, fallbacks: &fallbacks };
        let (located, prices) = (location.solve(), location.prices());
        assert_eq!((located.bound, cost(&|group| located.open.contains(&group))), (least.into(), least));
        for Facility { opening, offers, .. } in &facilities {
            let earned =
                offers.iter().map(|&(customer, offer)| copies[customer] * prices[customer].saturating_sub(offer));
            assert!(earned.sum::<u64>() <= *opening);
        }
        opened_several += u32::from(located.open.len() > 1);
    }
    assert!(opened_several > 500);
}
