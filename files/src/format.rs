//! The layouts of problem files.

use std::str::FromStr;

use packhorse_model::quoted;
use packhorse_proto::v1;

use crate::benchmark::{self, Choice, Tokens, assignment, bin_packing, knapsack, makespan, vector};
use crate::{ReadError, ReadOptions, json, table};

/// The layout of a problem file. docs/problem-format.md describes each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A `Problem` in the proto3 JSON mapping.
    #[default]
    Json,
    /// BPPLIB's bin packing.
    Bpplib,
    /// BPPLIB's cutting stock.
    BpplibCsp,
    /// OR-Library's bin packing, several to a file.
    OrlibBinpack,
    /// Class-constrained bin packing.
    Ccbpp,
    /// Variable-sized cutting stock.
    Vscsp,
    /// Multiple knapsack.
    Mkp,
    /// Generalized assignment at the least cost.
    GapMin,
    /// OR-Library's generalized assignment for the most value, several to a file.
    OrlibGapMax,
    /// Pisinger's knapsacks, several to a file.
    Pisinger,
    /// Jooken's knapsacks.
    Jooken,
    /// A plain knapsack.
    Knapsack,
    /// A table of items as text, or a bare list of sizes.
    Table,
    /// Umetani's cutting stock.
    Umetani,
    /// Greycon's cutting plans, as the orders that they fill.
    Prx,
    /// Vector packing.
    Vbp,
    /// Jobs on identical machines.
    Ipms,
    /// The same, under a `p p_cmax` line.
    PCmax,
    /// OR-Library's multidimensional knapsacks, several to a file.
    OrlibMknap,
}

impl Format {
    const NAMED: &[(&str, Self)] = &[
        ("json", Self::Json),
        ("bpplib", Self::Bpplib),
        ("bpplib-csp", Self::BpplibCsp),
        ("orlib-binpack", Self::OrlibBinpack),
        ("ccbpp", Self::Ccbpp),
        ("vscsp", Self::Vscsp),
        ("umetani", Self::Umetani),
        ("prx", Self::Prx),
        ("mkp", Self::Mkp),
        ("gap-min", Self::GapMin),
        ("orlib-gap-max", Self::OrlibGapMax),
        ("pisinger", Self::Pisinger),
        ("jooken", Self::Jooken),
        ("knapsack", Self::Knapsack),
        ("vbp", Self::Vbp),
        ("ipms", Self::Ipms),
        ("p-cmax", Self::PCmax),
        ("orlib-mknap", Self::OrlibMknap),
        ("table", Self::Table),
    ];

    /// The name of every format, as `--format` takes it.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::NAMED.iter().map(|&(name, _)| name)
    }

    /// Reads a problem from `text`; see [`crate::read_problem`]. A table's has no bins: [`crate::read()`] adds them.
    pub fn parse(self, text: &str, instance: Option<&str>) -> Result<v1::Problem, ReadError> {
        let mut choice = Choice::new(instance);
        let mut tokens = Tokens::new(text);
        let mut only = |problem| choice.offer(None, problem);
        match self {
            Self::Json => {
                only(json::problem(text)?);
                return choice.finish();
            }
            Self::Table => {
                only(table::items(text, &ReadOptions::default(), &mut Vec::new())?.into_problem());
                return choice.finish();
            }
            Self::Bpplib => only(bin_packing::bpplib(&mut tokens)?),
            Self::BpplibCsp => only(bin_packing::bpplib_csp(&mut tokens)?),
            Self::Ccbpp => only(bin_packing::ccbpp(&mut tokens)?),
            Self::Vscsp => only(bin_packing::vscsp(&mut tokens)?),
            Self::Umetani => only(bin_packing::umetani(&mut tokens)?),
            Self::Prx => only(bin_packing::prx(&mut tokens)?),
            Self::Mkp => only(knapsack::mkp(&mut tokens)?),
            Self::Jooken => only(knapsack::jooken(&mut tokens)?),
            Self::Knapsack => only(knapsack::plain(&mut tokens)?),
            Self::GapMin => only(assignment::gap(&mut tokens, v1::Goal::MinCost)?),
            Self::Vbp => only(vector::vbp(&mut tokens)?),
            Self::Ipms => only(makespan::ipms(&mut tokens)?),
            Self::PCmax => only(makespan::p_cmax(&mut tokens)?),
            Self::OrlibMknap => benchmark::orlib(&mut tokens, &mut choice, vector::orlib_mknap)?,
            Self::Pisinger => knapsack::pisinger(&mut tokens, &mut choice)?,
            Self::OrlibBinpack => benchmark::orlib(&mut tokens, &mut choice, bin_packing::orlib)?,
            Self::OrlibGapMax => benchmark::orlib(&mut tokens, &mut choice, |tokens| {
                Ok((None, assignment::gap(tokens, v1::Goal::MaxValue)?))
            })?,
        }
        tokens.finish()?;
        choice.finish()
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::NAMED.iter().find(|&&(known, _)| known == name);
        found.map(|&(_, format)| format).ok_or_else(|| {
            format!(
                "{} is not a format; the formats are: {}",
                quoted(name),
                Self::names().collect::<Vec<_>>().join(", ")
            )
        })
    }
}
