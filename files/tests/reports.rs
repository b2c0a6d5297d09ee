//! What reports say and draw, and that users' text stays text in all of them.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use packhorse_files::{PlanReport, ReportFormat};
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
    let expected = "pattern,bin,bins,item,pieces,size (mm),class,load (mm),waste (mm)\n\
                    1,long,1,a,2,0.2,red,0.52,0.48\n1,long,1,b,1,0.1,red,0.52,0.48\n2,short,1,c,1,0.3,blue,0.3,0.2\n";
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
    let problem = json!({"items": [{"id": NAME, "size": 9, "count": 2, "penalty": 1, "classes": [NAME]}], "bins": [{"id": NAME, "capacity": 10}]});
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
