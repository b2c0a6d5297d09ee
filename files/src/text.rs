//! Results, jobs and schemes as text for a terminal.

use packhorse_proto::v1;

/// A user's text with its control characters escaped, so that it cannot steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// Left-aligned columns. The last one is not padded.
fn table<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> String {
    const WIDEST_PADDING: usize = 60;
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..COLUMNS - 1).map(|column| width(column).min(WIDEST_PADDING)).collect();
    let mut text = String::new();
    for row in rows {
        let padded: String = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        text += printable(&(padded + &row[COLUMNS - 1])).trim_end();
        text.push('\n');
    }
    text
}

/// Columns under their headings, with control characters escaped.
pub fn text_table<const COLUMNS: usize>(
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> String {
    table(&[headings.map(String::from)].into_iter().chain(rows).collect::<Vec<_>>())
}

/// `STATUS_OPTIMAL` as "optimal".
fn words(constant: &str, prefix: &str) -> String {
    constant.trim_start_matches(prefix).to_lowercase().replace('_', " ")
}

fn state(job: &v1::Job) -> String {
    words(job.state().as_str_name(), "STATE_")
}

fn status(result: &v1::Result) -> String {
    words(result.status().as_str_name(), "STATUS_")
}

fn number(value: Option<f64>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| value.to_string())
}

fn percent(gap: f64) -> String {
    match gap * 100.0 {
        0.0 => "0 %".to_owned(),
        ..0.001 => "under 0.001 %".to_owned(),
        percent => format!("{percent:.3} %"),
    }
}

fn item_list(items: &[v1::ItemCount]) -> String {
    let entry = |entry: &v1::ItemCount| match entry.count {
        1 => entry.item.clone(),
        count => format!("{count} x {}", entry.item),
    };
    items.iter().map(entry).collect::<Vec<_>>().join(", ")
}

/// Names and values in two columns, without the empty values.
fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let stated = facts.into_iter().filter(|(_, value)| !value.is_empty());
    table(&stated.map(|(name, value)| [format!("{name:9}"), value]).collect::<Vec<_>>())
}

fn plan_table(bins: &[v1::PackedBin]) -> String {
    let row = |bin: &v1::PackedBin| {
        let classes = if bin.classes.is_empty() { String::new() } else { format!("[{}] ", bin.classes.join(", ")) };
        [bin.count.to_string(), bin.bin.clone(), bin.load.to_string(), classes + &item_list(&bin.items)]
    };
    let heading = ["Count", "Bin", "Load", "Items"].map(String::from);
    table(&[heading].into_iter().chain(bins.iter().map(row)).collect::<Vec<_>>())
}

/// The plan, then its objective, bound and gap.
pub fn result_text(result: &v1::Result) -> String {
    let plan = if result.bins.is_empty() { String::new() } else { plan_table(&result.bins) + "\n" };
    let used: u64 = result.bins.iter().map(|bin| u64::from(bin.count)).sum();
    let unit = if result.goal() == v1::Goal::MaxValue { "value" } else { "cost" };
    let ending = match result.stop_reason() {
        v1::StopReason::Unspecified => "interrupted".to_owned(),
        v1::StopReason::Gap => "gap reached".to_owned(),
        reason => words(reason.as_str_name(), "STOP_REASON_"),
    };
    let summary = [
        ("Left out", item_list(&result.unpacked)),
        ("Status", format!("{} ({}, {ending} after {:.2} s)", status(result), result.scheme, result.seconds)),
        ("Reason", result.reason.clone()),
        ("Bins used", result.objective.map(|_| used.to_string()).unwrap_or_default()),
        ("Objective", result.objective.map(|objective| format!("{objective} ({unit})")).unwrap_or_default()),
        ("Bound", result.bound.map(|bound| bound.to_string()).unwrap_or_default()),
        ("Gap", result.gap.map(percent).unwrap_or_default()),
        ("Overfill", if result.overfill > 0.0 { result.overfill.to_string() } else { String::new() }),
        ("Guarantee", result.guarantee.as_ref().map(|guarantee| guarantee.statement.clone()).unwrap_or_default()),
    ];
    plan + &facts(summary)
}

/// A job's state, then its result if it has one.
pub fn job_text(job: &v1::Job) -> String {
    let stopping = if job.cancel_requested && !job.state().is_final() { ", being cancelled" } else { "" };
    let so_far = |value: Option<f64>| value.filter(|_| job.result.is_none()).map(|value| format!("{value} so far"));
    let heading = facts([
        ("Job", job.id.clone()),
        ("State", state(job) + stopping),
        (
            "Attempts",
            if job.attempts > 1 { format!("{} ({} failed)", job.attempts, job.failures) } else { String::new() },
        ),
        ("Error", job.error.clone()),
        ("Objective", so_far(job.objective).unwrap_or_default()),
        ("Bound", so_far(job.bound).unwrap_or_default()),
    ]);
    match &job.result {
        Some(result) => format!("{heading}\n{}", result_text(result)),
        None => heading,
    }
}

/// One line on how far a job has come.
pub fn progress_line(job: &v1::Job) -> String {
    match (job.objective, job.bound) {
        (None, None) => format!("{}: {}", job.id, state(job)),
        (objective, bound) => {
            format!("{}: {}, objective {}, bound {}", job.id, state(job), number(objective), number(bound))
        }
    }
}

/// A row for each job.
pub fn job_table(jobs: &[v1::Job]) -> String {
    let row = |job: &v1::Job| {
        [
            job.id.clone(),
            state(job),
            job.result.as_ref().map_or_else(|| "-".to_owned(), status),
            number(job.objective),
            number(job.bound),
            job.queue.clone(),
            job.labels.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" "),
        ]
    };
    let heading = ["Job", "State", "Status", "Objective", "Bound", "Queue", "Labels"].map(String::from);
    table(&[heading].into_iter().chain(jobs.iter().map(row)).collect::<Vec<_>>())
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
