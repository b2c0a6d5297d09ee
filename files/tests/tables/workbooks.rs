//! Workbooks of each kind.

use std::io::{Cursor, Read, Write};

use proptest::prelude::*;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use super::{CLEAN, assert_refused, config, damage, edits, items, outline, try_read};

/// Written by xlwt and odfpy: sheets of parts and of stock, a hidden one, an empty one, and a merged cell.
const XLS: &[u8] = include_bytes!("shop.xls");
const ODS: &[u8] = include_bytes!("shop.ods");

fn workbook(sheets: &[(&str, &str)], change: impl Fn(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (2..).zip(text.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    change(workbook.worksheet_from_index(0).unwrap());
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_workbook_has_a_sheet_for_each_table() {
    const STOCK: &str = "length,qty\n6000,3";
    let own_bins = [("capacity", "none")];
    for sheets in [
        &[("Stock", STOCK), ("Read me", "hello"), ("Orders", CLEAN)][..],
        &[("Week 12", CLEAN), ("bins", STOCK)],
        &[("items", CLEAN), ("Stock in May", STOCK), ("Empty", "")],
        &[("Sheet1", "capacity,qty\n6000,3"), ("Sheet2", CLEAN)],
    ] {
        let problem = try_read(workbook(sheets, |_| ()), None, &own_bins).unwrap().problem;
        assert_eq!(
            (problem.items, problem.bins[0].capacity, problem.bins[0].count),
            (items(CLEAN, &[]), Some(6000.0), Some(3))
        );
    }
    let unnamed = workbook(&[("A", CLEAN), ("B", STOCK)], |_| ());
    assert_refused(try_read(&unnamed, None, &own_bins), &["--sheet", "\"A\", \"B\""]);
    assert_refused(try_read(&unnamed, None, &[own_bins[0], ("sheet", "a")]), &["--bins-sheet"]);
    assert_eq!(
        try_read(&unnamed, None, &[own_bins[0], ("sheet", "a"), ("bins-sheet", "b")]).unwrap().problem.bins.len(),
        1
    );
    assert_eq!(try_read(CLEAN, Some(&unnamed), &[("bins-sheet", "B")]).unwrap().problem.bins[0].count, Some(3));
}

#[test]
fn a_workbooks_cells_are_read_as_they_are_shown() {
    let with = |change: fn(&mut Worksheet)| try_read(workbook(&[("Cuts", CLEAN)], change), None, &[]);
    let first_size = |change| with(change).unwrap().problem.items[0].size();
    assert_eq!(first_size(|sheet| drop(sheet.write(3, 2, 0.1 + 0.2))), 0.3);
    assert_eq!(first_size(|sheet| drop(sheet.write(3, 2, 1.125))), 1.125);
    assert_eq!(first_size(|sheet| drop(sheet.write(3, 2, " 22 1/2"))), 22.5);
    assert_eq!(first_size(|sheet| drop(sheet.write(1_048_575, 16_383, "stray"))), 2400.0);
    let as_date = |sheet: &mut Worksheet| {
        let (day, format) = (ExcelDateTime::from_ymd(2026, 1, 2).unwrap(), Format::new().set_num_format("d-mmm"));
        sheet.write_with_format(3, 2, day, &format).unwrap();
    };
    assert_refused(with(as_date), &["sheet \"Cuts\", row 4, column \"size\"", "a date"]);
    let uncalculated =
        rezipped(&workbook(&[("Cuts", CLEAN)], |_| ()), |xml| xml.replace("<v>8</v>", "<f>2*4</f><v></v>").into());
    assert_refused(try_read(uncalculated, None, &[]), &["row 4, column \"count\"", "formula"]);
    let one_text_in_many_cells = |sheet: &mut Worksheet| {
        let blank = " ".repeat(32_000);
        (10..14_000).for_each(|row| drop(sheet.write(row, 9, &blank)));
    };
    assert_refused(with(one_text_in_many_cells), &["128 MiB"]);
    let bomb = rezipped(&workbook(&[("Cuts", CLEAN)], |_| ()), |xml| [xml.as_bytes(), &vec![b' '; 129 << 20]].concat());
    assert_refused(try_read(bomb, None, &[]), &["128 MiB"]);
}

/// The workbook with its first sheet's XML changed.
fn rezipped(workbook: &[u8], change: impl Fn(&str) -> Vec<u8>) -> Vec<u8> {
    let (mut old, mut new) =
        (zip::ZipArchive::new(Cursor::new(workbook)).unwrap(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..old.len() {
        let (mut file, mut xml) = (old.by_index(index).unwrap(), String::new());
        file.read_to_string(&mut xml).unwrap();
        let name = String::from_utf8_lossy(file.name_raw()).into_owned();
        new.start_file(&name, zip::write::SimpleFileOptions::default()).unwrap();
        new.write_all(&if name.ends_with("sheet1.xml") || name == "content.xml" { change(&xml) } else { xml.into() })
            .unwrap();
    }
    new.finish().unwrap().into_inner()
}

#[test]
fn xls_and_ods_read_like_xlsx() {
    let parts = "Part,Profile,Length (mm),Qty\npost & cap,,2450.5,2\nTür,,0.3,2\nrail,Flat 40x8,1 200,4";
    let merged = |sheet: &mut Worksheet| drop(sheet.merge_range(3, 2, 4, 2, "SHS 50x3", &Format::new()));
    let xlsx = workbook(&[("Week 12", parts), ("Stock", "Profile,Length (m)\nSHS 50x3,6\nFlat 40x8,6")], merged);
    let read = |bytes: &[u8]| try_read(bytes, None, &[("capacity", "none")]).unwrap();
    assert_eq!(
        outline(&read(&xlsx)),
        ["post & cap 2450.5 x2 SHS 50x3", "Tür 0.3 x2 SHS 50x3", "rail 1200 x4 Flat 40x8"]
    );
    for other in [XLS, ODS].map(read) {
        assert_eq!((other.problem, other.notes), (read(&xlsx).problem, read(&xlsx).notes));
    }
    let dated = rezipped(ODS, |xml| xml.replacen("value-type=\"float\"", "value-type=\"date\"", 1).into());
    assert_refused(try_read(dated, None, &[]), &["sheet \"Week 12\", row 4, column \"Length (mm)\"", "a date"]);
}

#[test]
fn a_small_workbook_that_repeats_itself_beyond_the_limits_is_refused() {
    assert_refused(try_read(include_bytes!("one-text-in-many-cells.xls.gz"), None, &[]), &["128 MiB"]);
    for (element, repeat) in
        [("<table:table-row>", "rows"), ("<table:table-cell office:value-type=\"string\">", "columns")]
    {
        let repeated = element.replace('>', &format!(" table:number-{repeat}-repeated=\"4000000000\">"));
        assert_refused(
            try_read(rezipped(ODS, |xml| xml.replacen(element, &repeated, 1).into()), None, &[]),
            &["limit"],
        );
    }
}

#[test]
fn a_duration_in_a_workbook_is_read() {
    let hours = |sheet: &mut Worksheet| {
        drop(sheet.write_with_format(3, 1, 1.5 / 24.0, &Format::new().set_num_format("[h]:mm")))
    };
    assert_eq!(items(workbook(&[("Jobs", "Duration")], hours), &[("capacity", "8h")])[0].size, Some(90.0));
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn a_damaged_workbook_is_read_or_refused_by_its_cause(edits in edits(), is_inside: bool) {
        let whole = workbook(&[("Cuts", CLEAN)], |_| ());
        let damaged = if is_inside { rezipped(&whole, |xml| damage(xml.into(), &edits)) } else { damage(whole, &edits) };
        // This is what a panic in the library is turned into.
        prop_assert!(try_read(damaged, None, &[]).err().is_none_or(|error| !error.ends_with("it is damaged")));
    }

    #[test]
    fn a_damaged_ods_is_read_or_refused_by_its_cause(edits in edits()) {
        let damaged = rezipped(ODS, |xml| damage(xml.into(), &edits));
        prop_assert!(try_read(damaged, None, &[]).err().is_none_or(|error| !error.ends_with("it is damaged")));
    }

    #[test]
    fn a_damaged_xls_gives_only_usable_numbers(edits in edits()) {
        // Its parts are found by their places, so the length stays.
        let edits: Vec<_> = edits.into_iter().map(|(place, _, piece)| (place, piece.len(), piece)).collect();
        let items = try_read(damage(XLS.into(), &edits), None, &[]).map(|reading| reading.problem.items);
        prop_assert!(items.into_iter().flatten().all(|item| item.size().is_finite() && item.size() >= 0.0));
    }
}
