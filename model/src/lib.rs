//! Problems, plans, exact numbers and the plan checker. No I/O and no solver.
//!
//! A [`Draft`] holds a problem as the user wrote it, and [`Problem::new`] validates it and makes
//! its numbers exact. A solver answers with an [`Outcome`], which can be shown or stored only as a
//! [`Report`]: building one runs the checker.

mod certificate;
mod check;
mod draft;
mod error;
mod features;
pub mod limits;
mod materials;
mod misfits;
mod number;
mod options;
mod outcome;
mod plan;
mod problem;
mod report;
mod resources;
mod scheme;
mod validate;

pub use certificate::{Certificate, Proven};
pub use check::{Audit, Violation, check};
pub use draft::{BinDraft, Draft, ItemDraft, NoteColumn, PlacementDraft, Supplement};
pub use error::{InputError, quoted};
pub use features::{Feature, Features};
pub use materials::MaterialPart;
pub use misfits::Misfits;
pub use number::Scale;
pub use options::{Options, Preference};
pub use outcome::{Finding, Guarantee, Outcome, Proof, Step, StopReason};
pub use plan::{PackedBin, Plan};
pub use problem::{Bin, Class, Goal, Item, Material, Placement, Problem, Tag, Terms};
pub use report::{Report, Status, gap};
pub use resources::{Amounts, Resource};
pub use scheme::Scheme;
