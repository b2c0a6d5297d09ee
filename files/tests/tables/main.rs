//! Tables as people save them give the same problem as a clean one, or a refusal that says what to do.

mod headings;
mod materials;
mod rows;
mod rules;
mod units;
mod workbooks;

use packhorse_files::{DecimalMark, ReadOptions, Reading, Source, read};
use packhorse_proto::v1;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

const CLEAN: &str = "id,size,count\nTür,2400,8\npost,22.5,1200\n";

/// `flags` are spelled as on the command line, without their dashes.
fn try_read(bytes: impl AsRef<[u8]>, bins: Option<&[u8]>, flags: &[(&str, &str)]) -> Result<Reading, String> {
    let mut options = ReadOptions::default();
    options.capacity = Some(6000.0).filter(|_| bins.is_none());
    for &(flag, value) in flags {
        match flag {
            "column" => options.columns.push(value.parse().unwrap()),
            "decimal" => options.decimal = value.parse::<DecimalMark>().ok(),
            "skip-row" => options.skipped_rows.push(value.parse().unwrap()),
            "keep-row" => options.kept_rows.push(value.parse().unwrap()),
            "sheet" => options.sheet = Some(value.to_owned()),
            "bins-sheet" => options.bins_sheet = Some(value.to_owned()),
            "capacity" => options.set_capacity(value.parse().ok()),
            "kerf" => options.set_kerf(Some(value.parse().unwrap())),
            "trim" => options.trim = Some(value.parse().unwrap()),
            "min-offcut" => options.min_offcut = Some(value.parse().unwrap()),
            "unit" => options.unit = Some(value.parse().unwrap()),
            "empty-count" => options.empty_count = Some(value.parse().unwrap()),
            "resource" => options.resources.push(value.parse()?),
            "goal" => options.goal = packhorse_files::parse_goal(value).ok(),
            "bin-count" => options.bin_count = value.parse().ok(),
            _ => unreachable!(),
        }
    }
    let source = |bytes: &[u8]| Source::read("table", bytes).unwrap();
    read(source(bytes.as_ref()), bins.map(source), &options).map_err(|error| error.to_string())
}

fn items(bytes: impl AsRef<[u8]>, flags: &[(&str, &str)]) -> Vec<v1::Item> {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    try_read(bytes, None, flags).unwrap_or_else(|error| panic!("{error}\n{shown}")).problem.items
}

