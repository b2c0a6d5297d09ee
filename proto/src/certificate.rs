//! Certificates on the wire, where prices are in the objective's unit and not in steps of it.

use std::collections::{HashMap, HashSet};

use packhorse_model::{Certificate, Misfits, Problem, Proven, Violation, quoted};

use crate::v1;

/// The zeros that the numerators and the denominator gain on the wire.
fn zeros(problem: &Problem) -> (usize, usize) {
    let exponent = problem.money.exponent();
    (exponent.max(0) as usize, (-exponent).max(0) as usize)
}

impl v1::Certificate {
    /// The wire form of `certificate`, which is for `problem`.
    pub fn new(problem: &Problem, certificate: &Certificate) -> Self {
        let (above, below) = zeros(problem);
        let write = |number: i128, zeros: usize| format!("{number}{:0>zeros$}", "");
        let priced = problem.items.iter().zip(certificate.numerators()).filter(|&(_, &numerator)| numerator != 0);
        Self {
            denominator: write(certificate.denominator(), below),
            multipliers: priced
                .map(|(item, &numerator)| v1::Multiplier { item: item.id.clone(), numerator: write(numerator, above) })
                .collect(),
        }
    }

    /// `None` inside if a number does not fit in 128 bits.
    fn to_model(&self, problem: &Problem) -> Result<Option<Certificate>, Violation> {
        let (above, below) = zeros(problem);
        let denominator = Written::new(&self.denominator, below, "denominator")?;
        if denominator.digits.is_empty() || denominator.is_negative {
            return Err(Violation("certificate.denominator must be above 0".to_owned()));
        }
        let rows: HashMap<&str, usize> = problem.items.iter().map(|item| &*item.id).zip(0..).collect();
        let mut numerators = vec![None; problem.items.len()];
        for v1::Multiplier { item, numerator } in &self.multipliers {
            let fault = |cause| Violation(format!("certificate.multipliers names {}, which {cause}", quoted(item)));
            let &row = rows.get(&**item).ok_or_else(|| fault("is no item"))?;
            if numerators[row].replace(Written::new(numerator, above, "multipliers")?).is_some() {
                return Err(fault("it has named before"));
            }
        }
        let nonzero = numerators.iter().flatten().filter(|number| !number.digits.is_empty());
        let lowest = nonzero.map(|number| number.exponent).fold(denominator.exponent, i64::min);
        let numerators = numerators.iter().map(|number| number.map_or(Some(0), |number| number.in_steps_of(lowest)));
        let numbers = denominator.in_steps_of(lowest).zip(numerators.collect::<Option<Vec<i128>>>());
        Ok(numbers.and_then(|(denominator, numerators)| Certificate::new(denominator, numerators)))
    }
}

/// A decimal integer over a power of ten, as `digits` x 10^`exponent`.
#[derive(Clone, Copy)]
struct Written<'a> {
    is_negative: bool,
    /// Empty for 0.
    digits: &'a str,
    exponent: i64,
}

impl<'a> Written<'a> {
    fn new(text: &'a str, zeros_gained: usize, field: &str) -> Result<Self, Violation> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        if unsigned.is_empty() || !unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Violation(format!("certificate.{field} has {}, which is no decimal integer", quoted(text))));
        }
        let digits = unsigned.trim_end_matches('0');
        let exponent = (unsigned.len() - digits.len()) as i64 - zeros_gained as i64;
        Ok(Self { is_negative: unsigned.len() < text.len(), digits, exponent })
    }

    fn in_steps_of(self, exponent: i64) -> Option<i128> {
        if self.digits.is_empty() {
            return Some(0);
        }
        let power = 10_i128.checked_pow((self.exponent - exponent).try_into().ok()?)?;
        self.digits.parse::<i128>().ok()?.checked_mul(if self.is_negative { -power } else { power })
    }
}

/// Works out the bound that the certificate in `result` proves, as far as the result's own bound.
/// `None` if there is no certificate, its numbers are too large to check, or it says nothing about this plan: one
/// that is partial for want of stock.
///
/// An error means that the certificate is malformed. One that proves little is not.
pub fn verify_certificate(problem: &Problem, result: &v1::Result) -> Result<Option<Proven>, Violation> {
    let Some(certificate) = &result.certificate else { return Ok(None) };
    let wanted = result.bound.and_then(|bound| problem.bound_from_double(bound));
    let wanted = wanted.filter(|_| !problem.partial || places_all_that_fits(problem, result));
    Ok(certificate.to_model(problem)?.zip(wanted).and_then(|(certificate, wanted)| certificate.prove(problem, wanted)))
}

fn places_all_that_fits(problem: &Problem, result: &v1::Result) -> bool {
    let (misfits, left_out) = (Misfits::of(problem), result.unpacked.iter().filter(|entry| entry.count > 0));
    let left_out: HashSet<&str> = left_out.map(|entry| &*entry.item).collect();
    let unfit_sets = problem.together.iter().filter(|set| misfits.why_set(set).is_some());
    let in_unfit_sets: HashSet<usize> = unfit_sets.flat_map(|set| &set.items).copied().collect();
    problem.items.iter().enumerate().all(|(row, item)| {
        item.penalty.is_some()
            || !left_out.contains(&*item.id)
            || misfits.contains(item)
            || in_unfit_sets.contains(&row)
    })
}
