//! Each benchmark layout gives the problem that it describes, or an error with its line.

use packhorse_files::Format;
use packhorse_proto::v1;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const PISINGER: &str =
    "first\nn 1\nc 5\nz 0\ntime 0.00\n1,3,9,0\n-----\n\nsecond\nn 2\nc 7\nz 4\ntime 0.01\n1,4,6,1\n2,1,2,0\n-----\n";
const ORLIB: &str = "2\n u1\n 10 1 1\n4\n u2\n 9.5 2 1\n3.5\n6\n";

/// The format, a file, the instance to pick, and the same problem in JSON.
const SAMPLES: [(&str, &str, Option<&str>, &str); 19] = [
    ("table", "size,count\n4,3\n", None, r#"{"items": [{"id": "row 2", "size": 4, "count": 3}]}"#),
    (
        "bpplib",
        "2\r\n10\r\n4\r\n7\r\n",
        None,
        r#"{"goal": 1, "items": [{"size": 4}, {"size": 7}], "bins": [{"capacity": 10}]}"#,
    ),
    (
        "bpplib-csp",
        "1\n10\n4\t3\n",
        None,
        r#"{"goal": 1, "items": [{"size": 4, "count": 3}], "bins": [{"capacity": 10}]}"#,
    ),
    (
        "orlib-binpack",
        ORLIB,
        Some("u2"),
        r#"{"goal": 1, "items": [{"size": 3.5}, {"size": 6}], "bins": [{"capacity": 9.5}]}"#,
    ),
    (
        "ccbpp",
        "2 5 10 1\n4 0\n3 4\n",
        None,
        r#"{"goal": 1, "items": [{"size": 4, "classes": ["0"]}, {"size": 3, "classes": ["4"]}],
            "bins": [{"capacity": 10, "maxClasses": 1}]}"#,
    ),
    (
        "umetani",
        "L= 10\nm= 1\n2\t7\n",
        None,
        r#"{"goal": 1, "items": [{"size": 2, "count": 7}], "bins": [{"capacity": 10}]}"#,
    ),
    (
        "prx",
        "PRX0 4 : a\nPRX0 10 : b c\nPRX0 8 :\nPRX0 5 :\nPRX0 2 :\nPRX0 1 :\nPRX0 2 :\nPRX0 2 :\nPRX0 001 : d\n\
         PRX1 3 4 PRX2 1 1 PRX3 2 5 PRX4 3 0 2 1",
        None,
        r#"{"goal": 1, "items": [{"size": 3, "count": 16, "classes": ["1"]}, {"size": 4, "count": 5, "classes": ["2"]}],
            "bins": [{"capacity": 10, "max_items": 5, "max_classes": 2}],
            "warnings": ["the least width of 8 is not kept: a bin has no least load"]}"#,
    ),
    (
        "vscsp",
        "2\n10 3 8\n6 4 5\n1\n2 7\n",
        None,
        r#"{"goal": 1, "items": [{"size": 2, "count": 7}],
            "bins": [{"capacity": 10, "count": 3, "cost": 8}, {"capacity": 6, "count": 4, "cost": 5}]}"#,
    ),
    (
        "mkp",
        "2\n1\n10\n12\n4 9\n",
        None,
        r#"{"goal": 2, "items": [{"size": 4, "value": 9}], "bins": [{"capacity": 10}, {"capacity": 12}]}"#,
    ),
    (
        "gap-min",
        "2 2\n1 2\n3 4\n5 6\n7 8\n9 10\n",
        None,
        r#"{"goal": 1, "bins": [{"capacity": 9, "count": 1, "cost": 0}, {"capacity": 10, "count": 1, "cost": 0}], "items": [
            {"placements": [{"bin": "1", "cost": 1, "size": 5}, {"bin": "2", "cost": 3, "size": 7}]},
            {"placements": [{"bin": "1", "cost": 2, "size": 6}, {"bin": "2", "cost": 4, "size": 8}]}]}"#,
    ),
    (
        "orlib-gap-max",
        "2\n1 1\n1\n2\n3\n1 1\n4\n5\n6\n",
        Some("2"),
        r#"{"goal": 2, "bins": [{"capacity": 6, "count": 1}],
            "items": [{"required": true, "placements": [{"bin": "1", "value": 4, "size": 5}]}]}"#,
    ),
    (
        "pisinger",
        PISINGER,
        Some("second"),
        r#"{"goal": 2, "items": [{"id": "1", "value": 4, "size": 6}, {"id": "2", "value": 1, "size": 2}], "bins": [{"capacity": 7}]}"#,
    ),
    (
        "vbp",
        "3\n10 20 30\n1\n1 2 3 4\n",
        None,
        r#"{"goal": 1, "items": [{"size": 1, "uses": {"d2": 2, "d3": 3}, "count": 4}],
            "bins": [{"capacity": 10, "limits": {"d2": 20, "d3": 30}}]}"#,
    ),
    ("ipms", "2 3\n4\n5\n", None, r#"{"goal": 3, "items": [{"size": 4}, {"size": 5}], "bins": [{"count": 3}]}"#),
    ("p-cmax", "p p_cmax 1 2\n4 0\n", None, r#"{"goal": 3, "items": [{"size": 4}], "bins": [{"count": 2}]}"#),
    (
        "orlib-mknap",
        "1\n2 2 0\n1 2\n3 4\n5 6\n7 8\n",
        None,
        r#"{"goal": 2, "bins": [{"capacity": 7, "limits": {"d2": 8}}],
            "items": [{"value": 1, "size": 3, "uses": {"d2": 5}}, {"value": 2, "size": 4, "uses": {"d2": 6}}]}"#,
    ),
    (
        "jooken",
        "1\n0 5000000001 7\n10000000000\n",
        None,
        r#"{"goal": 2, "items": [{"id": "0", "value": 5000000001, "size": 7}], "bins": [{"capacity": 1e10}]}"#,
    ),
    (
        "knapsack",
        "1 9\n2.5 4\n",
        None,
        r#"{"goal": 2, "items": [{"value": 2.5, "size": 4}], "bins": [{"capacity": 9}]}"#,
    ),
    (
        "knapsack",
        "1 9\n2.5 4\n1\n",
        Some("1"),
        r#"{"goal": 2, "items": [{"value": 2.5, "size": 4}], "bins": [{"capacity": 9}]}"#,
    ),
];

