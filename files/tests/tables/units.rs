//! Sizes in several units become one problem without rounding.

use packhorse_files::SizeStyle;
use proptest::prelude::*;

use super::{assert_refused, config, outline, reading, sizes, try_read};

#[test]
fn cells_headings_and_flags_convert_within_one_family() {
    use SizeStyle::*;
    type Case<'a> = (&'a str, &'a str, &'a [f64], &'a str, SizeStyle);
    let cases: [Case<'_>; 12] = [
        ("Length (mm)\n1.1 m\n24 cm\n5\n", "6m", &[1100.0, 240.0, 5.0, 6000.0], "mm", Plain),
        ("LENGTH (M)\n1.1\n", "6000 mm", &[1.1, 6.0], "m", Plain),
        ("Size,Unit\n2.4,m\n1200,mm\n", "6 M", &[2400.0, 1200.0, 6000.0], "mm", Plain),
        ("Length\n7'-6\"\n1' 2 1/2\"\n3 ft 2 in\n8'\n", "12ft", &[90.0, 14.5, 38.0, 96.0, 144.0], "in", FeetAndInches),
        ("Feet,Inches\n7,6\n,9\n2,\n", "12'", &[90.0, 9.0, 24.0, 144.0], "in", FeetAndInches),
        ("Length (in)\n22 1/2\n", "8 ft", &[22.5, 96.0], "in", Inches),
        ("Length (ft)\n2\n", "100in", &[24.0, 100.0], "in", Plain),
        ("Length (in)\n10\n", "1000mm", &[254.0, 1000.0], "mm", Plain),
        ("Duration\n1h30\n45m\n1.1 h\n", "8h", &[90.0, 45.0, 66.0, 480.0], "min", HoursAndMinutes),
        ("Weight (kg)\n1.2 t\n500 g\n", "24T", &[1200.0, 0.5, 24_000.0], "kg", Plain),
        ("Size (GB)\n700 MB\n", "4TB", &[0.7, 4000.0], "GB", Plain),
        ("1.5K\ta\n2M\tb c\n12\td\n", "1G", &[1536.0, 2_097_152.0, 12.0, 1_073_741_824.0], "bytes", Bytes),
    ];
    for (text, capacity, expected, unit, style) in cases {
        let read = reading(text, None, &[("capacity", capacity)]);
        let found: Vec<f64> =
            read.problem.items.iter().map(|item| item.size()).chain(read.problem.bins[0].capacity).collect();
        assert_eq!((&*found, read.unit.as_deref(), read.style), (expected, Some(unit), style), "{text}");
        assert_eq!(read.problem.warnings, [""; 0], "{text}");
    }
}

#[test]
fn what_cannot_be_converted_is_refused() {
    assert_refused(try_read("Length (mm)\n5 kg\n", None, &[]), &["row 2", "cannot be converted to mm"]);
    assert_refused(try_read("Length (mm)\n5\n", None, &[("kerf", "3 min")]), &["--kerf is in min"]);
    assert_refused(
        try_read("Size (mm)\n5\n", Some(b"Size (kg)\n6\n"), &[]),
        &["\"mm\"", "\"kg\"", "cannot be converted"],
    );
    assert_refused(try_read("Length (mm),Unit\n5,m\n", None, &[]), &["row 2", "--column ignore=\"Unit\""]);
    assert_refused(try_read("Size\n$5\n€6\n", None, &[]), &["row 3", "cannot be converted"]);
    assert_refused(try_read("Size,Qty\n5,3 m\n", None, &[]), &["row 2", "not a number of pieces"]);
}

#[test]
fn sizes_without_a_unit_get_one_with_a_doubt_or_not_at_all() {
    let capacity = |text: &str, flags: &[(&str, &str)]| {
        let problem = reading(text, None, flags).problem;
        (problem.bins[0].capacity(), problem.warnings.len())
    };
    assert_eq!(capacity("Length\n2400\n", &[("capacity", "6000mm")]), (6000.0, 0));
    assert_eq!(capacity("Length\n2400\n", &[("capacity", "6m")]), (6000.0, 1));
    assert_eq!(capacity("Length\n2.4\n", &[("capacity", "6000mm")]), (6000.0, 1));
    assert_eq!(capacity("Length\n240\n", &[("capacity", "6m"), ("unit", "cm")]), (600.0, 0));
    assert_refused(try_read("Length\n240\n", None, &[("capacity", "6m")]), &["--unit"]);
    assert_refused(try_read("Length\n2.4\n", None, &[("capacity", "6"), ("kerf", "3mm")]), &["--unit"]);
    assert_eq!(sizes("Length\n2.4 m\n1150\n", &[("unit", "mm")]), [2400.0, 1150.0]);
}

#[test]
fn a_listing_of_folders_counts_nothing_twice() {
    let read = reading("1.0K\t./a/x\n2.0K\t./a\n1.0K\t./ab\n3.0K\t.\n3.0K\ttotal\n", None, &[("capacity", "1M")]);
    assert_eq!(
        (outline(&read), read.problem.warnings.len()),
        (vec!["./a 2048 x1".to_owned(), "./ab 1024 x1".to_owned()], 0)
    );
    assert!(read.notes.iter().any(|note| note.contains("powers of 1024")), "{:?}", read.notes);
    let with_loose_files = reading("1.0K\tdata/a\n9.0K\tdata\n", None, &[("capacity", "1M")]);
    assert!(with_loose_files.problem.warnings[0].contains("the folder in row 2 holds more"));
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn a_size_that_a_report_writes_is_read_back(
        steps in 0..4_000_000_u32,
        per_unit in prop::sample::select(vec![1.0, 10.0, 64.0, 1000.0]),
        (style, unit) in prop::sample::select(vec![
            (SizeStyle::FeetAndInches, "in"), (SizeStyle::Inches, "in"), (SizeStyle::Bytes, "bytes"), (SizeStyle::HoursAndMinutes, "min"),
        ]),
    ) {
        let size = f64::from(steps) / per_unit;
        let cell = style.write_exactly(size).unwrap_or_else(|| size.to_string());
        prop_assert_eq!(sizes(&format!("Id,Length ({unit})\na,{cell}\n"), &[]), [size], "{}", cell);
    }
}
