//! What a release must know to carry out a job: the fields, enum values and scheme that the job uses beyond plain
//! bin packing. Their names come from the `.proto` files, so a new field is a new feature with no code for it.

use packhorse_model::{InputError, Scheme};

use crate::schema::SCHEMA;
use crate::{v1, wire};

/// What plain bin packing needs. Every release knows these, so they are no features.
#[rustfmt::skip]
const BASICS: &[&str] = &[
    "Problem.goal", "Problem.items", "Problem.bins", "GOAL_UNSPECIFIED", "GOAL_MIN_COST", "Item.id", "Item.size",
    "Item.count", "Bin.id", "Bin.capacity", "Bin.count", "Bin.cost", "Options.scheme", "Options.epsilon",
    "Options.time_limit", "Options.threads", "Options.seed", "Options.memory_limit_mb", "auto",
];

/// The features of the first release, whose servers and workers do not say what they know.
#[rustfmt::skip]
pub const OF_FIRST_RELEASE: &[&str] = &[
    "Problem.kerf", "GOAL_MAX_VALUE", "Item.value", "Item.penalty", "Item.required", "Item.classes",
    "Item.placements", "Placement.bin", "Placement.size", "Placement.value", "Placement.cost", "Placement.classes",
    "Bin.max_items", "Bin.max_classes", "Options.allow_overfill", "Options.start_plan", "PackedBin.bin",
    "PackedBin.count", "PackedBin.items", "PackedBin.classes", "PackedBin.load", "ItemCount.item", "ItemCount.count",
    "first-fit-decreasing", "best-fit-decreasing", "karmarkar-karp", "jansen-bin-packing", "epstein-levin",
    "class-dual-ptas", "near-identical-partition", "level-dp", "knapsack-fptas", "class-knapsack", "greedy-knapsacks",
    "shmoys-tardos", "chekuri-khanna", "jansen", "class-ptas",
];

/// The one feature that stands in a request, and not in its problem or its options.
pub const DEADLINE: &str = "SubmitJobRequest.deadline";

/// The number of `Options.scheme`.
const SCHEME: u32 = 1;

/// Those that this release knows, in order.
pub fn known() -> Vec<&'static str> {
    let mut marks = SCHEMA.no_marks();
    SCHEMA.mark_possible::<v1::Problem>(&mut marks);
    SCHEMA.mark_possible::<v1::Options>(&mut marks);
    let mut known = marked(&marks, Scheme::ALL.iter().copied());
    known.insert(known.partition_point(|&name| name < DEADLINE), DEADLINE);
    known
}

/// Those of a job, from its encoded `Problem` and `Options`, in order. Fails on a field that is unknown.
pub fn of_job(problem: &[u8], options: &[u8]) -> Result<Vec<&'static str>, InputError> {
    let mut marks = SCHEMA.no_marks();
    SCHEMA.mark_used::<v1::Problem>(problem, "problem", &mut marks)?;
    SCHEMA.mark_used::<v1::Options>(options, "options", &mut marks)?;
    let scheme = wire::delimited(options).filter(|&(number, _)| number == SCHEME).last();
    Ok(marked(&marks, scheme.and_then(|(_, name)| str::from_utf8(name).ok()?.parse().ok())))
}

fn marked(marks: &[bool], schemes: impl IntoIterator<Item = Scheme>) -> Vec<&'static str> {
    let names = SCHEMA.names.iter().zip(marks).filter(|&(_, &is_marked)| is_marked).map(|(name, _)| name.as_str());
    let mut names: Vec<_> =
        names.chain(schemes.into_iter().map(Scheme::name)).filter(|name| !BASICS.contains(name)).collect();
    names.sort_unstable();
    names.dedup();
    names
}

impl v1::ListSchemesResponse {
    /// Whether the server that sent this knows `feature`.
    pub fn knows(&self, feature: &str) -> bool {
        if self.features.is_empty() {
            OF_FIRST_RELEASE.contains(&feature)
        } else {
            self.features.iter().any(|known| known == feature)
        }
    }
}
