//! The columns about what may share a bin: `apart`, `conflicts` and `together`.

use std::collections::HashMap;

use packhorse_model::limits::{CONFLICTS, INPUT_BYTES};
use packhorse_model::quoted;
use packhorse_proto::v1;

use super::field::Field;
use super::grid::Row;
use super::remarks::{Remarks, alike};
use super::values::Values;
use super::vocabulary::Words;

/// People put these between names as often as `|`.
const OTHER_SEPARATORS: [char; 2] = [';', ','];

/// The `items` are those of the `entries`, and have their final ids.
pub(super) fn read<'a>(
    values: &mut Values<'a, '_>,
    entries: &[Row<'a>],
    items: &mut [v1::Item],
    remarks: &mut Remarks,
) {
    [Field::Apart, Field::Conflicts, Field::Together]
        .into_iter()
        .for_each(|field| values.require_texts(field, entries));
    if values.columns.of(Field::Apart).is_some() {
        let sources = sources(values, entries, Field::Apart);
        read_apart(values, &sources, items, remarks);
        remarks.doubts.extend(alike(items.iter().flat_map(|item| &item.apart), "tags"));
    }
    if values.columns.of(Field::Together).is_some() {
        for (row, item) in sources(values, entries, Field::Together).into_iter().zip(&mut *items) {
            let mut tags = tags(values, row, Field::Together);
            if tags.len() > 1 {
                values.refuse_in(row, Field::Together, "is several tags, and an item can be in only one set");
            }
            item.together = tags.pop().unwrap_or_default();
        }
        remarks.doubts.extend(alike(items.iter().map(|item| &item.together).filter(|tag| !tag.is_empty()), "sets"));
    }
    if values.columns.of(Field::Conflicts).is_some() {
        read_conflicts(values, entries, items);
    }
}

/// For each entry, the row whose cell holds for it: a ditto mark or a merged cell repeats the one above.
fn sources<'a>(values: &mut Values<'a, '_>, entries: &[Row<'a>], field: Field) -> Vec<Row<'a>> {
    let (mut sources, mut bytes) = (Vec::<Row<'a>>::new(), 0);
    for &row in entries {
        let repeats = values.is_covered(row, field) || Words::Ditto.has(values.text(row, field));
        let source = sources.last().copied().filter(|_| repeats).unwrap_or(row);
        bytes += values.text(source, field).len();
        if bytes > INPUT_BYTES.most / 4 && repeats {
            values.refuse_in(source, field, "is too long to be repeated in so many rows");
            break;
        }
        sources.push(source);
    }
    sources
}

/// A dash in an otherwise empty cell is no name.
fn names<'a>(values: &Values<'a, '_>, row: Row<'a>, field: Field) -> Vec<String> {
    if values.find(row, field).is_none_or(|(_, cell)| cell.is_blank()) { Vec::new() } else { values.names(row, field) }
}

/// As a tag, "no" would tie together the very rows that it is meant to leave free.
fn tags<'a>(values: &mut Values<'a, '_>, row: Row<'a>, field: Field) -> Vec<String> {
    if Words::Answer.has(values.text(row, field)) {
        let cause = "is no tag; give the rows that the rule is about one name, and leave the others empty";
        values.refuse_in(row, field, cause);
    }
    names(values, row, field)
}

fn parts(text: &str, separates: impl Fn(char) -> bool) -> Vec<&str> {
    text.split(separates).map(str::trim).filter(|part| !part.is_empty()).collect()
}

fn read_apart<'a>(values: &mut Values<'a, '_>, entries: &[Row<'a>], items: &mut [v1::Item], remarks: &mut Remarks) {
    let has_bars = entries.iter().any(|&row| values.text(row, Field::Apart).contains('|'));
    let mut first_with_others = None;
    for (&row, item) in entries.iter().zip(items) {
        item.apart = tags(values, row, Field::Apart);
        if let Some(tag) = item.apart.iter().find(|tag| tag.contains(OTHER_SEPARATORS)).cloned() {
            if !has_bars {
                let own = parts(&tag, |letter| OTHER_SEPARATORS.contains(&letter));
                item.apart = own.into_iter().map(str::to_owned).collect();
            }
            first_with_others.get_or_insert_with(|| format!("{} in row {}", quoted(&tag), row.number));
        }
    }
    match first_with_others {
        Some(cell) if has_bars => remarks.doubt(format!("{cell} is one tag, as others have | between them")),
        Some(cell) => remarks.note(format!("{cell} is read as several tags; a | after it makes it one")),
        None => {}
    }
}

/// A name that several rows have stands for them all.
fn read_conflicts<'a>(values: &mut Values<'a, '_>, entries: &[Row<'a>], items: &mut [v1::Item]) {
    let ids: Vec<String> = items.iter().map(|item| item.id.clone()).collect();
    let mut known = HashMap::<&str, Vec<&String>>::new();
    for (&row, id) in entries.iter().zip(&ids) {
        let as_written = Some(values.text(row, Field::Id)).filter(|name| !name.is_empty() && name != id);
        as_written.into_iter().chain([&**id]).for_each(|name| known.entry(name).or_default().push(id));
    }
    let hint =
        if values.columns.of(Field::Id).is_some() { "" } else { "; add a column of names, or write row 2|row 5" };
    let (mut count, mut bytes) = (0, 0);
    for (row, item) in sources(values, entries, Field::Conflicts).into_iter().zip(items) {
        for text in names(values, row, Field::Conflicts) {
            let named = match look_up(&known, &text) {
                Ok(named) => named,
                Err(name) if name == values.text(row, Field::Conflicts) => {
                    values.refuse_in(row, Field::Conflicts, &format!("is the name of no item{hint}"));
                    break;
                }
                Err(name) => {
                    values.refuse_in(
                        row,
                        Field::Conflicts,
                        &format!("has {}, the name of no item{hint}", quoted(name)),
                    );
                    break;
                }
            };
            for id in named.into_iter().flatten() {
                (count, bytes) = (count + 1, bytes + id.len());
                if let Err(error) = CONFLICTS.admit(count, "").and_then(|()| INPUT_BYTES.admit(bytes, "")) {
                    return values.refuse_in(
                        row,
                        Field::Conflicts,
                        &format!("makes too large a problem: {}", error.cause),
                    );
                }
                item.conflicts.push((*id).clone());
            }
        }
    }
}

/// What is `known` by the whole `text`, or else by each of its parts. Fails with a name that is not.
fn look_up<'k, 't, T>(known: &'k HashMap<&str, T>, text: &'t str) -> Result<Vec<&'k T>, &'t str> {
    let all = |names: Vec<&'t str>| match names.is_empty() {
        true => Err(text),
        false => names.into_iter().map(|name| known.get(name).ok_or(name)).collect(),
    };
    let by_words = || all(parts(text, char::is_whitespace));
    let by_separators = || all(parts(text, |letter| OTHER_SEPARATORS.contains(&letter)));
    all(vec![text]).or_else(|_| by_words()).or_else(|_| by_separators())
}
