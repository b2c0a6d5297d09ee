//! How names, states and numbers are put for people, in every kind of output.

use packhorse_proto::v1;

/// A user's text with its control characters escaped, so that it can neither steer a terminal, nor
/// turn its neighbours round, nor make XML invalid.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control()
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// `STATUS_OPTIMAL` as "optimal".
fn words(constant: &str, prefix: &str) -> String {
    constant.trim_start_matches(prefix).to_lowercase().replace('_', " ")
}

/// Such as "queued".
pub fn state_name(job: &v1::Job) -> String {
    words(job.state().as_str_name(), "STATE_")
}

/// Such as "optimal".
pub fn status_name(result: &v1::Result) -> String {
    words(result.status().as_str_name(), "STATUS_")
}

pub(crate) fn ending(result: &v1::Result) -> String {
    match result.stop_reason() {
        v1::StopReason::Unspecified => "unfinished".to_owned(),
        v1::StopReason::Gap => "gap reached".to_owned(),
        reason => words(reason.as_str_name(), "STOP_REASON_"),
    }
}

pub(crate) fn number(value: Option<f64>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| value.to_string())
}

/// A gap, which is never rounded to none.
pub fn percent(gap: f64) -> String {
    match gap * 100.0 {
        0.0 => "0 %".to_owned(),
        ..0.001 => "under 0.001 %".to_owned(),
        percent => format!("{percent:.3} %"),
    }
}

/// "rail", or "2 x rail".
pub(crate) fn copies(count: u32, name: &str) -> String {
    if count == 1 { name.to_owned() } else { format!("{count} x {name}") }
}

/// "1 bar", or "2 bars".
pub(crate) fn counted(count: impl Into<i128>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn bins_used(result: &v1::Result) -> u64 {
    result.bins.iter().map(|bin| u64::from(bin.count)).sum()
}

/// A result's figures by name, without those that it lacks.
pub(crate) fn figures(result: &v1::Result) -> Vec<(&'static str, String)> {
    let unit = match result.goal() {
        v1::Goal::MaxValue => "value",
        v1::Goal::Balance => "largest load",
        v1::Goal::Unspecified | v1::Goal::MinCost => "cost",
    };
    let all = [
        (
            "Status",
            format!("{} ({}, {} after {:.2} s)", status_name(result), result.scheme, ending(result), result.seconds),
        ),
        ("Reason", result.reason.clone()),
        ("Bins used", result.objective.map(|_| bins_used(result).to_string()).unwrap_or_default()),
        ("Objective", result.objective.map(|objective| format!("{objective} ({unit})")).unwrap_or_default()),
        ("Bound", result.bound.map(|bound| bound.to_string()).unwrap_or_default()),
        ("Gap", result.gap.map(percent).unwrap_or_default()),
        ("Overfill", if result.overfill > 0.0 { result.overfill.to_string() } else { String::new() }),
        ("Guarantee", result.guarantee.as_ref().map(|guarantee| guarantee.statement.clone()).unwrap_or_default()),
    ];
    all.into_iter().filter(|(_, value)| !value.is_empty()).collect()
}
