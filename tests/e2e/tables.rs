//! From tables to reports, with and without a server.

use std::fs;

use packhorse_proto::v1;

use crate::harness::{Finished, Service, folder, run, run_with_input};

const ORDERS: [&str; 5] = ["examples/orders.csv", "--capacity", "6000", "--kerf", "3"];

#[test]
fn a_table_is_solved_explained_and_written_in_every_format() {
    let (_dir, path) = folder();
    let files = ["json", "csv", "xlsx", "svg", "html", "txt"].map(|extension| path(&format!("plan.{extension}")));
    let outputs: Vec<&str> = files.iter().flat_map(|file| ["--output", file]).collect();
    let solved = run(&[&["solve"][..], &ORDERS, &outputs].concat());
    assert!(solved.code == 0 && solved.stdout.ends_with("\n19 bars: the best possible.\n"), "{solved:?}");
    for said in [r#"size from column "Length (mm)""#, r#"ignored columns: "Drawing""#, "--kerf 3 mm"] {
        assert!(solved.stderr.contains(said), "{solved:?}");
    }
    for (file, start) in files.iter().zip(["{", "pattern,", "PK", "<svg", "<!doctype", "Stock"]) {
        assert!(fs::read(file).unwrap().starts_with(start.as_bytes()), "{file}");
    }
    assert!(run(&[&["verify", ORDERS[0], &files[0]], &ORDERS[1..]].concat()).stdout.contains("optimal"));
    let cuts = csv::Reader::from_path(&files[1]).unwrap().into_records().map(Result::unwrap);
    let pieces: u32 = cuts.map(|row| row[2].parse::<u32>().unwrap() * row[4].parse::<u32>().unwrap()).sum();
    assert_eq!(pieces, 14 + 11 + 9 + 16 + 22 + 12);
}

#[test]
fn the_other_examples_are_proven() {
    for flags in [
        ["examples/orders.csv", "--bins", "examples/stock.csv", "--kerf", "3"],
        ["examples/press-orders.csv", "--bins", "examples/presses.csv", "--kerf", "20"],
        ["examples/files.csv", "--capacity", "4000", "--max-items", "4"],
        ["examples/pallets.csv", "--bins", "examples/trucks.csv", "--resource", "volume"],
        ["examples/test-suite.csv", "--goal", "balance", "--bin-count", "4"],
    ] {
        assert_eq!(
            run(&[&["solve", "--json"][..], &flags].concat()).json::<v1::Result>().status(),
            v1::Status::Optimal
        );
    }
}

/// Solves a table of `tests/tables`, and has `verify` check the plan. `command` is what follows `solve`.
fn solve_case(command: &str) -> (v1::Result, Finished) {
    let in_folder = |word: &str| {
        if word.ends_with(".csv") || word.ends_with(".txt") { format!("tests/tables/{word}") } else { word.to_owned() }
    };
    let words: Vec<String> = command.split(' ').map(in_folder).collect();
    let ((_dir, path), words) = (folder(), words.iter().map(String::as_str).collect::<Vec<_>>());
    let solved = run(&[&["solve", "--output", &path("plan.json")], &words[..]].concat());
    assert_eq!(solved.code, 0, "{solved:?}");
    let reading_flags = words[1..].iter().copied().take_while(|&word| word != "--prefer");
    let verified = run(&["verify", words[0], &path("plan.json")].into_iter().chain(reading_flags).collect::<Vec<_>>());
    assert_eq!(verified.code, 0, "{verified:?}");
    (serde_json::from_slice(&fs::read(path("plan.json")).unwrap()).unwrap(), solved)
}

