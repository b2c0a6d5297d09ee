//! The pieces in a bin are of one material.

use packhorse_model::Material;

use crate::instance::{Limits, Terms};

#[derive(Debug, Clone, Copy)]
pub(super) struct OneMaterial {
    /// That the bin is for.
    own: Option<Material>,
    /// That, or else the material of its pieces.
    current: Option<Material>,
}

impl OneMaterial {
    pub fn new(limits: &Limits) -> Self {
        Self { own: limits.material, current: limits.material }
    }

    pub fn current(self) -> Option<Material> {
        self.current
    }

    #[inline]
    pub fn allows(self, terms: &Terms) -> bool {
        self.current.is_none_or(|material| material == terms.material)
    }

    pub fn hold(&mut self, terms: &Terms) {
        self.current = Some(terms.material);
    }

    /// Once the last piece is out.
    pub fn release(&mut self) {
        self.current = self.own;
    }
}
