//! Random problems in which each feature of the model is switched on or off by lot.

use packhorse_model::{BinDraft, Draft, Goal, ItemDraft, PlacementDraft, Problem, Supplement};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// How large a problem may get.
#[derive(Clone, Copy)]
pub struct Shape {
    pub bin_rows: u32,
    /// Counts of items and bins are multiplied by up to this.
    pub count_factor: u32,
    /// Combinations of copies before that, which is what brute force has to walk through.
    pub states: u64,
    /// Whether to keep to small whole numbers, at most 25 copies, and a stock of 10 bins.
    pub suits_mip: bool,
}

/// Within reach of brute force.
pub const SMALL: Shape = Shape { bin_rows: 4, count_factor: 1, states: 700, suits_mip: false };

pub fn problem(seed: u64) -> Problem {
    shaped(seed, SMALL)
}

/// Within reach of an integer program.
pub fn medium(seed: u64) -> Problem {
    shaped(seed, Shape { bin_rows: 10, count_factor: 1, states: 1 << 25, suits_mip: true })
}

/// How whole numbers near 10 are turned into a problem's numbers.
#[derive(Clone, Copy)]
enum Style {
    Whole,
    Tenths,
    /// Near 10^15, with the last digits deciding.
    Huge,
    /// Thirds and sevenths, which outgrow 64 bits beside whole numbers.
    Repeating,
    /// Over twenty orders of magnitude.
    Scattered,
}

struct Dice {
    rng: ChaCha8Rng,
    sizes: Style,
    money: Style,
}

impl Dice {
    /// How often a feature appears in this problem: mostly never.
    fn rate(&mut self) -> f64 {
        [0.0, 0.0, 0.0, 0.4, 1.0][self.rng.random_range(0..5)]
    }

    fn maybe<T>(&mut self, rate: f64, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.rng.random_bool(rate).then(|| make(self))
    }

    fn whole(&mut self, least: u32, most: u32) -> u32 {
        if self.rng.random_bool(0.02) { 0 } else { self.rng.random_range(least..=most) }
    }

    fn factor(&mut self, shape: Shape) -> u32 {
        if self.rng.random_bool(0.2) { 1 } else { self.rng.random_range(1..=shape.count_factor) }
    }

    fn number(&mut self, style: Style, least: u32, most: u32) -> f64 {
        let whole = f64::from(self.whole(least, most));
        match style {
            Style::Whole => whole,
            Style::Tenths => whole / 10.0,
            Style::Huge => whole * 3e13 + f64::from(self.rng.random_range(0..3)),
            Style::Repeating => whole * 1000.0 / [1.0, 1.0, 3.0, 7.0, 3000.0][self.rng.random_range(0..5)],
            Style::Scattered => whole * 10_f64.powi(self.rng.random_range(0..3) * 10),
        }
    }

    fn size(&mut self) -> f64 {
        self.number(self.sizes, 3, 17)
    }

    fn money(&mut self) -> f64 {
        self.number(self.money, 1, 20)
    }

    fn classes(&mut self, rate: f64) -> Vec<String> {
        let count = self.maybe(rate, |dice| [1, 1, 1, 2, 3][dice.rng.random_range(0..5)]).unwrap_or(0);
        (0..count).map(|_| self.rng.random_range(0..4).to_string()).collect()
    }
}

pub fn shaped(seed: u64, shape: Shape) -> Problem {
    drawn(seed, shape, |_, _| Supplement::default())
}

/// Also with materials, trims, offcuts and partial plans.
pub fn with_shop_rules(seed: u64, shape: Shape) -> Problem {
    drawn(seed, shape, |dice, draft| shop_rules(dice, draft))
}

fn shop_rules(dice: &mut Dice, draft: &Draft) -> Supplement {
    let (materials, typed, trimmed) = (dice.rng.random_range(1..=3), dice.rate(), dice.rate());
    let material = |dice: &mut Dice| ["oak", "ash", ""][dice.rng.random_range(0..materials)].to_owned();
    let mut supplement = Supplement::default();
    supplement.item_materials = draft.items.iter().map(|_| material(dice)).collect();
    supplement.bin_materials = draft.bins.iter().map(|_| dice.maybe(typed, material).unwrap_or_default()).collect();
    let trim = |dice: &mut Dice| dice.maybe(trimmed, |dice| dice.number(dice.sizes, 1, 6)).unwrap_or(0.0);
    supplement.trims = draft.bins.iter().map(|_| trim(dice)).collect();
    supplement.min_offcut = dice.maybe(0.5, |dice| dice.number(dice.sizes, 2, 9));
    supplement.partial = dice.rng.random_bool(0.4);
    supplement
}