#[test]
fn tables_from_the_shop_floor_get_their_best_plans() {
    for (command, objective, shown) in [
        ("01-mixed-profiles.csv --capacity 6000 --kerf 3", 3.0, "Flat 40x8"),
        ("01-mixed-profiles.csv --capacity 6000 --kerf 3 --column material=none", 2.0, "rail"),
        ("02-profile-and-grade.csv --capacity 6000 --kerf 3", 3.0, "IPE 200 / S355"),
        ("02-profile-and-grade.csv --capacity 6000 --column material=Profile --column material=Grade", 3.0, "B3"),
        ("03-typed-stock.csv --bins 03-typed-stock.bins.csv", 4600.0, "1600"),
        (
            "03-typed-stock.csv --bins 03-typed-stock.bins.csv --column allowed=Diameter --column bins.id=Diameter",
            4600.0,
            "1600",
        ),
        ("04-copies.csv --bins 04-copies.bins.csv --kerf 4", 110.0, "offcut"),
        ("05-blank-count.csv --capacity 6000 --column count=D10 --empty-count 0", 2.0, "2900"),
        ("06-rolls.csv --capacity 1600", 10.0, "row 3"),
        ("07-german.csv --capacity 3000", 6.0, "Pfosten"),
        ("08-total-in-a-name.csv --capacity 5", 2.0, "test_cart_total_with_tax"),
        ("09-subtotals.csv --capacity 6000", 2.0, "UPN80"),
        ("10-section-rows.csv --capacity 6000", 1.0, "sill"),
        ("11-feet-inches.csv --capacity 12ft --kerf 1/8in", 2.0, "1'-2 1/2\""),
        ("12-names.csv --capacity 3000 --kerf 3", 2.0, "apron"),
        ("13-balance.csv --goal balance --bin-count 2", 9.0, "Loads      9 each"),
        ("14-two-resources.csv --capacity 8 --column size=memory --resource cpu=8", 4.0, "6 of 8"),
        ("15-du.txt --capacity 4.7G", 2.0, "photos"),
        ("18-size-and-length.csv --capacity 6000", 3.0, "B2"),
        ("21-end-trim.csv --capacity 6000 --kerf 3 --trim 10", 2.0, "mullion"),
    ] {
        let (result, solved) = solve_case(command);
        assert_eq!((result.status(), result.objective), (v1::Status::Optimal, Some(objective)), "{command}");
        assert!(solved.stdout.contains(shown) && result.warnings.is_empty(), "{solved:?}");
    }
    let (_, solved) = solve_case("10-section-rows.csv --capacity 6000");
    assert!(["\"Job 17\"", "\"Job 18\"", "\"Page 1\""].iter().all(|name| solved.stderr.contains(name)), "{solved:?}");
}

#[test]
fn a_doubt_about_a_table_is_in_the_result_and_beside_the_plan() {
    for (command, objective, parts) in [
        ("05-blank-count.csv --capacity 6000 --column count=D10", 3.0, ["rows 3, 4", "--empty-count"]),
        ("16-orders-by-weight.csv --capacity 1250", 1.0, ["no count was found", "Required weight"]),
    ] {
        let (result, solved) = solve_case(command);
        assert_eq!((result.objective, result.warnings.len()), (Some(objective), 1));
        assert!(
            parts.iter().all(|part| result.warnings[0].contains(part) && solved.stdout.contains(part)),
            "{solved:?}"
        );
    }
}

#[test]
fn a_part_that_is_too_long_is_listed_when_a_partial_plan_is_asked_for() {
    let refused = run(&["solve", "tests/tables/17-splice.csv", "--capacity", "12000"]);
    assert!(refused.code == 3 && refused.stdout.contains("--partial"), "{refused:?}");
    let (result, _) = solve_case("17-splice.csv --capacity 12000 --partial");
    assert_eq!((result.objective, &*result.unpacked[0].item, result.unpacked.len()), (Some(1.0), "chord", 1));
}

#[test]
fn preferences_choose_among_the_best_plans() {
    let (longest, without_waste) = ([300.0, 300.0, 3300.0], [1100.0, 1200.0, 1600.0]);
    for (flags, expected) in [("--prefer offcuts", longest), ("--min-offcut 1000", without_waste)] {
        let (result, _) = solve_case(&format!("19-longest-offcut.csv --capacity 6000 {flags}"));
        let mut rests: Vec<f64> =
            result.bins.iter().flat_map(|bin| vec![6000.0 - bin.load; bin.count as usize]).collect();
        rests.sort_by(f64::total_cmp);
        assert_eq!(rests, expected, "{flags}");
    }
    for flags in [" --prefer patterns", ""] {
        let (result, _) = solve_case(&format!("20-fewest-patterns.csv --capacity 6000{flags}"));
        assert_eq!((result.objective, result.bins.len()), (Some(7.0), 2), "{flags}");
    }
    let named = |flags: &[&str]| run(&[&["solve"][..], &ORDERS, &["--scheme", "first-fit-decreasing"], flags].concat());
    assert_eq!([&[][..], &["--prefer", "none"], &["--prefer", "patterns"]].map(|flags| named(flags).code), [0, 0, 2]);
}

