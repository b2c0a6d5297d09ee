//! What reports say and draw, and that users' text stays text in all of them.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use packhorse_files::{BatchEntry, PlanReport, ReadOptions, ReportFormat, SizeStyle, Source};
use packhorse_model::Problem;
use packhorse_proto::v1;
use serde_json::{Value, json};

fn with_report<T>(problem: Value, result: Value, look: impl FnOnce(&PlanReport<'_>) -> T) -> T {
    let problem = Problem::try_from(serde_json::from_value::<v1::Problem>(problem).unwrap()).unwrap();
    look(&PlanReport::new("<title>", Some("mm"), &problem, &serde_json::from_value(result).unwrap()).unwrap())
}

fn text(report: &PlanReport<'_>, format: ReportFormat) -> String {
    String::from_utf8(report.write(format).unwrap()).unwrap()
}

#[test]
fn the_summary_says_what_the_bound_leaves_open() {
    let (bar, priced) = (json!([{"id": "bar", "capacity": 10}]), json!([{"id": "bar", "capacity": 10, "cost": 2.5}]));
    let mixed = json!([{"id": "bar", "capacity": 10, "cost": 0.1}, {"id": "other", "capacity": 5, "cost": 0.07}]);
    let feasible =
        |objective: f64, bound: f64| json!({"status": "STATUS_FEASIBLE", "objective": objective, "bound": bound});
    let cases = [
        (
            json!({"bins": bar}),
            json!({"status": "STATUS_OPTIMAL", "objective": 3, "bound": 3}),
            "3 bars: the best possible.",
        ),
        (json!({"bins": bar}), feasible(3.0, 2.0), "3 bars: at most 1 bar more than the best possible."),
        (json!({"bins": priced}), feasible(7.5, 2.4), "3 bars: at most 2 bars more than the best possible."),
        (
            json!({"bins": mixed}),
            feasible(0.3, 0.21),
            "Cost 0.3 with 3 bins: at most 0.09 more than the best possible.",
        ),
        (
            json!({"bins": bar, "goal": "GOAL_MAX_VALUE"}),
            json!({"status": "STATUS_FEASIBLE", "objective": 12, "bound": 16, "unpacked": [{"item": "1", "count": 2}]}),
            "Value 12 in 3 bars: at most 4 less than the best possible. 2 pieces are left out.",
        ),
        (
            json!({"bins": bar}),
            json!({"objective": 3, "bound": 3, "overfill": 0.5}),
            "3 bars: some are over their capacity, by up to 0.5.",
        ),
        (
            json!({"bins": bar}),
            json!({"status": "STATUS_INFEASIBLE", "reason": "it is too long"}),
            "No plan exists: it is too long.",
        ),
    ];
    for (mut problem, mut result, expected) in cases {
        problem["items"] = json!([{"size": 4, "count": 3}]);
        result["bins"] = json!([{"bin": "bar", "count": 3, "items": [{"item": "1", "count": 1}], "load": 4}]);
        assert_eq!(with_report(problem, result, |report| report.summary()), expected);
    }
}

#[test]
fn bins_and_pieces_are_drawn_to_one_scale_and_coloured_by_class() {
    let problem = json!({
        "items": [{"id": "a", "size": 0.2, "count": 2, "classes": ["red"]}, {"id": "b", "size": 0.1, "classes": ["red"]}, {"id": "c", "size": 0.3, "classes": ["blue"]}],
        "bins": [{"id": "long", "capacity": 1}, {"id": "short", "capacity": 0.5}],
        "kerf": 0.01,
    });
    let result = json!({"objective": 1.5, "bins": [
        {"bin": "long", "count": 1, "items": [{"item": "b", "count": 1}, {"item": "a", "count": 2}], "classes": ["red"], "load": 0.52},
        {"bin": "short", "count": 1, "items": [{"item": "c", "count": 1}], "classes": ["blue"], "load": 0.3},
    ]});
    let [svg, csv] = with_report(problem, result, |report| {
        [ReportFormat::Svg, ReportFormat::Csv].map(|format| text(report, format))
    });
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let drawn: Vec<_> = svg.descendants().filter(|node| node.attribute("height") == Some("30")).collect();
    let spans: Vec<[f64; 2]> = drawn
        .iter()
        .map(|node| ["x", "width"].map(|name| node.attribute(name).map_or(0.0, |text| text.parse().unwrap())))
        .collect();
    assert_eq!(spans, [[0.0, 1000.0], [0.0, 200.0], [210.0, 200.0], [420.0, 100.0], [0.0, 500.0], [0.0, 300.0]]);
    assert!(
        drawn[1].attribute("fill") == drawn[3].attribute("fill")
            && drawn[1].attribute("fill") != drawn[5].attribute("fill")
    );
    let expected = "pattern,bin,bins,item,pieces,size (mm),class,load (mm),waste (mm),cut at\n\
                    1,long,1,a,2,0.2,red,0.52,0.48,\"0.2, 0.41\"\n1,long,1,b,1,0.1,red,0.52,0.48,0.52\n\
                    2,short,1,c,1,0.3,blue,0.3,0.2,0.3\n";
    assert_eq!(csv, expected);
}

#[test]
fn a_billion_pieces_make_a_small_drawing() {
    let items: Vec<_> = (0..20_000).map(|_| json!({"size": 1, "count": 50_000})).collect();
    let packed: Vec<_> = (1..=20_000).map(|row| json!({"item": row.to_string(), "count": 50_000})).collect();
    let problem = json!({"items": items, "bins": [{"capacity": 1e9}]});
    let result = json!({"objective": 1, "bins": [{"bin": "1", "count": 1, "items": packed, "load": 1e9}]});
    assert!(with_report(problem, result, |report| text(report, ReportFormat::Html).len()) < 300_000);
}

#[test]
fn users_text_stays_text_in_every_format() {
    const NAME: &str = "=cmd|'/c calc'!A1;@SUM(1)</text></title><script>alert(\"&\")</script>\x1b[2J\u{202e}\0\u{ffff}";
    let problem = json!({
        "items": [{"id": NAME, "size": 9, "count": 2, "penalty": 1, "classes": [NAME], "material": NAME}],
        "bins": [{"id": NAME, "capacity": 10}],
        "warnings": [NAME],
        "item_notes": [{"heading": NAME, "cells": [NAME]}],
    });
    let piece = json!([{"item": NAME, "count": 1}]);
    let result = json!({"objective": 2, "reason": NAME, "unpacked": piece, "bins": [{"bin": NAME, "count": 1, "items": piece, "classes": [NAME], "load": 9}]});
    with_report(problem, result, |report| {
        let [html, svg, csv, terminal] = [ReportFormat::Html, ReportFormat::Svg, ReportFormat::Csv, ReportFormat::Text]
            .map(|format| text(report, format));
        assert!([&html, &svg, &csv, &terminal].iter().all(|text| !text.contains(['\x1b', '\u{202e}', '\0'])));
        assert!(!html.contains("<script") && html.matches("<title>").count() == 2 && !html.contains("http://"));
        let svg = roxmltree::Document::parse(&svg).unwrap();
        assert!(svg.descendants().all(|node| !node.has_tag_name("script")));
        assert!(svg.descendants().any(|node| node.text().is_some_and(|text| text.contains("<script>alert(\"&\")"))));
        assert!(
            csv.split([',', ';', '\n']).all(|cell| !cell.trim_start_matches('"').starts_with(['=', '@']))
                && csv.contains("'=cmd")
        );

        let mut workbook = Xlsx::new(Cursor::new(report.write(ReportFormat::Xlsx).unwrap())).unwrap();
        for sheet in workbook.sheet_names() {
            assert!(workbook.worksheet_formula(&sheet).unwrap().is_empty());
        }
        let cuts = workbook.worksheet_range("Cut list").unwrap();
        assert!(
            matches!(&cuts[(1, 3)], Data::String(name) if name.starts_with("=cmd|"))
                && cuts[(1, 5)] == Data::Float(9.0)
        );
    });
}

/// Two materials, with a trim, offcuts, a note and a doubt.
fn shop() -> (Value, Value) {
    let problem = json!({
        "items": [
            {"id": "post", "size": 400, "count": 4, "material": "oak"},
            {"id": "slat", "size": 300, "count": 1, "material": "ash"},
            {"id": "rail", "size": 950, "count": 1, "material": "oak"},
        ],
        "bins": [
            {"id": "plank", "capacity": 1000, "count": 5, "cost": 7, "trim": 20, "material": "oak"},
            {"id": "offcut 1", "capacity": 500.125, "count": 1, "cost": 0, "material": "oak"},
            {"id": "any", "capacity": 800, "cost": 2.5},
        ],
        "kerf": 5,
        "min_offcut": 100,
        "warnings": ["no count was found"],
        "item_notes": [{"heading": "Drawing", "cells": ["D-1", "D-2", "D-3"]}],
    });
    let result = json!({"status": "STATUS_OPTIMAL", "objective": 23.5, "bound": 23.5, "bins": [
        {"bin": "any", "count": 1, "items": [{"item": "slat", "count": 1}], "load": 300},
        {"bin": "plank", "count": 2, "items": [{"item": "post", "count": 2}], "load": 805},
        {"bin": "plank", "count": 1, "items": [{"item": "rail", "count": 1}], "load": 950},
    ]});
    (problem, result)
}

#[test]
fn the_text_opens_with_what_to_fetch_and_groups_the_patterns_by_material() {
    let (problem, result) = shop();
    let text = with_report(problem, result, |report| report.text());
    let lines: Vec<String> = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let expected = [
        "Material Stock Length Needed Cost Yield",
        "oak plank 1000 mm 3 21 85.0 %",
        "ash any 800 mm 1 2.5 37.5 %",
        "Total 4 23.5 75.0 %",
        "",
        "oak",
        "Count Bin Load Waste Offcut Items",
        "1 plank 950 30 - rail (950)",
        "after the trim, cut at 950",
        "2 plank 805 0 170 2 x post (400)",
        "after the trim, cut at 400, 805",
        "",
        "ash",
    ];
    assert_eq!(lines[..expected.len()], expected);
    assert!(lines.contains(&"Offcuts 835 mm in 3 pieces".to_owned()), "{text}");
    assert!(
        text.ends_with(
            "Warning: no count was found\nCost 23.5 with 4 bins: the best possible. Read the warning first.\n"
        )
    );
}

#[test]
fn every_report_has_the_warnings_and_the_cut_lists_have_the_notes() {
    let (problem, mut result) = shop();
    result["warnings"] = problem["warnings"].clone();
    let job = v1::Job { result: serde_json::from_value(result.clone()).ok(), ..v1::Job::default() };
    with_report(problem, result, |report| {
        let entries = [BatchEntry::new("parts", &job, Some(report))];
        for &(format, name, _) in ReportFormat::ALL {
            let files = [report.write(format).ok(), packhorse_files::write_batch(&entries, format).ok()];
            for (bytes, is_plan) in
                files.into_iter().zip([true, false]).filter_map(|(bytes, is_plan)| Some((bytes?, is_plan)))
            {
                let text = match format {
                    ReportFormat::Xlsx => format!("{:?}", Xlsx::new(Cursor::new(bytes)).unwrap().worksheets()),
                    _ => String::from_utf8(bytes).unwrap(),
                };
                assert!(text.contains("no count was found"), "{name}");
                assert_eq!(text.contains("D-3"), is_plan && ["html", "xlsx", "csv"].contains(&name), "{name}");
            }
        }
    });
}

#[test]
fn the_trim_is_drawn_before_the_pieces_and_the_offcut_at_the_end() {
    let (problem, result) = shop();
    let svg = with_report(problem, result, |report| text(report, ReportFormat::Svg));
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let span = |tooltip: &str| {
        let block = svg
            .descendants()
            .find(|node| node.has_tag_name("title") && node.text() == Some(tooltip))
            .unwrap()
            .parent()
            .unwrap();
        ["x", "width"].map(|name| block.attribute(name).unwrap().parse::<f64>().unwrap())
    };
    assert_eq!(["trim 20", "post (400)", "offcut 170"].map(span), [[0.0, 20.0], [20.0, 400.0], [830.0, 170.0]]);
}

#[test]
fn the_stock_that_remains_is_read_back_with_its_offcuts_in_every_style() {
    let (problem, result) = shop();
    let problem = Problem::try_from(serde_json::from_value::<v1::Problem>(problem).unwrap()).unwrap();
    let result = serde_json::from_value(result).unwrap();
    let source = |name: &str, bytes: &[u8]| Source::read(name, bytes).unwrap();
    for (unit, style) in [("mm", SizeStyle::Plain), ("in", SizeStyle::FeetAndInches)] {
        for (format, name) in [(ReportFormat::Csv, "stock.csv"), (ReportFormat::Xlsx, "stock.xlsx")] {
            let stock = PlanReport::new("", Some(unit), &problem, &result)
                .unwrap()
                .with_style(style)
                .write_stock(format)
                .unwrap();
            let parts = format!("Part,Material,Length ({unit})\npost,oak,400\nslat,ash,300\n").into_bytes();
            let reading =
                packhorse_files::read(source("parts.csv", &parts), Some(source(name, &stock)), &ReadOptions::default());
            let bins = reading.unwrap().problem.bins;
            let read: Vec<_> = bins
                .iter()
                .map(|bin| (&*bin.id, bin.capacity.unwrap(), bin.count, bin.cost.unwrap(), &*bin.material, bin.trim))
                .collect();
            let expected = [
                ("plank", 1000.0, Some(2), 7.0, "oak", 20.0),
                ("offcut 1", 500.125, Some(1), 0.0, "oak", 0.0),
                ("any", 800.0, None, 2.5, "", 0.0),
                ("offcut 2", 170.0, Some(2), 0.0, "oak", 0.0),
                ("offcut 3", 495.0, Some(1), 0.0, "ash", 0.0),
            ];
            assert_eq!(read, expected, "{name} in {unit}");
        }
    }
}

#[test]
fn every_report_has_each_resource_of_each_bin_against_its_limit() {
    let problem = json!({
        "items": [{"id": "a", "size": 1, "count": 5, "penalty": 9, "uses": {"<cpu>": 0.1, "disk": 7}}],
        "bins": [{"id": "host", "capacity": 10, "limits": {"<cpu>": 0.4}}],
    });
    let result = json!({
        "objective": 19, "bins": [{"bin": "host", "count": 1, "load": 3, "items": [{"item": "a", "count": 3}]}],
        "unpacked": [{"item": "a", "count": 2}],
    });
    with_report(problem, result, |report| {
        let terminal = report.text();
        assert!(terminal.contains("<cpu>       disk  Items\n1      host  3     7      0.3 of 0.4  21  "), "{terminal}");
        assert!(terminal.contains("Resources  <cpu> 0.3 of 0.4 (75.0 %), disk 21\n"), "{terminal}");
        let cuts = text(report, ReportFormat::Csv);
        assert!(cuts.contains("<cpu> each,<cpu> used,<cpu> limit,disk each,disk used,disk limit"), "{cuts}");
        assert!(cuts.contains(",0.1,0.3,0.4,7,21,,") && cuts.contains(",0.1,,,7,,,"), "{cuts}");
        for drawn in [ReportFormat::Svg, ReportFormat::Html].map(|format| text(report, format)) {
            assert!(drawn.contains("0.3 of 0.4 (75.0 %)</text>") && drawn.contains("width=\"183.00\""), "{drawn}");
            assert!(!drawn.contains("<cpu>"), "{drawn}");
        }
        let batch = packhorse_files::batch_text(&[BatchEntry::new("a", &v1::Job::default(), Some(report))]);
        assert!(
            batch.contains("Job  Resources\n") && batch.contains("<cpu> 0.3 of 0.4 (75.0 %), disk 21\n"),
            "{batch}"
        );
        let stock = Source::read("stock", &report.write_stock(ReportFormat::Csv).unwrap()[..]).unwrap();
        let mut options = ReadOptions::default();
        options.resources = vec!["<cpu>".parse().unwrap(), "disk=5".parse().unwrap()];
        let items = Source::read("items", &b"size,<cpu>,disk\n1,1,1\n"[..]).unwrap();
        let bins = packhorse_files::read(items, Some(stock), &options).unwrap().problem.bins;
        assert_eq!(bins[0].limits, [("<cpu>".to_owned(), 0.4)].into());
    });
}

#[test]
fn a_balance_is_reported_by_its_loads_and_has_no_cost_waste_or_capacity() {
    let problem = json!({"goal": "GOAL_BALANCE", "items": [{"id": "a", "size": 4, "count": 3}], "bins": [{"id": "machine", "count": 3}]});
    let bin =
        |count: u32| json!({"bin": "machine", "count": 1, "load": 4 * count, "items": [{"item": "a", "count": count}]});
    let result = json!({"goal": "GOAL_BALANCE", "status": "STATUS_FEASIBLE", "objective": 8, "bound": 4, "bins": [bin(1), bin(2)]});
    with_report(problem, result, |report| {
        assert_eq!(report.summary(), "Largest load 8 mm with 2 machines: at most 4 mm more than the best possible.");
        let terminal = report.text();
        for part in [
            "8     ####################  2 x a",
            "4     ##########  ",
            "4 mm to 8 mm; 1 machine stays empty",
            "8 (largest load)",
        ] {
            assert!(terminal.contains(part), "{terminal}");
        }
        for shown in [terminal, text(report, ReportFormat::Svg), report.html_fragment(9).unwrap()] {
            assert!(
                !["cost", "waste", "capacity", "yield", "12 mm"].iter().any(|word| shown.to_lowercase().contains(word)),
                "{shown}"
            );
        }
        assert!(text(report, ReportFormat::Csv).contains("1,machine,1,a,2,4,,8,,"));
        let batch = packhorse_files::batch_text(&[BatchEntry::new("a", &v1::Job::default(), Some(report))]);
        assert!(batch.contains("Job  Loads\n") && batch.contains("4 mm to 8 mm"), "{batch}");
    });
}
