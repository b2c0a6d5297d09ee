//! Which rows are parts, and what is said of the others.

use super::{assert_refused, outline, reading, sizes, try_read};

#[test]
fn what_is_no_part_is_skipped_and_named() {
    for (between, said) in [
        ("Job 18,,", "row 3 with neither size nor count: \"Job 18\""),
        (",Second delivery:,", "row 3 with neither size nor count"),
        ("Printed 2026-01-02,,Page 1 of 2", "row 3 as a footer"),
        ("---,---:,---", "row 3 as a footer or a line"),
        ("7,,", "row 3 as not filled in"),
        ("7,0,0", "row 3 as not filled in"),
        ("spare,,0", "row 3 as not filled in"),
        ("PART,LENGTH,QTY", "row 3 as the headings again"),
        ("Sub-total:,2401,", "row 3 as totals"),
        ("Gesamtlänge,2.4 m,2", "row 3 as totals"),
        ("Frame total,2400,2", "row 3 as totals"),
    ] {
        let read = reading(
            &format!("Part,Length (mm),Qty\nhead,1200,2\n{between}\nsill,900,3\n").replace("LENGTH", "LENGTH (MM)"),
            None,
            &[],
        );
        assert_eq!(outline(&read), ["head 1200 x2", "sill 900 x3"], "{between}");
        assert!(read.notes.iter().any(|note| note.contains(said)), "{between}: {:?}", read.notes);
    }
}

#[test]
fn a_skipped_row_that_may_be_a_part_is_a_doubt() {
    for (text, doubt) in [
        ("id,size\na,\nb,3\n", "nothing is planned for row 2"),
        ("id,size,qty,note\na,,,urgent\nb,3,1,\n", "nothing is planned for row 2"),
        ("a,5,2\nid,size,qty\nb,3,1\n", "nothing is planned for row 1"),
        ("id,size,qty\nStock,,\nb,3,1\n", "read row 3 as items although headed as stock"),
        ("id,size\nb,3\ncart total,3\n", "--keep-row 3"),
        ("id,size,qty\nb,3,2\n,6,\n", "--keep-row 3"),
        ("id,size\nb,3\n\nProfile,Total length\nL,3\n", "rows 4-5 were skipped as another table"),
    ] {
        let problem = reading(text, None, &[]).problem;
        assert!(
            problem.items.len() == 1 && problem.warnings.len() == 1 && problem.warnings[0].contains(doubt),
            "{problem:?}"
        );
    }
}

#[test]
fn a_word_inside_a_name_makes_no_totals_row() {
    for name in [
        "test_cart_total",
        "total_recall.mkv",
        "check the total price",
        "sum-of-parts",
        "Total station mount",
        "Summer",
    ] {
        let size = if name.starts_with("Total ") { 2.0 } else { 7.0 };
        let read = reading(&format!("name,duration\na,4\nb,3\n{name},{size}\n"), None, &[]);
        assert_eq!((read.problem.items.len(), read.problem.warnings.len()), (3, 0), "{name}");
    }
}

#[test]
fn a_subtotal_may_be_off_by_its_rounding_and_no_more() {
    let with = |total: &str| try_read(format!("id,size,qty\na,1200,2\nb,801,3\nSubtotal,{total},\n"), None, &[]);
    for total in ["4800", "4806", "2002"] {
        assert_eq!(with(total).unwrap().problem.items.len(), 2);
    }
    assert_refused(with("4810"), &["row 4", "not the sum"]);
}

#[test]
fn one_message_has_all_faults_and_no_advice_that_loses_a_part() {
    let text = "Part,Length,Qty\na,12OO,2\nbolt,,4\nc,100,2.5\nglue,tube,1\nd,1/3,1\nTotal,2500,\n";
    let error = try_read(text, Some(b"Length,Qty\n9,many\n"), &[]).unwrap_err();
    let starts: Vec<&str> = error.lines().map(|line| line.split([',', ':']).next().unwrap()).collect();
    assert_eq!(starts, ["row 2", "row 3", "row 4", "row 5", "row 6", "if none of those rows is to be read", "row 2"]);
    assert!(error.contains("--skip-row 3,5\n") && error.matches("--skip-row").count() == 3, "{error}");
    let many = try_read(format!("size,id\n{}", "1x1x,a\n".repeat(150)), None, &[]).unwrap_err();
    assert!(many.ends_with("and 50 more faults"), "{many}");
}

#[test]
fn a_second_table_with_other_columns_is_not_read_by_the_first_ones() {
    let text = "Part,Length,Qty\na,500,2\n\nPart,Qty,Length\nb,3,700\nc,1,900\n";
    assert_refused(try_read(text, None, &[]), &["row 4", "other headings", "--skip-row 4-6"]);
    assert_eq!(sizes(text, &[("skip-row", "4-6")]), [500.0]);
}