#[test]
fn the_stock_that_remains_is_read_for_the_next_list() {
    let (_dir, path) = folder();
    fs::write(path("monday.csv"), "Profile,Length (m),Qty\nipe200,6,2\n").unwrap();
    let solve = |parts: &str, flags: &[&str]| {
        let table = format!("Profile,Grade,Length (mm)\n{parts}");
        let result: v1::Result =
            run_with_input(&[&["solve", "-", "--json", "--min-offcut", "1m"], flags].concat(), table).json();
        result.bins.into_iter().map(|bin| bin.offcut).collect::<Vec<_>>()
    };
    assert_eq!(
        solve("IPE 200,S235,2500", &["--bins", &path("monday.csv"), "--output-stock", &path("tuesday.csv")]),
        [3500.0]
    );
    // The offcut is of its grade, and the whole bar still of any.
    assert_eq!(solve("IPE 200,S235,2000", &["--bins", &path("tuesday.csv")]), [1500.0]);
    assert_eq!(solve("IPE 200,S355,2000", &["--bins", &path("tuesday.csv")]), [4000.0]);
}

#[test]
fn a_plan_that_numbers_unnamed_rows_is_verified_and_improved() {
    let (_dir, path) = folder();
    let items = r#"[{"item": "1", "count": 1}, {"item": "2", "count": 1}]"#;
    let plan = format!(
        r#"{{"status": "STATUS_FEASIBLE", "goal": "GOAL_MIN_COST", "objective": 10, "bound": 0, "gap": 1,
            "bins": [{{"bin": "bin", "count": 10, "items": {items}, "load": 1600}}]}}"#
    );
    fs::write(path("plan.json"), plan).unwrap();
    let (table, plan) = ("tests/tables/06-rolls.csv", path("plan.json"));
    for command in [&["verify", table, &plan][..], &["solve", table, "--start-plan", &plan]] {
        let finished = run(&[command, &["--capacity", "1600"]].concat());
        assert_eq!(finished.code, 0, "{finished:?}");
    }
}

#[tokio::test]
async fn a_submitted_table_has_its_preferences_until_a_retry_changes_them() {
    let service = Service::start().await;
    let _worker = service.worker(&[]);
    let call =
        |args: &[&str]| run(&[args, &["--server", &service.server.url, "--wait", "--json"]].concat()).json::<v1::Job>();
    let preferences = async |job: v1::Job| -> String {
        let query = "SELECT array_to_string(array(SELECT name FROM unnest(features) AS name WHERE name ILIKE '%prefer\\_%'), ' ')";
        service.database.value(&format!("{query} FROM packhorse.jobs WHERE id = '{}'", job.id)).await
    };
    let job = call(&["submit", "tests/tables/16-orders-by-weight.csv", "--capacity", "1250", "--min-offcut", "10cm"]);
    assert!(job.result.as_ref().unwrap().warnings[0].contains("no count was found"));
    let retry = |list: &str| call(&["retry", &job.id, "--prefer", list]);
    assert_eq!(preferences(retry("patterns")).await, "PREFER_FEW_PATTERNS");
    assert!(!preferences(retry("none")).await.contains("PREFER"));
    assert_eq!(preferences(job).await, "Options.prefer_briefly PREFER_FEW_PATTERNS PREFER_LONG_OFFCUTS");
    assert_eq!(preferences(call(&["submit", "tests/cases/four-sizes.json"])).await, "");
}

