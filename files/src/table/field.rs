//! What a column can hold, and the names by which it is known.

use super::unit;

/// Of an item or a bin. A bin's size is its capacity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Field {
    Id,
    Size,
    Count,
    Value,
    Penalty,
    Class,
    Required,
    Allowed,
    Cost,
    MaxItems,
    MaxClasses,
}

/// Which of the two tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Items,
    Bins,
}

impl Role {
    pub fn fields(self) -> &'static [Field] {
        if self == Self::Items { Field::OF_ITEMS } else { Field::OF_BINS }
    }

    /// What a flag's value starts with to be about this table.
    pub fn prefix(self) -> &'static str {
        if self == Self::Items { "" } else { "bins." }
    }
}

impl Field {
    pub const OF_ITEMS: &[Self] =
        &[Self::Id, Self::Size, Self::Count, Self::Value, Self::Penalty, Self::Class, Self::Required, Self::Allowed];
    pub const OF_BINS: &[Self] = &[Self::Id, Self::Size, Self::Count, Self::Cost, Self::MaxItems, Self::MaxClasses];

    /// By any of its usual headings.
    pub fn named(name: &str) -> Option<Self> {
        let name = Heading::read(name).name;
        [Role::Items, Role::Bins]
            .into_iter()
            .find_map(|role| role.fields().iter().copied().find(|field| field.headings(role)[0].contains(&&*name)))
    }

    /// As `--column` and messages call it.
    pub(super) fn name(self, role: Role) -> String {
        let name = self.headings(role)[0][0].replace(' ', "-");
        if matches!(self, Self::Id | Self::Count) { role.prefix().to_owned() + &name } else { name }
    }

    /// The usual headings, and those that count only when none of the usual ones is there.
    pub(super) fn headings(self, role: Role) -> [&'static [&'static str]; 2] {
        const COUNTS: &[&str] = &["count", "qty", "quantity", "pcs"];
        match (self, role) {
            (Self::Id, Role::Items) => [
                &["id", "name", "label", "part"],
                &[
                    "item",
                    "item id",
                    "item name",
                    "part id",
                    "part name",
                    "part no",
                    "part number",
                    "order",
                    "order id",
                    "file",
                    "file name",
                ],
            ],
            (Self::Id, Role::Bins) => {
                [&["id", "name", "label", "part"], &["bin", "bar", "stock", "machine", "disk", "container"]]
            }
            (Self::Size, Role::Items) => [
                &["size", "length", "weight", "len", "cut length", "part length", "piece length"],
                &["width", "duration"],
            ],
            (Self::Size, Role::Bins) => [
                &["capacity", "size", "length", "weight", "len", "stock length", "bar length", "max weight"],
                &["width"],
            ],
            (Self::Count, Role::Items) => [COUNTS, &["pieces", "copies", "demand"]],
            (Self::Count, Role::Bins) => [COUNTS, &["pieces", "available", "in stock", "on hand"]],
            (Self::Value, _) => [&["value", "profit"], &[]],
            (Self::Penalty, _) => [&["penalty"], &[]],
            (Self::Class, _) => [&["class", "classes", "type", "colour", "color"], &[]],
            (Self::Required, _) => [&["required"], &[]],
            (Self::Allowed, _) => [&["allowed", "allowed bins", "allowed machines"], &[]],
            (Self::Cost, _) => [&["cost"], &["price"]],
            (Self::MaxItems, _) => [&["max items", "maxitems"], &["max pieces"]],
            (Self::MaxClasses, _) => [&["max classes", "maxclasses"], &["max setups", "max set ups"]],
        }
    }

    pub(super) fn is_whole(self) -> bool {
        matches!(self, Self::Count | Self::MaxItems | Self::MaxClasses)
    }

    pub(super) fn is_numeric(self) -> bool {
        self.is_whole() || matches!(self, Self::Size | Self::Value | Self::Penalty | Self::Cost)
    }
}

/// "Cut_Length (mm):" has the name "cut length" and the unit "mm".
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Heading {
    pub name: String,
    pub unit: Option<String>,
}

impl Heading {
    pub fn read(text: &str) -> Self {
        let text = &*super::number::narrowed(text);
        let (outside, inside) = text.split_once(['(', '[']).unwrap_or((text, ""));
        let (inside, after) = inside.split_once([')', ']']).unwrap_or((inside, ""));
        let outside = format!("{outside} {after}").to_lowercase();
        let is_gap = |letter: char| letter.is_whitespace() || "_-./:*#".contains(letter);
        let mut words: Vec<&str> = outside.split(is_gap).filter(|word| !word.is_empty()).collect();
        let mut unit = Some(inside.trim()).filter(|unit| !unit.is_empty()).map(|unit| {
            let unit = unit.strip_prefix("in ").unwrap_or(unit);
            unit::known(unit).map_or_else(|| unit.to_lowercase(), str::to_owned)
        });
        if let ([_, .., last], None) = (&words[..], &unit)
            && let Some(known) = unit::known(last).filter(|&known| known != "pcs")
        {
            unit = Some(known.to_owned());
            words.pop();
            words.pop_if(|word| *word == "in");
        }
        Self { name: words.join(" "), unit }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_has_a_name_and_may_have_a_unit() {
        for text in
            ["Length (mm)", " LENGTH [Millimetres] ", "length_mm", "Length in mm", "length/mm:", "Length\n(in mm)"]
        {
            assert_eq!(
                Heading::read(text),
                Heading { name: "length".to_owned(), unit: Some("mm".to_owned()) },
                "{text}"
            );
        }
        assert_eq!(Heading::read("Qty."), Heading { name: "qty".to_owned(), unit: None });
        assert_eq!(Heading::read("Max pieces").name, "max pieces");
    }
}
