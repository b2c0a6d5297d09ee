//! The pooled LP, in either form or in both, as annealing uses it: for prices, for the bins of a round, and for a bound.

use rand::{Rng, RngExt};

use crate::bounds::pooled::{Allocation, ExplicitLp, PooledLp, PooledTree, Reserve, Valuation};
use crate::context::{Context, Work};
use crate::params::Method;
use crate::params::heuristics::annealing::EXPLICIT_RATE;

pub(crate) struct Guide<'a> {
    pub(super) context: &'a Context<'a>,
    decomposed: Option<Decomposed<'a>>,
    explicit: Option<ExplicitLp<'a>>,
}

struct Decomposed<'a> {
    lp: PooledLp<'a>,
    /// Without a reserve.
    tree: PooledTree,
    may_cut: bool,
}

impl<'a> Guide<'a> {
    /// `None` if both forms would be too large.
    pub fn new(context: &'a Context<'a>, price_of_size: f64, bytes: usize) -> Option<Self> {
        let explicit =
            context.uses(Method::ExplicitLp).then(|| ExplicitLp::new(context, price_of_size, bytes)).flatten();
        let decomposes = context.uses(Method::PooledLp) && !explicit.as_ref().is_some_and(ExplicitLp::has_many_groups);
        let decomposed = decomposes.then(|| PooledLp::new(context, price_of_size, bytes)).flatten();
        let decomposed = decomposed.map(|lp| Decomposed { lp, tree: PooledTree::new(Reserve::NONE), may_cut: true });
        (decomposed.is_some() || explicit.is_some()).then_some(Self { context, decomposed, explicit })
    }

    pub(super) fn work(&mut self) -> Work {
        self.decomposed.as_mut().map_or(0, |form| form.lp.work()) + self.explicit.as_ref().map_or(0, ExplicitLp::work)
    }

    pub(super) fn solve_root(&mut self) -> Valuation {
        let decomposed = self.decomposed.as_mut().map(|form| form.lp.solve_root());
        let explicit = self.explicit.as_mut().map(ExplicitLp::solve_root);
        explicit.or(decomposed).expect("a guide has at least one form")
    }

    pub(super) fn may_cut(&self) -> bool {
        self.decomposed.as_ref().is_some_and(|form| form.may_cut)
    }

    /// False if there was nothing to cut.
    pub(super) fn cut(&mut self) -> bool {
        let Some(form) = &mut self.decomposed else { return false };
        form.may_cut = form.lp.cut();
        if form.may_cut {
            form.tree = PooledTree::new(Reserve::NONE);
        }
        form.may_cut
    }

    /// Whether it could raise the bound further.
    pub(super) fn is_open(&self) -> bool {
        self.decomposed.as_ref().is_some_and(|form| !form.tree.is_over())
            || self.explicit.as_ref().is_some_and(ExplicitLp::is_open)
    }

    /// Raises the bound, with about `work` for each form.
    pub(super) fn tighten(&mut self, work: Work) {
        self.decomposed.iter_mut().for_each(|form| form.tree.grow(&mut form.lp, work));
        self.explicit.iter_mut().for_each(|lp| lp.refine(work));
    }

    /// The best bins with the `reserve`, unless they are known to be no better than the best plan's. Without a reserve,
    /// it tightens the bound on the way.
    pub(super) fn allocation(
        &mut self,
        reserve: Reserve,
        work: Work,
        of_a_dive: Work,
        rng: &mut impl Rng,
    ) -> Option<Allocation> {
        if reserve.is_none() {
            self.tighten(work);
        }
        match (&mut self.decomposed, &mut self.explicit) {
            (decomposed, Some(lp)) if decomposed.is_none() || rng.random_bool(EXPLICIT_RATE) => {
                lp.allocation(reserve, of_a_dive, rng)
            }
            (Some(Decomposed { lp, tree, .. }), _) if reserve.is_none() => tree.allocation(lp),
            (decomposed, _) => {
                let (mut tree, lp) = (PooledTree::new(reserve), &mut decomposed.as_mut()?.lp);
                tree.grow(lp, work);
                tree.allocation(lp)
            }
        }
    }
}
