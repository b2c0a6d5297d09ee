//! Results, jobs and schemes as text for a terminal.

use std::collections::BTreeSet;

use packhorse_proto::v1;
use unicode_width::UnicodeWidthStr;

use crate::words::{copies, figures, number, percent, printable, state_name, status_name};

/// Left-aligned columns. The last one is not padded.
pub(crate) fn table(rows: impl Iterator<Item = impl IntoIterator<Item = String>>) -> String {
    const WIDEST_PADDING: usize = 60;
    let rows: Vec<Vec<_>> = rows.map(|row| row.into_iter().map(|cell| printable(&cell)).collect()).collect();
    let last = rows.first().map_or(0, |row| row.len() - 1);
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..last).map(|column| width(column).min(WIDEST_PADDING)).collect();
    let mut text = String::new();
    for row in rows {
        let pad = |(cell, width): (&String, &usize)| format!("{cell}{:1$}  ", "", width.saturating_sub(cell.width()));
        text += (row.iter().zip(&widths).map(pad).collect::<String>() + &row[last]).trim_end();
        text.push('\n');
    }
    text
}

/// Columns under their headings, with control characters escaped.
pub fn text_table<const COLUMNS: usize>(
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> String {
    table([headings.map(String::from)].into_iter().chain(rows))
}

fn item_list(items: &[v1::ItemCount]) -> String {
    items.iter().map(|entry| copies(entry.count, &entry.item)).collect::<Vec<_>>().join(", ")
}

/// Names and values in two columns, without the empty values.
pub(crate) fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    table(facts.into_iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| [format!("{name:9}"), value]))
}

/// The open classes, to stand before a bin's items.
pub(crate) fn class_prefix(classes: &[String]) -> String {
    if classes.is_empty() { String::new() } else { format!("[{}] ", classes.join(", ")) }
}

/// The plan, then its objective, bound and gap. With the problem at hand, [`crate::PlanReport`] says more.
pub fn result_text(result: &v1::Result) -> String {
    let resources: BTreeSet<&String> = result.bins.iter().flat_map(|bin| bin.uses.keys()).collect();
    let row = |bin: &v1::PackedBin| -> Vec<String> {
        let start = [bin.count.to_string(), bin.bin.clone(), bin.load.to_string()];
        let uses = resources.iter().map(|&name| bin.uses.get(name).unwrap_or(&0.0).to_string());
        start.into_iter().chain(uses).chain([class_prefix(&bin.classes) + &item_list(&bin.items)]).collect()
    };
    let names = resources.iter().map(|name| name.as_str());
    let headings = ["Count", "Bin", "Load"].into_iter().chain(names).chain(["Items"]).map(String::from).collect();
    let plan = match result.bins.is_empty() {
        true => String::new(),
        false => table([headings].into_iter().chain(result.bins.iter().map(row))) + "\n",
    };
    let warnings = result.warnings.iter().map(|warning| ("Warning", warning.clone()));
    plan + &facts([("Left out", item_list(&result.unpacked))].into_iter().chain(figures(result)).chain(warnings))
}

/// A job's state, without its result.
pub fn job_heading(job: &v1::Job) -> String {
    let stopping = if job.cancel_requested && !job.state().is_final() { ", being cancelled" } else { "" };
    let so_far = |value: Option<f64>| value.filter(|_| job.result.is_none()).map(|value| format!("{value} so far"));
    facts([
        ("Job", job.id.clone()),
        ("State", state_name(job) + stopping),
        (
            "Attempts",
            if job.attempts > 1 { format!("{} ({} failed)", job.attempts, job.failures) } else { String::new() },
        ),
        ("History", attempts_text(job)),
        ("Waiting", job.wait_reason.clone()),
        ("Error", job.error.clone()),
        ("Objective", so_far(job.objective).unwrap_or_default()),
        ("Bound", so_far(job.bound).unwrap_or_default()),
    ])
}