#[test]
fn flags_set_the_goal_and_the_limits() {
    let objective = |flags: &[&str]| {
        let table = "size,qty,colour,value\n2,4,red,5\n1,2,blue,1\n";
        run_with_input(&[&["solve", "-", "--json", "--capacity", "10"], flags].concat(), table)
            .json::<v1::Result>()
            .objective
    };
    assert_eq!(objective(&[]), Some(22.0));
    assert_eq!(objective(&["--max-classes", "1"]), Some(20.0));
    assert_eq!(objective(&["--max-items", "1", "--bin-count", "2"]), Some(10.0));
    assert_eq!(objective(&["--goal", "min-cost"]), Some(1.0));
    assert_eq!(objective(&["--goal", "min-cost", "--kerf", "1/8"]), Some(2.0));
}

#[test]
fn what_would_lose_a_file_or_a_plan_is_refused_before_solving() {
    let (_dir, path) = folder();
    let (orders, stock) = (path("orders.csv"), path("stock.csv"));
    fs::copy(ORDERS[0], &orders).unwrap();
    fs::write(&stock, "length\nlong\n").unwrap();
    for (flags, expected) in [
        (["--capacity", "6000", "--output", &orders], "it is also an input"),
        (["--capacity", "6000", "--output", &path("missing/plan.html")], "its folder does not exist"),
        (["--capacity", "6000", "--output", "plan.pdf"], "ends in .html"),
        (["--capacity", "6 kg", "--kerf", "3"], "--capacity is in kg and the sizes are in mm"),
        (["--kerf", "3", "--goal", "min-cost"], "needs --capacity or --bins"),
        (["--bins", &stock, "--kerf", "3"], "stock.csv: row 2, column \"length\""),
    ] {
        let refused = run(&[&["solve", &orders][..], &flags].concat());
        assert!(refused.code == 2 && refused.stdout.is_empty() && refused.stderr.contains(expected), "{refused:?}");
    }
    assert_eq!(fs::read(orders).unwrap(), fs::read(ORDERS[0]).unwrap());
}

#[tokio::test]
async fn a_folder_is_one_batch_with_one_summary_table() {
    let service = Service::start().await;
    let (_worker, (_dir, path), (_out, out)) = (service.worker(&[]), folder(), folder());
    let tables = [
        ("a.csv", "size,qty\n6,3\n"),
        ("b.txt", "11\n"),
        ("stock.csv", "capacity\n10\n"),
        ("~$a.xlsx", ""),
        ("notes.pdf", ""),
    ];
    tables.iter().for_each(|(name, text)| fs::write(path(name), text).unwrap());
    let call = |args: &[&str]| run(&[args, &["--server", &service.server.url]].concat());

    let batch = call(&[
        "submit",
        &path(""),
        "--bins",
        &path("stock.csv"),
        "-o",
        &out("all.csv"),
        "-o",
        &out("plans/{name}.svg"),
    ]);
    let rows: Vec<Vec<&str>> = batch.stdout.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(
        (batch.code, rows.len(), &rows[1][..8]),
        (3, 5, &["a.csv", "optimal", "3", "3", "3", "0", "40", "0"][..]),
        "{batch:?}"
    );
    assert!(
        batch.stdout.ends_with("2 jobs: 1 infeasible, 1 optimal.\n") && batch.stderr.contains("notes.pdf: skipped")
    );
    assert!(fs::read_to_string(out("all.csv")).unwrap().contains("\nb.txt,infeasible,"));
    assert!(fs::read_to_string(out("plans/a.svg")).unwrap().contains("3 bins: the best possible."));

    let later = call(&["get", rows[1][8], "--output", &out("later.svg")]);
    assert!(later.stdout.contains("Waste      12 (40.0 %"), "{later:?}");
    assert_eq!(fs::read(out("later.svg")).unwrap(), fs::read(out("plans/a.svg")).unwrap());

    fs::write(path("c.csv"), "size\nlong\n").unwrap();
    assert_eq!(call(&["submit", &path(""), "--bins", &path("stock.csv")]).code, 2);
    assert_eq!(service.client.list(Default::default()).await.jobs.len(), 2);
}
