//! What makes a material, and which rows of the stock serve it.

use packhorse_model::Problem;
use packhorse_proto::v1;

use super::{assert_refused, items, reading, try_read};

fn materials(text: &str, flags: &[(&str, &str)]) -> Vec<String> {
    items(text, flags).into_iter().map(|item| item.material).collect()
}

/// For each item, the rows of the stock from 1 that it may be cut from.
fn usable(text: &str, stock: &str, flags: &[(&str, &str)]) -> Vec<Vec<usize>> {
    let problem = Problem::try_from(reading(text, Some(stock), flags).problem).unwrap();
    let rows = |item: &packhorse_model::Item| {
        let serves = |&row: &usize| {
            let bin = &problem.bins[row - 1];
            let is_placed =
                item.placements.is_empty() || item.placements.iter().any(|placement| placement.bin == row - 1);
            is_placed && bin.count != Some(0) && bin.material.is_none_or(|material| material == item.material)
        };
        (1..=problem.bins.len()).filter(serves).collect()
    };
    problem.items.iter().map(rows).collect()
}

#[test]
fn the_columns_of_a_cut_list_together_make_the_material() {
    for (text, expected) in [
        (
            "Length,Profile,Grade\n5,IPE 200,S235\n7,ipe200,s235\n9,IPE 200,\n",
            &["IPE 200 / S235", "IPE 200 / S235", "IPE 200"][..],
        ),
        ("Thickness,Length,Width,Species\n20,500,95,oak\n", &["oak / 95 x 20"]),
        ("W x H,Length\n45x95,500\n45 × 95,700\n", &["45x95", "45x95"]),
        ("Width,Thickness,Qty\n120,0.8,1\n", &["0.8"]),
        ("Size,Length\n12,4000\n16,2000\n", &["12", "16"]),
        ("Qty,Description,Length\n1,TUBE 40 X 3,500\n2,ANGLE 25 X 3,700\n", &["TUBE 40 X 3", "ANGLE 25 X 3"]),
        ("Profile,Length\nL 40,5\n,7\nU 80,5\n,7\n", &["L 40", "L 40", "U 80", "U 80"]),
        ("Profile,Length\nL 40,5\nU 80,5\n,7\n", &["L 40", "U 80", ""]),
        ("Part,Length\n2020 extrusion,500\n2040 extrusion,300\n", &["2020 extrusion", "2040 extrusion"]),
        ("Qty,Dimensions\n4,1 1/2 x 1 1/2 x 29\n3,48 x 3/4 x 5\n", &["1 1/2 x 1 1/2", "3/4 x 5"]),
        ("Profile,Length\nL 40,5\nditto,7\n", &["L 40", "L 40"]),
        ("Part,Length,Qty\nIPE 200,,\na,5,1\nJob 2,,\nb,5,1\nProfile: T7,,\nc,5,1\n", &["IPE 200", "IPE 200", "T7"]),
        ("Oak\nLength,Qty\n5,1\nWenge\nLength,Qty\n7,1\n", &["Oak", "Wenge"]),
    ] {
        assert_eq!(materials(text, &[]), expected, "{text}");
        assert!(materials(text, &[("column", "material=none")]).iter().all(String::is_empty), "{text}");
    }
    assert_eq!(materials("Size,Alloy\n5,a\n", &[("kerf", "3")]), ["a"]);
    assert_eq!(materials("Part,Length,Qty\nRed,,\na,5,1\n", &[("column", "material=headings")]), ["Red"]);
}

#[test]
fn a_column_that_spells_out_another_parts_no_rows() {
    for text in [
        "Length,Profile,Section\n500,L 40,l40\n700,L 40,L40\n",
        "Length,Material,Material name\n500,A1,planed oak\n700,A1,\n",
        "Length,Dimensions\n500,45 x 95 x 500\n700,45x95x700\n",
        "Length,Size\n90,\"7'-6\"\"\"\n14,\"1'-2\"\"\"\n",
        "Length,Name\n600,shelf 600x300\n400,door 400x700\n",
        "Length,Name\n500,leg 40x40\n700,rail 40x40\n",
        "Board,Length\nlegs,500\nrails,700\n",
        "Length,Stock\n500,12\n700,0\n",
    ] {
        let found = materials(text, &[]);
        assert_eq!(found[0], found[1], "{text}");
    }
}