/// Also with further resources, rules about sharing a bin and a balance, and half of the time with the shop's rules.
pub fn with_every_rule(seed: u64, shape: Shape) -> Problem {
    drawn(seed, shape, |dice, draft| {
        let mut supplement = if dice.rng.random() { shop_rules(dice, draft) } else { Supplement::default() };
        let [used, tagged, rivalled, joined] = [(); 4].map(|()| [0.0, 0.0, 0.3, 0.8][dice.rng.random_range(0..4)]);
        let amounts = |dice: &mut Dice, rate: f64, least: u32, most: u32| {
            let styles = [("cpu", dice.sizes), ("ram", Style::Whole)].into_iter();
            styles
                .filter_map(|(name, style)| dice.maybe(rate, |dice| (name.to_owned(), dice.number(style, least, most))))
                .collect()
        };
        supplement.bin_limits =
            draft.bins.iter().map(|_| amounts(dice, if used > 0.0 { 0.85 } else { 0.0 }, 16, 32)).collect();
        let rows = draft.items.len();
        for (row, item) in draft.items.iter_mut().enumerate() {
            supplement.item_uses.push(amounts(dice, used, 3, 17));
            let placements =
                (0..item.placements.len()).map(|position| ((row, position), amounts(dice, used / 2.0, 3, 17)));
            supplement.placement_uses.extend(placements);
            let mut names = |rate: f64, most: usize| {
                (0..2)
                    .filter_map(|_| dice.maybe(rate / 2.0, |dice| dice.rng.random_range(1..=most).to_string()))
                    .collect::<Vec<_>>()
            };
            supplement.apart.push(names(tagged, 4));
            supplement.conflicts.push(names(rivalled, rows));
            supplement.together.push(names(joined, 4).pop().unwrap_or_default());
            // Or few sets would fit anywhere.
            if !supplement.together[row].is_empty() {
                item.size = Some(dice.number(dice.sizes, 1, 6));
            }
        }
        supplement.balance = dice.rng.random_bool(0.3);
        if supplement.balance {
            draft.goal = None;
            draft.items.iter_mut().for_each(|item| item.penalty = None);
            for bin in &mut draft.bins {
                bin.count = bin.count.or(Some(dice.rng.random_range(1..=4)));
                bin.capacity = bin.capacity.filter(|_| dice.rng.random() || supplement.min_offcut.is_some());
            }
        }
        supplement
    })
}

fn drawn(seed: u64, shape: Shape, supplement: fn(&mut Dice, &mut Draft) -> Supplement) -> Problem {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let styles =
        [Style::Whole, Style::Whole, Style::Whole, Style::Tenths, Style::Huge, Style::Repeating, Style::Scattered];
    let mut dice = Dice { sizes: styles[rng.random_range(0..6)], money: styles[rng.random_range(0..7)], rng };
    if shape.suits_mip {
        (dice.sizes, dice.money) = (Style::Whole, Style::Whole);
    }
    let goal = if dice.rng.random_bool(0.6) { Goal::MinCost } else { Goal::MaxValue };
    let (stocked, priced, limited, classed, placed) =
        (dice.rate(), dice.rate() > 0.0, dice.rate(), dice.rate(), dice.rate());
    let (optional, required) = (dice.rate(), dice.rate() / 2.0);

    let bin = |dice: &mut Dice| BinDraft {
        id: String::new(),
        capacity: Some(dice.number(dice.sizes, 16, 32)),
        count: dice.maybe(stocked, |dice| dice.whole(1, 3) * dice.factor(shape)),
        cost: priced.then(|| dice.money()),
        max_items: dice.maybe(limited, |dice| dice.whole(1, 4)),
        max_classes: dice.maybe(classed, |dice| dice.whole(1, 2)),
    };
    let mut bins: Vec<BinDraft> = (0..dice.rng.random_range(1..=shape.bin_rows)).map(|_| bin(&mut dice)).collect();
    if shape.suits_mip {
        let each = 10 / bins.len() as u32;
        bins.iter_mut().for_each(|bin| bin.count = Some(each));
    }

    let (mut items, mut states, most_copies) = (Vec::<ItemDraft>::new(), 1, dice.rng.random_range(1..=5));
    loop {
        let count = dice.whole(1, most_copies);
        states *= u64::from(count + 1);
        let copies = count + items.iter().filter_map(|item| item.count).fold(0, u32::saturating_add).min(99);
        if states > shape.states || (shape.suits_mip && copies > 25) || dice.rng.random_bool(0.02) {
            break;
        }
        let placement = |dice: &mut Dice, bin: usize| PlacementDraft {
            bin: bin.to_string(),
            size: dice.maybe(0.7, Dice::size),
            value: dice.maybe(0.7, Dice::money),
            cost: dice.maybe(0.7, Dice::money),
            classes: dice.classes(classed / 3.0),
        };
        let placements = dice.maybe(placed, |dice| {
            (1..=bins.len()).filter_map(|bin| dice.maybe(0.8, |dice| placement(dice, bin))).collect()
        });
        let fresh = ItemDraft {
            size: Some(dice.size()),
            value: dice.maybe(0.8, Dice::money),
            penalty: dice.maybe(optional, Dice::money),
            required: dice.rng.random_bool(required),
            classes: dice.classes(classed),
            placements: placements.unwrap_or_default(),
            ..ItemDraft::default()
        };
        // Twins exercise the merging of rows.
        let twin = items.last().filter(|_| dice.rng.random_bool(0.1)).cloned();
        items.push(ItemDraft { count: Some(count * dice.factor(shape)), ..twin.unwrap_or(fresh) });
    }
    let kerf = dice.maybe(0.2, |dice| dice.number(dice.sizes, 1, 2)).unwrap_or(0.0);
    // Scattered money beside costs that default to repeating capacities can pass even 128 bits.
    let mut draft = Draft { goal: Some(goal), items, bins, kerf };
    let more = supplement(&mut dice, &mut draft);
    Problem::with_supplement(draft, more).unwrap_or_else(|_| drawn(dice.rng.random(), shape, supplement))
}

/// The seeds to try: `count` of them, times `PACKHORSE_TEST_SCALE` for a longer run.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PACKHORSE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
