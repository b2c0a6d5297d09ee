//! From tables to reports, with and without a server.

use std::fs;

use packhorse_proto::v1;

use crate::harness::{Service, folder, run, run_with_input};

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
    for (file, start) in files.iter().zip(["{", "pattern,", "PK", "<svg", "<!doctype", "Count"]) {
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
    ] {
        assert_eq!(
            run(&[&["solve", "--json"][..], &flags].concat()).json::<v1::Result>().status(),
            v1::Status::Optimal
        );
    }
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
        (["--capacity", "6 m", "--kerf", "3"], "without a unit"),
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
