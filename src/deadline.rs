//! `--deadline`.

use std::time::SystemTime;

use chrono::{DateTime, Days, Local, NaiveDateTime, NaiveTime, TimeDelta, Utc};
use pbjson_types::Timestamp;

#[derive(clap::Args)]
pub struct DeadlineFlag {
    /// Have every job final by then, with its best plan: the next 06:00 here, 2031-05-17T06:00:00Z, or 90m from now
    #[arg(long, env = "PACKHORSE_DEADLINE", value_name = "WHEN", value_parser = |text: &str| parse(text, SystemTime::now().into()))]
    pub deadline: Option<Timestamp>,
}

fn parse(text: &str, now: DateTime<Utc>) -> Result<Timestamp, &'static str> {
    let here = |time: NaiveDateTime| time.and_local_timezone(Local).earliest().map(|time| time.to_utc());
    let next = |time: NaiveTime| {
        let days = (0..3).filter_map(|days| now.with_timezone(&Local).date_naive().checked_add_days(Days::new(days)));
        days.filter_map(|day| here(day.and_time(time))).find(|&time| time > now)
    };
    let time_of_day =
        ["%H:%M", "%H:%M:%S"].iter().find_map(|form| NaiveTime::parse_from_str(text, form).ok()).and_then(next);
    let local = ["%F %H:%M", "%FT%H:%M", "%F %T", "%FT%T"]
        .iter()
        .find_map(|form| NaiveDateTime::parse_from_str(text, form).ok())
        .and_then(here);
    let from_now =
        humantime::parse_duration(text).ok().and_then(|wait| now.checked_add_signed(TimeDelta::from_std(wait).ok()?));
    let exact = DateTime::parse_from_rfc3339(text).ok().map(|time| time.to_utc());
    match time_of_day.or(local).or(from_now).or(exact) {
        None => Err("expected a time such as 06:00 or 2031-05-17T06:00:00Z, or a duration such as 90m"),
        Some(time) if time <= now => Err("that time has passed"),
        Some(time) => Ok(time.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deadline_is_a_time_of_day_a_timestamp_or_a_duration() {
        let now: DateTime<Utc> = "2031-05-17T12:00:00Z".parse().unwrap();
        let wait = |text: &str| parse(text, now).map(|time| time.seconds - now.timestamp());
        assert_eq!(["90m", "2031-05-17T14:30:00+02:00"].map(wait), [Ok(5400), Ok(1800)]);
        let local = |minutes| (now + TimeDelta::minutes(minutes)).with_timezone(&Local).format("%H:%M").to_string();
        assert_eq!([wait(&local(1)), wait(&local(-1))], [Ok(60), Ok(86_340)]);
        assert!(["2031-05-17T11:00:00Z", "6", "25:00", ""].map(wait).iter().all(Result::is_err));
    }
}
