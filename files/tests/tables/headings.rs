//! Which column is read as what.

use super::{assert_refused, items, outline, reading, sizes, try_read};

#[test]
fn a_cut_list_reads_alike_in_every_language() {
    for headings in [
        "Member;Section;Length of each piece (mm);No. off;Weight (kg)",
        "Benennung;Profil;Länge [mm];Stück;Gewicht",
        "BEZEICHNUNG;WERKSTOFF;LAENGE;ANZ.;MASSE",
        "Repère;Profilé;Longueur en mm;Nombre;Poids",
        "Descripción;Perfil;Longitud;Cant.;Peso",
        "Descrizione;Profilo;Lunghezza;Q.tà;Peso",
        "Peça;Perfil;Comprimento;Qtde;Massa",
        "Onderdeel;Profiel;Lengte;Aantal;Gewicht",
        "Nazwa;Przekrój;Długość [mm];Ilość [szt.];Masa",
        "PartName;CrossSection;CutLengthMm;TotalQty;unit_weight",
    ] {
        let read = reading(&format!("{headings}\npost;SHS 50;2400;8;12\nrail;L 40;900;3;2\n"), None, &[]);
        assert_eq!(outline(&read), ["post 2400 x8 SHS 50", "rail 900 x3 L 40"], "{headings}");
        assert_eq!(read.problem.warnings, [""; 0], "{headings}");
    }
}

#[test]
fn the_size_is_what_is_cut_or_loaded() {
    let size = |text: &str, flags: &[(&str, &str)]| items(text, flags)[0].size();
    assert_eq!(size("Weight,Length\n7,2400\n", &[]), 2400.0);
    assert_eq!(size("Size,Length\n12,2400\n", &[]), 2400.0);
    assert_eq!(size("Length (m),Width (mm),Rolls\n5000,900,2\n", &[]), 900.0);
    assert_eq!(size("Weight,Width\n3000,120\n", &[("trim", "10")]), 120.0);
    assert_eq!(size("Length (mm),Weight (kg)\n2400,7\n", &[("capacity", "1 t")]), 7.0);
    assert_eq!(size("Size,Bar length\n700,6000\n900,6000\n", &[]), 700.0);
    assert_eq!(size("Length (in),Length (mm)\n94.5,2400\n", &[("capacity", "6000 mm")]), 2400.0);
    assert_eq!(size("Part,Size\na,45 x 2400 x 95\n", &[]), 2400.0);
    assert_eq!(size("Part,Dimensions,,Qty\n,L,W,\na,2400,40,2\n", &[]), 2400.0);
    for no_cut_list in
        ["Weight,Length,Value\n1,2,3\n", "Size (MB),Length\n4,200\n", "Length,Width,Height,Weight\n1,2,3,4\n"]
    {
        assert_refused(try_read(no_cut_list, None, &[]), &["could be the size"]);
    }
    assert_refused(try_read("Length,Weight\n7-6,12\n", None, &[]), &["\"7-6\" is not a number"]);
    let coils = reading("Width,Rolls\n900,2\n", Some("Length,Width\n5000,2500\n"), &[]);
    assert_eq!(coils.problem.bins[0].capacity, Some(2500.0));
}

#[test]
fn a_column_that_only_has_the_heading_of_a_field_changes_nothing() {
    let plain = items("id,size\na,5\nb,7\nc,6\n", &[]);
    for (heading, [one, two, three]) in [
        ("Rolls", ["yes", "no", "yes"]),
        ("Amount (kg)", ["20", "30", "20"]),
        ("Number", ["1043", "2210", "1187"]),
        ("Description", ["x", "y", "z"]),
        ("Name", ["x", "y", "z"]),
        ("Wert", ["4", "5", "6"]),
        ("Länge", ["kurz", "lang", "kurz"]),
        ("Time", ["4", "5", "6"]),
        ("Material", ["oak", "ash", "oak"]),
    ] {
        assert_eq!(items(format!("id,size,{heading}\na,5,{one}\nb,7,{two}\nc,6,{three}\n"), &[]), plain, "{heading}");
    }
    assert_eq!(sizes("Dauer\nFoo;size\nx;5\n", &[]), [5.0]);
    assert_eq!(items("Units,mm\nKerf,3\nid,size\na,5\nb,7\nc,6\n", &[]), plain);
}