#[test]
fn the_stock_is_matched_by_its_values() {
    const PARTS: &str = "Profile,Grade,Length\nIPE 200,S235,5\nIPE 200,S355,5\nHEA 120,S235,5\n";
    type Case<'a> = (&'a str, [&'a [usize]; 3]);
    let cases: [Case<'_>; 7] = [
        ("Quality,Section,Length\ns355,ipe200,9\nS235,HEA-120,9\nS235,IPE 200,9\n", [&[3], &[1], &[2]]),
        ("Material,Length\nS235 IPE200,9\nIPE 200 / S355,9\n,9\n", [&[1, 3], &[2, 3], &[3]]),
        ("Profile,Length,Qty\nIPE 200,9,1\nHEA 120,9,1\nIPE 2000,9,1\n", [&[1], &[1], &[2]]),
        ("Profile,Length,Qty\nIPE 200,9,1\n", [&[1], &[1], &[]]),
        ("Profile,Grade,Species,Length\nIPE 200,S235,x,9\nIPE 200,S275,x,9\n", [&[1], &[], &[]]),
        ("Name,Length\nHEA 120,9\nIPE 200,9\n", [&[2], &[2], &[1]]),
        ("Profile,Material name,Length\nHEA 120,wide beam,9\nIPE 200,beam,9\n", [&[2], &[2], &[1]]),
    ];
    for (stock, expected) in cases {
        assert_eq!(usable(PARTS, stock, &[]), expected, "{stock}");
    }
    assert_eq!(usable("Material,Length\nsteel,5\n", "Material,Length\nstainless steel,9\n", &[]), [[0; 0]]);
    assert_eq!(usable("Section,Length\n45x95,5\n", "Thickness,Width,Length\n20,95,9\n45,95,9\n", &[]), [[2]]);
    assert_eq!(usable("Colour,Length\nred,5\nblue,5\n", "Colour,Length\nblue,9\nred,9\n", &[]), [[2], [1]]);
    assert_eq!(usable("Kind,Size\n7,5\n8,5\n", "Kind,Size\n8,9\n7,9\n", &[("column", "material=Kind")]), [[2], [1]]);
    let (both, plain) = ("Profile,Grade,Length\nL,A,5\nL,,5\n", [[1], [2]]);
    assert_eq!(usable(both, both, &[]), plain);
}

#[test]
fn a_row_that_serves_several_materials_stays_one_row() {
    let problem = reading("Profile,Grade,Length\nL,A,5\nL,B,5\n", Some("Profile,Length,Qty\nL,9,1\n"), &[]).problem;
    assert_eq!(problem.bins, [v1::Bin { capacity: Some(9.0), count: Some(1), ..v1::Bin::default() }]);
    // The stock that is written afterwards must still say what it is.
    assert_eq!((&*problem.bin_notes[0].heading, &*problem.bin_notes[0].cells[0]), ("Material as stocked", "L"));
    let written = "Length,Material,Material as stocked\n9,L / A,L\n9,L / A,\n";
    assert_eq!(usable("Profile,Grade,Length\nL,A,5\nL,B,5\n", written, &[]), [&[1, 2][..], &[1]]);
}

#[test]
fn tables_that_disagree_on_materials_leave_a_doubt() {
    for (text, stock, doubt) in [
        ("Length\n5\n", "Species,Length\noak,9\nash,9\n", "the items name no material"),
        ("Species,Length\noak,5\nash,5\n", "Name,Length\noak 3 m,9\n", "also from \"oak 3 m\""),
        ("Species,Length\noak,5\n", "Species,Length\nEiche,9\n", "no row is of \"oak\", and no item of \"Eiche\""),
        ("Species,Length\noak,5\n", "Species,Length\noak,9\n,8\nash,9\n,8\n", "rows 3, 5, so any is cut"),
        ("Profile,Grade,Length\nL,A,5\nL,B,5\nU,A,5\n", "Profile,Length\nL,9\n", "no stock of \"U / A\""),
        ("Species,Length\noak,5\n,5\n", "Length\n9\n", "no material is given in row 3"),
    ] {
        let doubts = reading(text, Some(stock), &[]).problem.warnings;
        assert!(doubts.len() == 1 && doubts[0].contains(doubt), "{doubts:?}");
    }
    assert_eq!(usable("Length\n5\n", "Species,Length\noak,9\nash,9\n", &[]), [[1, 2]]);
}

#[test]
fn an_allowed_name_stands_for_every_row_that_has_it() {
    assert_eq!(usable("Size,Allowed\n5,a|a\n5,b\n", "Name,Size\na,9\nb,9\na,7\n", &[]), [&[1, 3][..], &[2]]);
}

#[test]
fn a_stock_of_bars_and_free_offcuts_is_read_with_its_trims() {
    let stock =
        "Id,Material,Length (mm),Count,Cost,Trim,Max items,Max classes\nbar,L,6000,unlimited,,,,\nrest,L,900,2,0,0,,\n";
    let bins = reading("Material,Length (m)\nL,0.5\n", Some(stock), &[("trim", "1 cm")]).problem.bins;
    let found: Vec<_> = bins.iter().map(|bin| (bin.capacity(), bin.count, bin.cost(), bin.trim)).collect();
    assert_eq!(found, [(6.0, None, 1.0, 0.01), (0.9, Some(2), 0.0, 0.0)]);
}

#[test]
fn the_flags_and_a_stock_apply_to_json() {
    let json = r#"{"items": [{"size": 5, "material": "IPE 200"}]}"#;
    let flags = [("trim", "2"), ("min-offcut", "3")];
    let problem = reading(json, Some("Size,Profile\n9,ipe200\n"), &flags).problem;
    assert_eq!((&*problem.bins[0].material, problem.bins[0].trim, problem.min_offcut), ("IPE 200", 2.0, Some(3.0)));
    let own = r#"{"items": [], "bins": [{"capacity": 9, "trim": 1, "material": "a"}, {"capacity": 9}]}"#;
    let bins = reading(own, None, &[flags[0], ("capacity", "none")]).problem.bins;
    assert_eq!((&*bins[0].material, bins[0].trim, bins[1].trim), ("a", 1.0, 2.0));
}

#[test]
fn small_tables_that_would_make_a_huge_problem_are_refused() {
    let long = "a".repeat(60_000);
    let dittos = format!("Material,Length\n{long},5\n{}", "ditto,5\n".repeat(10_000));
    assert_refused(try_read(dittos, None, &[]), &["too long for so many rows"]);
    let stock = format!("Name,Material,Length\n{long},b,9\n,c,9\n");
    let parts = format!("Material,Grade,Length\nc,1,5\nc,2,5\n{}", "b,1,5\n".repeat(3000));
    assert_refused(try_read(parts, Some(stock.as_bytes()), &[]), &["too large a problem", "128 MiB"]);
}
