//! Problems and results in the proto3 JSON mapping.

use packhorse_proto::v1;
use serde::de::DeserializeOwned;

use crate::ReadError;

pub(crate) fn problem(text: &str) -> Result<v1::Problem, ReadError> {
    if text.trim_start().starts_with(|first: char| first.is_alphanumeric()) {
        return Err(ReadError::File(
            "the file is not JSON; name its layout with --format, such as --format table".to_owned(),
        ));
    }
    parse(text)
}

pub(crate) fn result(text: &str) -> Result<v1::Result, ReadError> {
    let not_a_result = match parse(text) {
        Ok(result) => return Ok(result),
        Err(error) => error,
    };
    let job: v1::Job = parse(text).map_err(|_| not_a_result)?;
    if job.plan_omitted {
        return Err(ReadError::File("the job's plan was left out; fetch it with `packhorse get --json`".to_owned()));
    }
    job.result.ok_or_else(|| ReadError::File("the job has no result".to_owned()))
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, ReadError> {
    // Tracking the path costs time, so only a file that fails is read again for it.
    serde_json::from_str(text).map_err(|error| {
        let traced = serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text));
        let path = traced.err().map(|traced| traced.path().to_string()).filter(|path| path != "." && path != "?");
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let kind = if error.is_data() { "" } else { "not valid JSON: " };
        let place = path.map_or_else(|| format!("column {}", error.column()), |path| path.escape_debug().to_string());
        ReadError::Line { line: error.line(), cause: format!("{place}: {kind}{}", crate::printable(cause)) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_may_be_written_as_the_mapping_allows() {
        let text = r#"{"items": [{"size": "2.5", "count": 1e9}, {"size": 1, "count": 3.0}],
                       "bins": [{"capacity": 6, "max_items": "4", "maxClasses": 2, "cost": null}]}"#;
        let problem = problem(text).unwrap();
        assert_eq!((problem.items[0].size, problem.items[0].count), (Some(2.5), Some(1_000_000_000)));
        assert_eq!(problem.items[1].count, Some(3));
        let bin = &problem.bins[0];
        assert_eq!((bin.max_items, bin.max_classes, bin.cost), (Some(4), Some(2), None));
    }

    #[test]
    fn null_is_a_field_left_out() {
        let nulls = r#"{"goal": null, "kerf": null, "bins": null,
                        "items": [{"id": null, "size": 1, "count": null, "required": null, "classes": null}]}"#;
        assert_eq!(problem(nulls).unwrap(), problem(r#"{"items": [{"size": 1}]}"#).unwrap());
    }

    #[test]
    fn errors_name_the_line_and_the_field() {
        for (text, expected) in [
            ("{\"items\": [\n{\"sise\": 1}]}", "line 2: items[0].sise: unknown field `sise`"),
            (r#"{"items": [{"count": 1.5}]}"#, "items[0].count: invalid value: floating point `1.5`, expected a whole"),
            (r#"{"items": [{"count": -1}]}"#, "items[0].count: invalid value: integer `-1`"),
            (
                r#"{"bins": [{"capacity": "six"}]}"#,
                "bins[0].capacity: invalid value: string \"six\", expected a number",
            ),
            (r#"{"goal": "MIN"}"#, "goal: unknown variant `MIN`"),
            ("{} x", "line 1: column 4: not valid JSON: trailing characters"),
            ("3\n10\n", "--format"),
        ] {
            let message = problem(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn a_result_may_come_inside_its_job() {
        assert_eq!(result(r#"{"id": "a", "result": {"objective": 4}}"#).unwrap().objective, Some(4.0));
        assert!(result(r#"{"id": "a"}"#).unwrap_err().to_string().contains("no result"));
        assert!(result(r#"{"id": "a", "result": {}, "planOmitted": true}"#).is_err());
    }
}