#[test]
fn a_part_without_a_name_is_called_by_its_row() {
    let ids = |text: &str| items(text, &[]).into_iter().map(|item| item.id).collect::<Vec<_>>();
    assert_eq!(ids("Shed\n\nLength,Qty\n5,1\n\n7,1\n"), ["row 4", "row 6"]);
    assert_eq!(ids("Part,Length\n,5\nrail,7\n"), ["row 2", "rail"]);
    assert_eq!(ids("Pos,Description,Length\n1,leg,5\n2,rail,7\n"), ["leg", "rail"]);
    assert_eq!(ids("5\n7\n"), ["", ""]);
}

#[test]
fn a_field_that_takes_one_column_is_given_one() {
    let twice = |one, other| try_read("a,b,size\n1,2,3\n", None, &[("column", one), ("column", other)]);
    assert_refused(twice("count=a", "qty=b"), &["--column count is given twice", "\"a\"", "\"b\""]);
    assert_refused(twice("material=a", "material=none"), &["--column material is given twice"]);
    assert_eq!(twice("material=a", "material=b").unwrap().problem.items[0].material, "1 / 2");
}

#[test]
fn a_doubt_goes_into_the_problem_until_a_flag_settles_it() {
    type Case<'a> = (&'a str, Option<&'a str>, &'a str, (&'a str, &'a str));
    let cases: [Case<'_>; 11] = [
        ("Length,Each\n5,2\n7,1\n", None, "if column \"Each\" is the count", ("column", "count=Each")),
        ("Length,No\n5,2\n7,2\n", None, "\"No\" was taken as the count", ("column", "count=No")),
        ("Length,Qty,Sets\n5,2,3\n", None, "\"Sets\" looks like one too", ("column", "ignore=Sets")),
        ("Width,Tonnage\n5,2.5\n", None, "amounts in column \"Tonnage\"", ("column", "count=none")),
        ("Length,Qty\n5,\n7,2\n9,-\n", None, "empty in rows 2, 4", ("empty-count", "0")),
        ("Length,Width,Qty\n5,2,1\n7,3,1\n", None, "differ in column \"Width\"", ("column", "material=Width")),
        ("Length,Colour\n5,red\n7,blue\n", None, "differ in column \"Colour\"", ("column", "material=none")),
        ("Part,Length\noak leg,5\npine rail,7\n", None, "differ in column \"Part\"", ("column", "material=none")),
        ("Size,Alloy\n5,a\n7,b\n", None, "--column material=\"Alloy\"", ("column", "material=Alloy")),
        ("Length,Stock length\n5,9\n7,8\n", None, "several lengths of stock", ("column", "ignore=Stock length")),
        ("Length\n5\n", Some("Length,Have\n9,1\n"), "--column bins.count=\"Have\"", ("column", "bins.count=Have")),
    ];
    for (text, stock, doubt, flag) in cases {
        let doubts = reading(text, stock, &[]).problem.warnings;
        assert!(doubts.len() == 1 && doubts[0].contains(doubt), "{doubts:?}");
        assert_eq!(reading(text, stock, &[flag]).problem.warnings, [""; 0], "{text}");
    }
    let clean = "No,Part,Length,Angle,Drawing,Weight,Width\n1,a,5,45,12,2,40\n2,b,7,90,13,3,40\n";
    assert_eq!(reading(clean, None, &[]).problem.warnings, [""; 0]);
}

#[test]
fn columns_that_are_passed_over_become_notes() {
    let problem = reading("Drawing,Length,,Spare\nA-1,5,x,\n,7,,\n", Some("Length,Rack\n9,B2\n"), &[]).problem;
    let notes = serde_json::json!([
        [{"heading": "Drawing", "cells": ["A-1", ""]}, {"heading": "Column 3", "cells": ["x", ""]}],
        [{"heading": "Rack", "cells": ["B2"]}],
    ]);
    assert_eq!(serde_json::to_value([problem.item_notes, problem.bin_notes]).unwrap(), notes);
}