fn reading(text: &str, stock: Option<&str>, flags: &[(&str, &str)]) -> Reading {
    try_read(text, stock.map(str::as_bytes), flags).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Each item as "post 2400 x8 oak".
fn outline(reading: &Reading) -> Vec<String> {
    let line = |item: &v1::Item| format!("{} {} x{} {}", item.id, item.size(), item.count.unwrap_or(1), item.material);
    reading.problem.items.iter().map(|item| line(item).trim_end().to_owned()).collect()
}

fn sizes(text: &str, flags: &[(&str, &str)]) -> Vec<f64> {
    items(text, flags).iter().map(v1::Item::size).collect()
}

fn assert_refused(outcome: Result<Reading, String>, parts: &[&str]) {
    let error = outcome.unwrap_err();
    assert!(parts.iter().all(|part| error.contains(part)), "{error}");
}

#[test]
fn every_field_is_found_by_its_usual_names() {
    let table =
        "Notes,COLOUR,Profit (€),Penalty,Pcs,Weight [kg],Label,Required,Allowed\nx,red | blue,7,2,3,1.5,a,yes,big\n";
    let stock = "Name,Capacity (kg),Qty,Cost,Max items,max_classes\nbig,10,unlimited,4,5,1\n";
    let reading = try_read(table, Some(stock.as_bytes()), &[]).unwrap();
    let expected = json!({
        "items": [{"id": "a", "size": 1.5, "count": 3, "value": 7, "penalty": 2, "classes": ["red", "blue"], "required": true, "placements": [{"bin": "big"}]}],
        "bins": [{"id": "big", "capacity": 10, "count": 3, "cost": 4, "maxItems": 5, "maxClasses": 1}],
        "itemNotes": [{"heading": "Notes", "cells": ["x"]}],
    });
    assert_eq!((&reading.problem, reading.unit.as_deref()), (&serde_json::from_value(expected).unwrap(), Some("kg")));
    let notes = reading.notes.join("\n");
    assert!(
        notes.contains(r#"size from column "Weight [kg]""#) && notes.contains(r#"ignored columns: "Notes""#),
        "{notes}"
    );
}

#[test]
fn files_as_people_save_them_read_like_the_clean_one() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let mut files = vec![
        utf16("\u{feff}id\tsize\tcount\r\nTür\t2400\t8\r\npost\t22,5\t1200\r\n"),
        b"id;size;count\nT\xfcr;2\xa0400;8\npost;22\xbd;1200".to_vec(),
    ];
    let texts = [
        "\u{feff}id,size,count\r\nTür,2400,8\r\npost,22.5,1200",
        "id,size,count\rTür,2400,8\rpost,22.5,1200\r",
        "sep=;\nQty;Name;Length\n8;Tür;2.400\n1.200;post;22,5\n",
        "Part|Length|Qty\nTür|2400|8\npost|22 1/2|1200\n",
        "id, size, count\n Tür , \"2,400\" , 8\n\"post\", 22.5, \"1,200\"\n",
        "Cut list for Friday,,\nLength,6000,\n,,\n\nid,size,count\nTür,2400,8\n\n,,\npost,22.5,1200\n\nPrinted by the office,,\n",
        "Size\nid,size,count\n,mm,pcs\nTür,2400,8\nid,size,count\n# checked\npost,22.5,1200\nTotal,,1208\n",
        "id,size,count,\nTür,2400 mm,8 pcs,,\npost,22.5mm,1200,\nTOTAL:,2422.5,1208\n",
        "id,size,count,note\nTür,2400,8.0,\"two\nlines, \"\"quoted\"\"\"\n=\"post\",2.25E+01,1200,12\" long\n",
        "name,length,qty\nTür,2400,8\nOak Total,2400,8\npost,22.5,1200\nSub-total,27000,1200\nGrand Total,2422.5,1208\n",
        "Part,Dimensions,,Qty\n,Length,Width,\nTür,2400,40,8\npost,22.5,40,1200\n",
        "Order,4711,Length,6000\n\nname,length,qty\nTür,2400,8\npost,22.5,1200\n",
        "id     size  count\nTür    2400      8\npost   22.5   1200\n",
    ];
    files.extend(texts.map(|text| text.as_bytes().to_vec()));
    for file in files {
        assert_eq!(items(&file, &[]), items(CLEAN, &[]), "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn a_bare_list_is_sizes() {
    for text in [
        "4\n8\n2.5\n",
        "4 8 2.5",
        "4, 8, 2.5\n",
        "4,8,2.5",
        "4;8;2,5",
        "4\t8\t2 1/2",
        "Cuts for 2026\n4\n\n8\n2,5",
        "length\n4\n8\n2,5",
        "4,\n8,\n2.5,\n",
    ] {
        assert_eq!(sizes(text, &[]), [4.0, 8.0, 2.5], "{text:?}");
    }
    assert_eq!(sizes("100 200 300", &[]), [100.0, 200.0, 300.0]);
    assert_eq!(sizes("22 1/2", &[]), [22.5]);
}

#[test]
fn what_is_ambiguous_is_refused_with_its_place_and_the_flag_that_settles_it() {
    type Case<'a> = (&'a str, &'a [&'a str], &'a [(&'a str, &'a str)], &'a [f64]);
    let cases: [Case<'_>; 21] = [
        (
            "id,size,qty\na,2,1\nb,3,2\n,5,3\nc,9,1\n",
            &["row 4", "--skip-row 4"],
            &[("skip-row", "4")],
            &[2.0, 3.0, 9.0],
        ),
        ("id,size\na,2\n\nb,tbd\n", &["row 4", "--skip-row 4"], &[("skip-row", "4")], &[2.0]),
        (
            "2400,2\n900,\n",
            &["row 1", "--column size=1"],
            &[("column", "size=1"), ("column", "count=2")],
            &[2400.0, 900.0],
        ),
        (
            "2400,5\n1200,5\n",
            &["row 1", "--decimal comma"],
            &[("column", "size=1"), ("decimal", "comma")],
            &[2400.5, 1200.5],
        ),
        ("cut length,length\n1,2\n", &["--column size="], &[("column", "size=cut length")], &[1.0]),
        ("1st list\n2400\n1200\n", &["row 1"], &[("skip-row", "1")], &[2400.0, 1200.0]),
        ("id,size\na,\"1,200\"\n", &["row 2, column \"size\"", "--decimal"], &[("decimal", "point")], &[1200.0]),
        ("id;size\n\na;1,200\n", &["row 3, column \"size\"", "--decimal"], &[("decimal", "comma")], &[1.2]),
        ("id;size\na;950\nb;1.200\n", &["row 3", "--decimal"], &[("decimal", "comma")], &[950.0, 1200.0]),
        ("size,qty\n5,2.000\n", &["row 2, column \"qty\"", "--decimal"], &[("decimal", "point")], &[5.0]),
        (
            "2400,8\n1150,12\n",
            &["row 1", "--column size=1"],
            &[("column", "size=1"), ("column", "count=2")],
            &[2400.0, 1150.0],
        ),
        ("2,4\n1,15\n", &["row 1", "--decimal comma"], &[("decimal", "comma")], &[2.4, 1.15]),
        (
            "length,weight,value\n1,2,3\n",
            &["row 1", "\"length\" and \"weight\"", "--column size="],
            &[("column", "size=Weight")],
            &[2.0],
        ),
        ("size,size\n1,2\n", &["--column size=1"], &[("column", "size=B")], &[2.0]),
        ("qty,pcs,size\n1,3,2\n", &["\"qty\" and \"pcs\"", "--column count="], &[("column", "count=pcs")], &[2.0]),
        ("Osa;Pituus\na;2,5\n", &["\"Osa\", \"Pituus\"", "--column size="], &[("column", "size=pituus")], &[2.5]),
        ("a,7,2\nb,8,3\n", &["--column size="], &[("column", "size=2")], &[7.0, 8.0]),
        (
            "id,size\na,2\nb,3\nTotal,9\n",
            &["row 4, column \"id\"", "--skip-row 4", "--keep-row 4"],
            &[("keep-row", "4")],
            &[2.0, 3.0, 9.0],
        ),
        ("id,size\na,2\nb,3\n,5\n", &["row 4", "--skip-row 4"], &[("skip-row", "4")], &[2.0, 3.0]),
        (
            "id,size,qty\na,2,1\nb,3,2\nc,4,1\nYhteensä,9,4\n",
            &["row 5", "--skip-row 5"],
            &[("skip-row", "5")],
            &[2.0, 3.0, 4.0],
        ),
        (
            "id,size,qty\na,,2\nb,3,1\n",
            &["row 2, column \"size\"", "missing", "--skip-row 2"],
            &[("skip-row", "2")],
            &[3.0],
        ),
    ];
    for (text, parts, flags, expected) in cases {
        assert_refused(try_read(text, None, &[]), parts);
        assert_eq!(sizes(text, flags), expected, "{text:?}");
    }
}

#[test]
fn what_is_wrong_is_refused_with_its_place() {
    for (text, parts) in [
        ("id,size,qty\na,2,4,8\n", &["row 2", "more cells than the headings"][..]),
        ("id,size,qty,note\na,3,1,\nb,2,4,8,\n", &["row 3", "more cells than the headings"]),
        ("size,id\n1,\"a\n2,b\n3,c\n", &["row 2, column 2", "quote"]),
        ("size,id\n1,\"a\n2,b\n3,\"c\"\n", &["row 2, column 2", "quote"]),
        ("size\n2.4 m\n1150\n", &["row 3", "has no unit, and others are in m"]),
        ("size,unit\n2.4,m\n1200,kg\n", &["row 3, column \"unit\"", "cannot be converted"]),
        ("id,size,qty,note\na,2,400,2,\nb,1,200,3,\n", &["row 2", "more cells than the headings"]),
        ("id,size\na,1200\nb,x\n", &["row 3", "not a number"]),
        ("id,size,allowed\na,1,saw\n", &["\"a\" is allowed in \"saw\""]),
        ("id,size\na,2\n\nb,12OO\n", &["row 4", "not a number"]),
        ("size,qty\n2,1.5\n", &["row 2, column \"qty\"", "whole"]),
        ("size,qty\n2,2000000000\n", &["row 2", "limit"]),
        ("size\n-2\n", &["row 2", "negative"]),
        ("24O0\n1150\n", &["row 1"]),
        ("size,required\n2,12\n", &["row 2", "--column count="]),
        ("size,qty\n", &["no rows"]),
    ] {
        assert_refused(try_read(text, None, &[]), parts);
    }
    assert_refused(
        try_read("size,penalty\n5,$1\n", Some("size,cost\n6,€2\n".as_bytes()), &[]),
        &["\"$\"", "\"€\"", "not converted"],
    );
    assert_refused(try_read(CLEAN, Some(b"length,cost\n6,1\n7,\n"), &[]), &["row 3, column \"cost\""]);
    assert_refused(try_read("a,TBD,2\nb,9,3\n", None, &[("column", "size=2")]), &["row 1, column 2"]);
}

#[test]
fn a_repeated_name_stays_a_separate_item_and_every_liberty_is_noted() {
    let reading = try_read("Title\nid;size;qty\nrail;2,5;\nrail;1.200;4\nSum;;4\n", None, &[]).unwrap();
    let found: Vec<_> = reading.problem.items.iter().map(|item| (&*item.id, item.size(), item.count)).collect();
    assert_eq!(found, [("rail", 2.5, None), ("rail (row 4)", 1200.0, Some(4))]);
    for note in ["row 1 above", "row 5 as totals", "empty in row 3", "\"1.200\" in row 4 is 1200", "\"rail (row 4)\""] {
        assert!(
            reading.notes.iter().chain(&reading.problem.warnings).any(|said| said.contains(note)),
            "{note}: {:?}",
            reading.notes
        );
    }
}

#[test]
fn json_in_a_code_page_reads_like_utf8() {
    let reading = try_read(b"{\"items\": [{\"id\": \"T\xfcr\", \"size\": 1}]}", None, &[]).unwrap();
    assert_eq!((&*reading.problem.items[0].id, reading.problem.bins[0].capacity), ("Tür", Some(6000.0)));
}

/// Puts each piece in the place of a few bytes.
fn damage(mut bytes: Vec<u8>, edits: &[(prop::sample::Index, usize, Vec<u8>)]) -> Vec<u8> {
    for (place, length, piece) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..bytes.len().min(start + length), piece.iter().copied());
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, usize, Vec<u8>)>> {
    let pieces = [
        "\"",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\r",
        ".",
        "/",
        "½",
        "-",
        "e9",
        "(",
        "mm",
        "sep=",
        "total",
        "size",
        "#",
        "4294967296",
        "<",
        "ZZZZZZZZ",
        "\u{feff}",
    ];
    let piece = prop_oneof![4 => prop::sample::select(pieces.to_vec()).prop_map(Vec::from), 1 => prop::collection::vec(any::<u8>(), 0..3)];
    prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, piece), 1..8)
}

