//! How room and overload count at one temperature.

#[derive(Clone, Copy, Default)]
pub(super) struct Climate {
    pub temperature: f64,
    /// The share of its price at which free room counts as a gain. At 0 the energy is the true cost.
    pub trust: f64,
    /// What an overload costs beyond the price of size.
    pub strictness: f64,
}
