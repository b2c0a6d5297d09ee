//! Further resources: `--resource`, the columns that it takes in both tables, and their units.

mod amounts;
mod columns;

use std::str::FromStr;

use packhorse_model::limits::{RESOURCE_NAME_BYTES, RESOURCES};
use packhorse_model::quoted;

pub(super) use amounts::{ResourceColumn, add};
pub(super) use columns::{missing_columns, spare_amounts};

use super::heading::Heading;
use super::size::Size;

/// `NAME` or `NAME=LIMIT`, such as `cpu=8` or `memory=64GiB`. The items' column of that name holds the uses, and the
/// bins' column the limits. `LIMIT` is for each bin that has none of its own.
#[derive(Debug, Clone)]
pub struct ResourceChoice {
    pub(super) name: String,
    /// The name as headings are compared: without its case and its unit.
    key: String,
    pub(super) limit: Option<Size>,
}

impl ResourceChoice {
    /// Why these cannot all be given.
    pub(crate) fn conflict(all: &[Self]) -> Option<String> {
        if let Err(error) = RESOURCES.admit(all.len(), "--resource") {
            return Some(error.to_string());
        }
        let is_repeated =
            |&(index, later): &(usize, &Self)| all[..index].iter().any(|earlier| earlier.key == later.key);
        let (_, repeated) = all.iter().enumerate().find(is_repeated)?;
        Some(format!("--resource {} is given twice; give it once", quoted(&repeated.name)))
    }
}

impl FromStr for ResourceChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, limit) = text.rsplit_once('=').map_or((text, None), |(name, limit)| (name, Some(limit.trim())));
        let name = name.trim();
        if name.is_empty() || limit == Some("") {
            return Err("expected NAME=LIMIT such as cpu=8, or only NAME if the bins have a column of it".to_owned());
        }
        RESOURCE_NAME_BYTES.admit(name.len(), "").map_err(|error| error.cause)?;
        let limit =
            limit.map(str::parse).transpose().map_err(|cause| format!("the limit of {}: {cause}", quoted(name)))?;
        let key = Some(Heading::read(name).name).filter(|key| !key.is_empty()).unwrap_or_else(|| name.to_owned());
        Ok(Self { name: name.to_owned(), key, limit })
    }
}
