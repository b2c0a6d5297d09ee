//! Wire options become model options, checked against their problem.

use std::time::Duration;

use packhorse_model::{InputError, Options, Preference, Problem, Scheme};

use crate::{plan, v1};

/// A valid problem with options that suit it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Task {
    /// Its warnings include those about the options.
    pub problem: Problem,
    /// With every default filled in.
    pub options: Options,
}

impl Task {
    /// Validates both. An error's field starts with `problem.` or `options.`.
    pub fn new(problem: v1::Problem, options: &v1::Options) -> Result<Self, InputError> {
        let mut problem = Problem::try_from(problem).map_err(|error| error.within("problem"))?;
        let options = convert(&problem, options).map_err(|error| error.within("options"))?;
        if options.start_plan.is_some() && !options.scheme.uses_start_plan() {
            problem.warnings.push(format!("{} does not use `start_plan`", options.scheme.name()));
        }
        Ok(Self { problem, options })
    }

    /// Starts from what an earlier attempt at this same task saved.
    pub fn resume(&mut self, saved: &v1::Result) -> Result<(), InputError> {
        if !self.options.scheme.uses_start_plan() {
            return Ok(());
        }
        if saved.objective.is_some() {
            self.options.start_plan = Some(plan::from_wire(&self.problem, &saved.bins, "bins")?);
        }
        // A partial problem's bound holds only for the plans that place as much as the saved one.
        let bound = saved.bound.filter(|_| !self.problem.partial);
        self.options.start_bound = bound.and_then(|bound| self.problem.bound_from_double(bound));
        self.options.validate(&self.problem)
    }
}

impl v1::Options {
    /// These options with their defaults filled in, but neither validated nor with their start plan.
    pub fn settings(&self) -> Result<Options, InputError> {
        let mut options = Options::new(if self.scheme.is_empty() { Scheme::default() } else { self.scheme.parse()? });
        options.epsilon = self.epsilon.unwrap_or(options.epsilon);
        options.threads = self.threads.unwrap_or(options.threads);
        options.memory_limit_mb = self.memory_limit_mb.unwrap_or(options.memory_limit_mb);
        options.seed = self.seed();
        options.allow_overfill = self.allow_overfill();
        options.prefer = self.prefer.iter().enumerate().map(preference).collect::<Result<_, _>>()?;
        options.prefer_briefly = self.prefer_briefly();
        if let Some(limit) = self.time_limit {
            options.time_limit = match (u64::try_from(limit.seconds), u32::try_from(limit.nanos)) {
                (Ok(seconds), Ok(nanos @ 0..1_000_000_000)) => Duration::new(seconds, nanos),
                _ => return Err(InputError::new("time_limit", "must be a valid duration that is not negative")),
            };
        }
        Ok(options)
    }
}

fn preference((position, &wire): (usize, &i32)) -> Result<Preference, InputError> {
    match v1::Prefer::try_from(wire) {
        Ok(v1::Prefer::FewPatterns) => Ok(Preference::FewPatterns),
        Ok(v1::Prefer::LongOffcuts) => Ok(Preference::LongOffcuts),
        Ok(v1::Prefer::Unspecified) | Err(_) => {
            Err(InputError::new(format_args!("prefer[{position}]"), format!("{wire} is not a preference")))
        }
    }
}

fn convert(problem: &Problem, wire: &v1::Options) -> Result<Options, InputError> {
    let mut options = wire.settings()?;
    if !wire.start_plan.is_empty() {
        options.start_plan = Some(plan::from_wire(problem, &wire.start_plan, "start_plan")?);
    }
    options.validate(problem)?;
    Ok(options)
}
