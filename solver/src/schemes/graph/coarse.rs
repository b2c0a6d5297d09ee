//! A graph with fewer entries, for an LP that would be too slow on all.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use packhorse_model::Class;

use crate::instance::Instance;
use crate::schemes::grouping::Group;

/// The entries of `graph` in about so many groups of equal area, largest first. A group has one class, and its sizes
/// are within a quarter of each other.
pub(in crate::schemes) fn groups(graph: &Instance, wanted: usize) -> Vec<(Group, Option<Class>)> {
    let each = graph.volume() / wanted as f64;
    let mut by_class = BTreeMap::<Option<Class>, (Vec<Group>, f64)>::new();
    for (entry, item) in graph.items.iter().enumerate() {
        let (size, area) = (item.terms.size, item.terms.size as f64 * item.count as f64);
        let (groups, filled) = by_class.entry(item.terms.classes.first().copied()).or_default();
        match groups.last_mut().filter(|last| *filled + area / 2.0 <= each && size >= last.size - last.size / 4) {
            Some(last) => {
                last.members.push_back((entry, item.count));
                *filled += area;
            }
            None => {
                groups.push(Group { size, members: [(entry, item.count)].into() });
                *filled = area;
            }
        }
    }
    let with_class = |(class, (groups, _)): (_, (Vec<Group>, _))| groups.into_iter().map(move |group| (group, class));
    let mut groups: Vec<_> = by_class.into_iter().flat_map(with_class).collect();
    groups.sort_by_key(|(group, _)| Reverse(group.size));
    groups
}

/// The same groups at the size of their smallest member, so that no path of `graph` is shorter than theirs.
pub(in crate::schemes) fn rounded_down(
    graph: &Instance,
    mut groups: Vec<(Group, Option<Class>)>,
) -> Vec<(Group, Option<Class>)> {
    for (group, _) in &mut groups {
        group.size = group.members.back().map_or(0, |&(entry, _)| graph.items[entry].terms.size);
    }
    groups.sort_by_key(|(group, _)| Reverse(group.size));
    groups
}
