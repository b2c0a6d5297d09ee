//! The sheets of an .ods workbook.
//!
//! A few bytes of one can repeat a cell a billion times, and most end with a million empty rows. The library
//! would fill those out, so the cells are read here as they come.

use std::collections::HashSet;
use std::ops::Range;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::super::grid::Kind;
use super::file::{DATE, Filling, UNCALCULATED, damaged, shown_number};
use crate::ReadError;

const CELLS: [&str; 2] = ["table:table-cell", "table:covered-table-cell"];

pub(super) struct Content {
    xml: String,
    sheets: Vec<Sheet>,
}

struct Sheet {
    name: String,
    is_shown: bool,
    /// Of its rows in the XML.
    place: Range<usize>,
}

fn reader(xml: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    reader
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Result<Option<String>, ReadError> {
    let Some(found) = element.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?.into_owned()))
}

fn times(element: &BytesStart<'_>, name: &str) -> Result<u32, ReadError> {
    attribute(element, name)?
        .map_or(Ok(1), |text| text.parse().map_err(|_| damaged(format_args!("{name} is no number"))))
}

impl Content {
    pub fn new(mut xml: String) -> Result<Self, ReadError> {
        // The reader's positions do not count a byte-order mark.
        xml.drain(..xml.len() - xml.trim_start_matches('\u{feff}').len());
        let (mut events, mut sheets, mut hidden_styles, mut style) = (reader(&xml), Vec::new(), HashSet::new(), None);
        loop {
            match events.read_event().map_err(damaged)? {
                Event::Start(element) => match element.name().into_inner() {
                    "style:style" => style = attribute(&element, "style:name")?,
                    "style:table-properties" if attribute(&element, "table:display")?.as_deref() == Some("false") => {
                        hidden_styles.insert(style.clone());
                    }
                    "table:table" => {
                        let place = events.read_to_end(element.name()).map_err(damaged)?;
                        sheets.push(Sheet {
                            name: attribute(&element, "table:name")?.unwrap_or_default(),
                            is_shown: !hidden_styles.contains(&attribute(&element, "table:style-name")?),
                            place: place.start as usize..place.end as usize,
                        });
                    }
                    _ => {}
                },
                Event::Eof => return Ok(Self { sheets, xml }),
                _ => {}
            }
        }
    }

    pub fn sheets(&self) -> Vec<(String, bool)> {
        self.sheets.iter().map(|sheet| (sheet.name.clone(), sheet.is_shown)).collect()
    }

    fn rows(&self, name: &str) -> &str {
        let sheet = self.sheets.iter().find(|sheet| sheet.name == name);
        sheet.and_then(|sheet| self.xml.get(sheet.place.clone())).unwrap_or_default()
    }

    pub fn is_empty(&self, name: &str) -> bool {
        !["office:value", "<text:p"].iter().any(|sign| self.rows(name).contains(sign))
    }

    pub fn fill(&self, name: &str, filling: &mut Filling<'_>) -> Result<(), ReadError> {
        let (mut events, mut row, mut column, mut repeats) = (reader(self.rows(name)), 0_u32, 0_u32, 1);
        let mut cells: Vec<(Range<u32>, Kind, String)> = Vec::new();
        loop {
            match events.read_event().map_err(damaged)? {
                Event::Start(element) if element.name().into_inner() == "table:table-row" => {
                    (column, repeats) = (0, times(&element, "table:number-rows-repeated")?);
                }
                Event::Start(element) if CELLS.contains(&element.name().into_inner()) => {
                    let end = column.saturating_add(times(&element, "table:number-columns-repeated")?);
                    let last_row = row.saturating_add(times(&element, "table:number-rows-spanned")?);
                    filling.grid.merge(column, row.saturating_add(1), last_row);
                    let (kind, text) = value(&element, text(&mut events)?)?;
                    cells.extend((!text.is_empty() && column < end).then_some((column..end, kind, text)));
                    column = end;
                }
                Event::End(element) if element.name().into_inner() == "table:table-row" => {
                    let end = row.saturating_add(repeats);
                    for row in (row..end).take_while(|_| !cells.is_empty()) {
                        for (columns, kind, text) in &cells {
                            columns.clone().try_for_each(|column| filling.push((row, column), (*kind, text)))?;
                        }
                    }
                    cells.clear();
                    row = end;
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

/// The text up to the end of the cell, without its comments.
fn text(events: &mut Reader<&[u8]>) -> Result<String, ReadError> {
    let mut text = String::new();
    loop {
        match events.read_event().map_err(damaged)? {
            Event::Text(part) => text += &part.xml10_content(),
            Event::GeneralRef(name) => {
                text += &quick_xml::escape::unescape(&format!("&{};", &*name)).map_err(damaged)?
            }
            Event::Start(element) => match element.name().into_inner() {
                "text:p" | "text:line-break" => text.push('\n'),
                "text:s" | "text:tab" => text.push(' '),
                "text:span" | "text:a" => {}
                _ => _ = events.read_to_end(element.name()).map_err(damaged)?,
            },
            Event::End(element) if CELLS.contains(&element.name().into_inner()) => return Ok(text.trim().to_owned()),
            Event::Eof => return Err(damaged("a cell is not closed")),
            _ => {}
        }
    }
}

fn value(cell: &BytesStart<'_>, text: String) -> Result<(Kind, String), ReadError> {
    let owned = |(kind, text): (Kind, &str)| (kind, text.to_owned());
    let kind = attribute(cell, "office:value-type")?;
    if [kind.clone(), attribute(cell, "calcext:value-type")?].iter().any(|kind| kind.as_deref() == Some("error")) {
        return Ok((Kind::Unusable, format!("the error {}", crate::printable(&text[..text.floor_char_boundary(20)]))));
    }
    Ok(match kind.as_deref() {
        Some("float" | "percentage" | "currency") => match attribute(cell, "office:value")? {
            Some(number) => (Kind::Number, shown_number(number.parse().map_err(damaged)?)),
            None => owned(UNCALCULATED),
        },
        Some("date" | "time") => owned(DATE),
        Some("boolean") => (Kind::Text, attribute(cell, "office:boolean-value")?.unwrap_or(text)),
        _ => (Kind::Text, attribute(cell, "office:string-value")?.unwrap_or(text)),
    })
}
