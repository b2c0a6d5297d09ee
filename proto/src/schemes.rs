//! The list of schemes.

use packhorse_model::Scheme;

use crate::{features, v1};

/// Every scheme, with what it takes and promises, and the features that this release knows.
pub fn schemes() -> v1::ListSchemesResponse {
    let describe = |scheme: &Scheme| v1::Scheme {
        name: scheme.name().to_owned(),
        takes: scheme.takes().to_owned(),
        promise: scheme.promise().to_owned(),
        default_epsilon: scheme.default_epsilon(),
    };
    v1::ListSchemesResponse {
        schemes: Scheme::ALL.iter().map(describe).collect(),
        features: features::known().into_iter().map(str::to_owned).collect(),
    }
}