fn parse(format: &str, text: &str, instance: Option<&str>) -> Result<v1::Problem, String> {
    format.parse::<Format>()?.parse(text, instance).map_err(|error| error.to_string())
}

#[test]
fn every_layout_is_read() {
    for (format, text, instance, json) in SAMPLES {
        assert_eq!(parse(format, text, instance).unwrap(), parse("json", json, None).unwrap(), "{format}");
    }
    assert!(Format::names().all(|name| name == "json" || SAMPLES.iter().any(|sample| sample.0 == name)));
}

#[test]
fn an_instance_is_picked_by_name_or_number_and_never_by_default() {
    assert_eq!(parse("pisinger", PISINGER, Some("2")), parse("pisinger", PISINGER, Some("second")));
    assert_eq!(
        parse("orlib-binpack", ORLIB, None).unwrap_err(),
        "the file holds 2 instances; pick one with --instance: a number from 1 to 2, or a name such as \"u1\""
    );
    for wanted in ["0", "3", "u3"] {
        assert!(parse("orlib-binpack", ORLIB, Some(wanted)).unwrap_err().starts_with("the file has no instance"));
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    for (format, text, expected) in [
        ("bpplib", "3\n10\n4\n5\n", "line 4: the file ends where a size should follow"),
        ("bpplib", "2\r10\r4\r5,5\r", "line 4: expected a size, found \"5,5\""),
        ("bpplib", "1\n10\n-4\n", "line 3: a size must not be negative"),
        ("bpplib", "1\n10\nNaN\n", "line 3: expected a size"),
        ("bpplib", "2\n10\n4 2\n5 1\n", "line 4: expected the end of the file"),
        ("bpplib", "1\n9007199254740993\n1\n", "line 2: \"9007199254740993\" has more digits than a double holds"),
        (
            "bpplib",
            "99999999999\n10\n",
            "line 1: the number of items: 99999999999 is over the limit of 2,000,000 item rows",
        ),
        ("gap-min", "100000 100000\n", "line 1: bins x items: 10000000000 is over the limit of 10,000,000 placements"),
        ("knapsack", "1 9\n2 4\n3 5\n", "line 3: expected the 0 or 1 of a solution"),
        ("vbp", "0\n", "line 1: expected the number of dimensions, from 1"),
        ("vbp", "66\n", "line 1: the dimensions after the first: 65 is over the limit of 64 resources"),
        ("vbp", "2\n9 9\n1\n1 -1 1\n", "line 4: a size must not be negative"),
        ("p-cmax", "p p_cmax 1 2\n4 5 0\n", "line 2: expected \"0\""),
        ("pisinger", "name\nm 1\n", "line 2: expected \"n\""),
    ] {
        let message = parse(format, text, None).unwrap_err();
        assert!(message.starts_with(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 20_000, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_is_read_or_refused_with_a_cause(
        sample in 0..SAMPLES.len(),
        as_json: bool,
        at in any::<prop::sample::Index>(),
        cut in 0..4_usize,
        patch in "[-0-9e.,\"{} \né]{0,12}",
    ) {
        let (format, text, instance, json) = SAMPLES[sample];
        let (format, text, instance) = if as_json { ("json", json, None) } else { (format, text, instance) };
        let at = at.index(text.len());
        let damaged = format!("{}{patch}{}", &text[..at], &text[(at + cut).min(text.len())..]);
        if let Err(message) = parse(format, &damaged, instance) {
            let place = if format == "table" { "row " } else { "line " };
            prop_assert!(message.starts_with(place) || message.starts_with("the file "), "{message}");
        }
    }
}