/// Who made each attempt, for how long, and how it failed. Empty if there was at most one, and that did not fail.
pub fn attempts_text(job: &v1::Job) -> String {
    let line = |attempt: &v1::Attempt| {
        let seconds = attempt
            .start_time
            .zip(attempt.end_time)
            .map(|(start, end)| (end.seconds - start.seconds) as f64 + f64::from(end.nanos - start.nanos) / 1e9);
        let (seconds, error) = (
            seconds.map(|seconds| format!(" for {seconds:.1} s")),
            Some(&attempt.error).filter(|error| !error.is_empty()),
        );
        format!(
            "{} on {}{}{}",
            attempt.number,
            attempt.worker,
            seconds.unwrap_or_default(),
            error.map(|error| format!(": {error}")).unwrap_or_default()
        )
    };
    job.history.iter().filter(|_| job.attempts > 1 || job.failures > 0).map(line).collect::<Vec<_>>().join("; ")
}

/// A batch's counts by name, without those that are 0.
pub fn batch_counts(batch: &v1::Batch) -> Vec<(&'static str, String)> {
    let listed = |counts: &[(u32, &str)]| {
        counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, name)| format!("{count} {name}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let states = [
        (batch.queued, "queued"),
        (batch.running, "running"),
        (batch.succeeded, "succeeded"),
        (batch.failed, "failed"),
        (batch.cancelled, "cancelled"),
    ];
    let statuses = [
        (batch.optimal, "optimal"),
        (batch.feasible, "feasible"),
        (batch.infeasible, "infeasible"),
        (batch.unknown, "unknown"),
    ];
    vec![
        ("Batch", batch.id.clone()),
        ("Jobs", listed(&states)),
        ("Results", listed(&statuses)),
        ("Plans", format!("{} of {}", batch.with_a_plan, batch.jobs)),
    ]
}

/// Those counts, for a terminal.
pub fn batch_heading(batch: &v1::Batch) -> String {
    facts(batch_counts(batch))
}

/// A job's state, then its result if it has one.
pub fn job_text(job: &v1::Job) -> String {
    match &job.result {
        Some(result) => format!("{}\n{}", job_heading(job), result_text(result)),
        None => job_heading(job),
    }
}

/// The best plan, the bound and the gap between them, in a few words.
pub fn standing(objective: Option<f64>, bound: Option<f64>) -> String {
    let gap = objective
        .zip(bound)
        .map(|(plan, bound)| if plan == bound { 0.0 } else { (plan - bound).abs() / plan.max(bound) });
    format!("plan {}, bound {}, gap {}", number(objective), number(bound), gap.map_or_else(|| "-".to_owned(), percent))
}

/// One line on how far a job has come.
pub fn progress_line(job: &v1::Job) -> String {
    match (job.objective, job.bound) {
        _ if !job.wait_reason.is_empty() => format!("{}: {}: {}", job.id, state_name(job), job.wait_reason),
        (None, None) => format!("{}: {}", job.id, state_name(job)),
        (objective, bound) => {
            format!("{}: {}, objective {}, bound {}", job.id, state_name(job), number(objective), number(bound))
        }
    }
}

/// A row for each job.
pub fn job_table(jobs: &[v1::Job]) -> String {
    let row = |job: &v1::Job| {
        [
            job.id.clone(),
            state_name(job),
            job.result.as_ref().map_or_else(|| "-".to_owned(), status_name),
            number(job.objective),
            number(job.bound),
            job.queue.clone(),
            job.labels.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" "),
        ]
    };
    text_table(["Job", "State", "Status", "Objective", "Bound", "Queue", "Labels"], jobs.iter().map(row))
}

/// What each scheme takes and promises.
pub fn scheme_table(schemes: &[v1::Scheme]) -> String {
    let describe = |scheme: &v1::Scheme| {
        format!("{}\n  takes     {}\n  promises  {}\n", scheme.name, scheme.takes, scheme.promise)
    };
    schemes.iter().map(describe).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_cannot_steer_the_terminal() {
        let items = vec![v1::ItemCount { item: "a\x1b[2J\nb".to_owned(), count: 2 }];
        let bins = vec![v1::PackedBin { bin: "bar".to_owned(), count: 1, items, ..v1::PackedBin::default() }];
        let text = result_text(&v1::Result { bins, ..v1::Result::default() });
        assert!(text.contains(r"2 x a\u{1b}[2J\nb"), "{text}");
    }

    #[test]
    fn a_tiny_gap_is_not_shown_as_none() {
        assert_eq!([0.0, 1e-9, 0.0125].map(percent), ["0 %", "under 0.001 %", "1.250 %"]);
    }
}
