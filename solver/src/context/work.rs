//! Counted work. Steps take turns by it and never by the clock, so that a run repeats exactly.

/// In about nanoseconds. Each loop says beside itself what its steps cost.
pub(crate) type Work = u64;

/// What a step may spend.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    pub work: Work,
    pub bytes: usize,
}

/// Gives other methods their turn, after the caller has done so much work.
pub(crate) type Interleave<'a> = &'a mut dyn FnMut(Work);
