//! What a column can hold.

use super::heading::Heading;
use super::vocabulary::{Rank, Sense};

/// Of an item or a bin. A bin's size is its capacity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    Id,
    Size,
    Count,
    Material,
    Value,
    Penalty,
    Class,
    Required,
    Allowed,
    Apart,
    Conflicts,
    Together,
    /// A use or a limit, of the resource at this place in [`crate::ReadOptions::resources`].
    Resource(usize),
    Cost,
    Trim,
    MaxItems,
    MaxClasses,
    /// Nothing, by the user's word.
    Ignore,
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
    #[rustfmt::skip]
    pub const OF_ITEMS: &[Self] = &[
        Self::Id, Self::Size, Self::Count, Self::Material, Self::Value, Self::Penalty, Self::Class, Self::Required,
        Self::Allowed, Self::Apart, Self::Conflicts, Self::Together, Self::Ignore,
    ];
    #[rustfmt::skip]
    pub const OF_BINS: &[Self] = &[
        Self::Id, Self::Size, Self::Count, Self::Material, Self::Cost, Self::Trim, Self::MaxItems, Self::MaxClasses,
        Self::Ignore,
    ];

    fn word(self) -> &'static str {
        match self {
            Self::Id => "id",
            Self::Size => "size",
            Self::Count => "count",
            Self::Material => "material",
            Self::Value => "value",
            Self::Penalty => "penalty",
            Self::Class => "class",
            Self::Required => "required",
            Self::Allowed => "allowed",
            Self::Apart => "apart",
            Self::Conflicts => "conflicts",
            Self::Together => "together",
            Self::Resource(_) => "resource",
            Self::Cost => "cost",
            Self::Trim => "trim",
            Self::MaxItems => "max-items",
            Self::MaxClasses => "max-classes",
            Self::Ignore => "ignore",
        }
    }

    /// By its own name.
    pub(super) fn called(name: &str) -> Option<Self> {
        Self::OF_ITEMS.iter().chain(Self::OF_BINS).copied().find(|field| field.word() == name)
    }

    /// By its own name, or any of its usual headings.
    pub fn named(name: &str) -> Option<Self> {
        let name = Heading::read(name).name;
        let usual = |role| Sense::listed(&name, role).filter(|sense| sense.rank == Rank::Usual)?.topic.field();
        Self::called(&name).or_else(|| usual(Role::Items)).or_else(|| usual(Role::Bins))
    }

    /// As `--column` and messages call it.
    pub fn flag_name(self, is_for_bins: bool) -> String {
        match self {
            Self::Size if is_for_bins => "capacity".to_owned(),
            _ if is_for_bins && Self::OF_ITEMS.contains(&self) => format!("bins.{}", self.word()),
            _ => self.word().to_owned(),
        }
    }

    pub(super) fn name(self, role: Role) -> String {
        self.flag_name(role == Role::Bins)
    }

    pub fn takes_several_columns(self) -> bool {
        matches!(self, Self::Material | Self::Ignore)
    }

    pub(super) fn is_whole(self) -> bool {
        matches!(self, Self::Count | Self::MaxItems | Self::MaxClasses)
    }

    pub(super) fn is_numeric(self) -> bool {
        self.is_whole()
            || matches!(self, Self::Size | Self::Value | Self::Penalty | Self::Cost | Self::Trim | Self::Resource(_))
    }
}