fn config(cases: u32) -> ProptestConfig {
    let scale = std::env::var("PACKHORSE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    ProptestConfig {
        cases: cases * scale,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(20_000))]

    #[test]
    fn a_damaged_table_never_panics_and_gives_only_usable_numbers(start in 0..7_usize, edits in edits(), by_position: bool) {
        let starts = [CLEAN, "Title\r\nName;Length (mm);Qty\r\n\"a;b\";1.200,5;2\r\nc;22 1/2;1\r\nTotal;;3\r\n", "4\n8\n2,5\n", "4 8 2.5",
            "Profile,Feet,Inches,No\nØ12 x 1/2,7,6,2\nOak:,,,\nditto,,½,2\n", "1.5G\t./a\n7K\t.\n", "Size,Length,Trim\n4x1h30,1'-2 1/2\",1cm\n"];
        let (bytes, flags) = (damage(starts[start].into(), &edits), &[("column", "size=2")][..usize::from(by_position)]);
        for reading in [try_read(&bytes, None, flags), try_read(CLEAN, Some(&bytes), &[])].into_iter().flatten() {
            let sizes = reading.problem.items.iter().map(v1::Item::size).chain(reading.problem.bins.iter().map(v1::Bin::capacity));
            prop_assert!(sizes.into_iter().all(|size| size.is_finite() && size >= 0.0));
        }
    }

    #[test]
    fn a_table_in_any_style_reads_as_it_was_meant_or_asks(
        rows in prop::collection::vec((1..3_000_000_u32, 0..4_u32, 1..3000_u32), 1..6),
        delimiter in prop::sample::select(vec![",", ";", "\t"]),
        (mark, thousands) in prop::sample::select(vec![(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]),
    ) {
        // No spreadsheet writes points between thousands and commas between cells.
        let delimiter = if (delimiter, thousands) == (",", ".") { ";" } else { delimiter };
        let written = |digits: u32, places: u32| {
            let (whole, fraction) = ((digits / 10_u32.pow(places)).to_string(), digits % 10_u32.pow(places));
            let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
            let fraction = if places == 0 { String::new() } else { format!("{mark}{fraction:0width$}", width = places as usize) };
            format!("\"{}{fraction}\"", groups.join(thousands))
        };
        let lines = rows.iter().map(|&(digits, places, count)| format!("{}{delimiter}{}\n", written(digits, places), written(count, 0)));
        let text = format!("size{delimiter}qty\n{}", lines.collect::<String>());
        let meant: Vec<_> = rows.iter().map(|&(digits, places, count)| (format!("{digits}e-{places}").parse().ok(), Some(count))).collect();
        let found = |flags| try_read(&text, None, flags).map(|reading| reading.problem.items.iter().map(|item| (item.size, item.count)).collect::<Vec<_>>());
        match found(&[]) {
            Ok(found) => prop_assert_eq!(&found, &meant, "{}", text),
            Err(error) => prop_assert!(error.contains("--decimal"), "{}", error),
        }
        let told = [("decimal", mark)];
        prop_assert_eq!(found(&told), Ok(meant));
    }
}
