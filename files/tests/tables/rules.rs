//! Resources, the columns about what shares a bin, and the bins of a balance.

use serde_json::{Value, json};

use super::{assert_refused, items, reading, try_read};

fn problem(text: &str, stock: Option<&str>, flags: &[(&str, &str)]) -> Value {
    serde_json::to_value(reading(text, stock, flags).problem).unwrap()
}

fn each(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[test]
fn a_resource_takes_its_column_in_both_tables_and_is_no_candidate_for_the_size() {
    let parcels = "Name;Weight (kg);Volume (m³);CPU\na;1200,5;2;\nb;300;0,5;4\n";
    let trucks =
        "Name,Volume (l),Weight (t),Max weight (t)\nvan,9000,2.1,1.2\nlorry,40000,7,\nbarge,90000,80,unlimited\n";
    let read = problem(parcels, Some(trucks), &[("resource", "weight=7.5t"), ("resource", "cpu=8")]);
    assert_eq!(each(&read["items"], "size"), json!([2.0, 0.5]));
    assert_eq!(each(&read["items"], "uses"), json!([{"weight": 1200.5}, {"weight": 300.0, "cpu": 4.0}]));
    let limits = json!([{"weight": 1200.0, "cpu": 8.0}, {"weight": 7500.0, "cpu": 8.0}, {"cpu": 8.0}]);
    let ignoring = problem(
        parcels,
        Some(trucks),
        &[("resource", "weight=7.5t"), ("resource", "cpu=8"), ("column", "bins.ignore=3")],
    );
    assert_eq!([each(&read["bins"], "limits"), each(&ignoring["bins"], "limits")], [limits.clone(), limits]);
}

#[test]
fn a_resource_has_its_own_unit() {
    let read = problem("size,memory\n1,512M\n1,2G\n", None, &[("resource", "memory=16GiB"), ("unit", "mm")]);
    assert_eq!(each(&read["items"], "uses"), json!([{"memory": 512.0}, {"memory": 2048.0}]));
    assert_eq!((&read["bins"][0]["limits"], &read["warnings"]), (&json!({"memory": 16384.0}), &Value::Null));
    for (table, flag) in [("size,memory\n1,512\n", "memory=16G"), ("size,memory\n1,512M\n1,2G\n", "memory=16")] {
        let warnings = reading(table, None, &[("resource", flag)]).problem.warnings;
        assert!(warnings[0].contains("no unit") && warnings[0].contains("\"memory\""), "{warnings:?}");
    }
}

#[test]
fn a_resource_that_cannot_be_read_is_refused() {
    let seventy: Vec<String> = (0..70).map(|number| format!("r{number}=1")).collect();
    for (table, flags, parts) in [
        ("size,cores\n1,2\n", vec!["cpu=8"], ["row 1", "no column \"cpu\""]),
        ("size\n1\n2\n", vec!["cpu=8"], ["row 1", "no column \"cpu\""]),
        ("1\n2\n", vec!["cpu=8"], ["row 1", "no column \"cpu\""]),
        ("size,cpu\n1,2\n", vec!["cpu"], ["\"cpu\" has no limit", "=LIMIT"]),
        ("size,cpu\n1,2\n1,many\n", vec!["cpu=8"], ["row 3, column \"cpu\"", "\"many\""]),
        ("size,cpu\n1,-2\n", vec!["cpu=8"], ["row 2, column \"cpu\"", "negative"]),
        ("size,cpu,cpu\n1,2,3\n", vec!["cpu=8"], ["column 2 and column 3", "--column ignore=2"]),
        ("size,cpu\n1,2\n", vec!["cpu=8", "CPU=4"], ["--resource \"CPU\"", "twice"]),
        ("size,load (kg)\n1,2\n", vec!["load=8 GB"], ["\"kg\"", "cannot be converted"]),
        ("cpu,memory\n1,2\n", vec!["cpu=8", "memory=8"], ["--column size=", "one of the limits has to be the size"]),
        ("size\n1\n", vec!["cpu=-1"], ["the limit of \"cpu\"", "negative"]),
        ("size\n1\n", vec!["=8"], ["expected", "NAME=LIMIT"]),
        ("size\n1\n", seventy.iter().map(String::as_str).collect(), ["--resource", "64 resources"]),
    ] {
        assert_refused(
            try_read(table, None, &Vec::from_iter(flags.into_iter().map(|flag| ("resource", flag)))),
            &parts,
        );
    }
}

#[test]
fn a_column_of_amounts_in_both_tables_is_not_passed_over_in_silence() {
    let (table, stock) = ("size,qty,cpu\n1,1,2\n", Some("capacity,qty,max cpu\n8,1,8\n"));
    assert!(reading(table, stock, &[]).problem.warnings[0].contains("give --resource \"cpu\""));
    assert!(reading(table, stock, &[("column", "ignore=cpu")]).problem.warnings.is_empty());
}

#[test]
fn a_use_that_may_have_been_forgotten_is_a_warning() {
    let warnings = |table: &str| reading(table, None, &[("resource", "gpu=8")]).problem.warnings;
    assert!(warnings("size,gpu\n1,1\n2,n/a\n4,1\n")[0].contains("column \"gpu\" has no number in row 3"));
    assert!(warnings("size,gpu\n1,1\n2,\n4,\n").is_empty());
}

#[test]
fn a_flag_limits_the_bins_of_any_file_that_do_not_say() {
    let file = r#"{"items": [{"size": 1, "uses": {"cpu": 2}}], "bins": [{"capacity": 5}, {"capacity": 5, "limits": {"cpu": 3}}]}"#;
    let read = problem(file, None, &[("capacity", ""), ("resource", "cpu=8")]);
    assert_eq!(each(&read["bins"], "limits"), json!([{"cpu": 8.0}, {"cpu": 3.0}]));
}

#[test]
fn tags_and_conflicts_are_read_as_people_list_them() {
    let table = "name,size,Apart,Conflicts with,Group\nweb,1,a; b,db|big cache,\ndb,1,-,\"web, big cache\",pair\n\
                 db,1,b,-,pair\nbig cache,1,,web db,-\n";
    let read = &problem(table, None, &[("column", "together=Group")])["items"];
    assert_eq!(each(read, "apart"), json!([["a", "b"], null, ["b"], null]));
    assert_eq!(each(read, "together"), json!([null, "pair", "pair", null]));
    let conflicts = json!([["db", "db (row 4)", "big cache"], ["web", "big cache"], null, ["web", "db", "db (row 4)"]]);
    assert_eq!(each(read, "conflicts"), conflicts);
    assert_eq!(items("size,conflicts\n1,row 3\n1,\n", &[])[0].conflicts, ["row 3"]);
    assert!(items("size,apart\n1,yes\n", &[("column", "apart=none")])[0].apart.is_empty());
    for table in ["size,apart\n1,Web\n1,web\n", "size,together\n1,kit 1\n1,Kit-1\n"] {
        assert!(reading(table, None, &[]).problem.warnings[0].contains("look alike"), "{table}");
    }
}

#[test]
fn a_rule_that_cannot_be_kept_as_it_is_written_is_refused_with_its_row() {
    for (table, parts) in [
        ("id,size,conflicts\na,1,\nb,1,a|c\n", ["row 3, column \"conflicts\"", "\"c\", the name of no item"]),
        ("id,size,conflicts\na,1,;\n", ["row 2, column \"conflicts\"", "the name of no item"]),
        ("size,conflicts\n1,2\n1,\n", ["row 2, column \"conflicts\"", "add a column of names"]),
        ("size,together\n1,a|b\n", ["row 2, column \"together\"", "only one set"]),
        ("size,together\n1,kit\n1,No\n", ["row 3, column \"together\"", "is no tag"]),
        ("size,apart\n1,yes\n", ["row 2, column \"apart\"", "is no tag"]),
    ] {
        assert_refused(try_read(table, None, &[]), &parts);
    }
    let all_with_all = format!("id,size,conflicts\n{}", "a,1,a\n".repeat(4000));
    assert_refused(try_read(all_with_all, None, &[]), &["too large a problem"]);
}

#[test]
fn the_bins_of_a_balance_need_no_capacity() {
    let (jobs, flags) = ("duration,qty,cpu\n5,3,1\n", [("goal", "balance"), ("capacity", ""), ("resource", "cpu=8")]);
    let bins = |stock: &str| problem(jobs, Some(stock), &flags)["bins"].clone();
    assert_eq!(each(&bins("Machine\nleft\nright\nSpare:\n7\n```\n"), "id"), json!(["left", "right", "7"]));
    let counted = bins("Our runners\nname,count,cpu\nsmall,2,4\nlarge,unlimited,\n");
    assert_eq!(
        counted,
        json!([{"id": "small", "count": 2, "limits": {"cpu": 4.0}}, {"id": "large", "count": 3, "limits": {"cpu": 8.0}}])
    );
    assert_eq!(each(&bins("name,capacity\na,9\nb,\nc,unlimited\n"), "capacity"), json!([9.0, null, null]));

    let with_count = problem(jobs, None, &[&flags[..], &[("bin-count", "2")]].concat());
    assert_eq!(with_count["bins"], json!([{"id": "bin", "count": 2, "limits": {"cpu": 8.0}}]));
    assert_refused(try_read(jobs, None, &flags), &["a balance needs --bin-count or --bins"]);
    assert_refused(
        try_read("size,penalty\n1,\n2,3\n", None, &flags[..1]),
        &["row 3, column \"penalty\"", "penalty=none"],
    );
}

#[test]
fn a_merged_cell_repeats_its_rule_but_not_its_amount() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["size", "together", "cpu"]).unwrap().write_column(1, 0, [1, 2, 3, 4]).unwrap();
    sheet.merge_range(1, 1, 2, 1, "kit", &Default::default()).unwrap().write(3, 1, "ditto").unwrap();
    sheet.merge_range(1, 2, 2, 2, "4", &Default::default()).unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    assert_eq!(Vec::from_iter(items(&bytes, &[]).into_iter().map(|item| item.together)), ["kit", "kit", "kit", ""]);
    assert_refused(try_read(&bytes, None, &[("resource", "cpu=8")]), &["row 3, column \"cpu\"", "merged"]);
}
