//! A problem as one problem for each material.

use std::collections::BTreeMap;

use crate::{Bin, Class, Item, Material, PackedBin, Placement, Problem, Tag, Terms, quoted};

/// The items of one material with all the bins that they could use, as a problem without materials.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MaterialPart {
    /// Which one.
    pub material: Material,
    /// It has no warnings and no notes.
    pub problem: Problem,
    /// The whole's row of each item, ascending.
    pub items: Vec<usize>,
    /// The same of each bin.
    pub(crate) bins: Vec<usize>,
    classes: Vec<Class>,
}

/// The rules about what may share a bin, among some of the whole's rows.
#[derive(Default)]
struct Sharing {
    apart: Vec<Tag>,
    conflicts: Vec<(usize, usize)>,
    together: Vec<Tag>,
}

impl MaterialPart {
    /// Bins of a plan for the part, as bins of the whole.
    pub fn lift(&self, packed: &PackedBin) -> PackedBin {
        PackedBin {
            bin: self.bins[packed.bin],
            count: packed.count,
            items: packed.items.iter().map(|&(item, copies)| (self.items[item], copies)).collect(),
            classes: packed.classes.iter().map(|&class| self.classes[class as usize]).collect(),
        }
    }
}

impl Problem {
    /// A part for each material that has copies. Each gets the whole count of a bin that takes any material, so
    /// their plans add up only without [`crate::Feature::SharedStock`].
    pub fn by_material(&self) -> impl ExactSizeIterator<Item = MaterialPart> {
        let (mut items, mut bins) = (BTreeMap::<_, Vec<usize>>::new(), BTreeMap::<_, Vec<usize>>::new());
        for (row, item) in self.items.iter().enumerate().filter(|(_, item)| item.count > 0) {
            items.entry(item.material).or_default().push(row);
        }
        self.bins.iter().enumerate().for_each(|(row, bin)| bins.entry(bin.material).or_default().push(row));
        let mut sharing = self.sharing_by_material();
        items.into_iter().map(move |(material, items)| {
            let taking = [None, Some(material)].into_iter().filter_map(|material| bins.get(&material)).flatten();
            self.part(material, items, taking.copied().collect(), sharing.remove(&material).unwrap_or_default())
        })
    }

    /// Pieces of different materials are apart in any case.
    fn sharing_by_material(&self) -> BTreeMap<Material, Sharing> {
        let (mut all, material) = (BTreeMap::<_, Sharing>::new(), |&row: &usize| self.items[row].material);
        for tag in &self.apart {
            let mut rows = tag.items.clone();
            rows.sort_by_key(material);
            for rows in rows.chunk_by(|a, b| material(a) == material(b)) {
                all.entry(material(&rows[0]))
                    .or_default()
                    .apart
                    .push(Tag { name: tag.name.clone(), items: rows.to_vec() });
            }
        }
        for pair in self.conflicts.iter().filter(|(a, b)| material(a) == material(b)) {
            all.entry(material(&pair.0)).or_default().conflicts.push(*pair);
        }
        self.together.iter().for_each(|set| all.entry(material(&set.items[0])).or_default().together.push(set.clone()));
        all
    }

    fn part(&self, material: Material, items: Vec<usize>, mut bins: Vec<usize>, sharing: Sharing) -> MaterialPart {
        let rows = || items.iter().map(|&row| &self.items[row]);
        let placements = || rows().flat_map(|item| &item.placements);
        // A bin of another material stays with a count of 0: an item without placements would go anywhere.
        bins.extend(placements().map(|placement| placement.bin));
        bins.sort_unstable();
        bins.dedup();
        let all_terms = rows().map(|item| &item.terms).chain(placements().map(|placement| &placement.terms));
        let mut classes: Vec<Class> = all_terms.flat_map(|terms| &terms.classes).copied().collect();
        classes.sort_unstable();
        classes.dedup();

        let terms = |terms: &Terms| {
            let own = |class: &Class| classes.partition_point(|other| other < class) as Class;
            Terms { classes: terms.classes.iter().map(own).collect(), uses: terms.uses.clone(), ..*terms }
        };
        let placement = |placement: &Placement| Placement {
            bin: bins.partition_point(|&row| row < placement.bin),
            terms: terms(&placement.terms),
        };
        let item = |item: &Item| Item {
            id: item.id.clone(),
            terms: terms(&item.terms),
            placements: item.placements.iter().map(placement).collect(),
            material: 0,
            ..*item
        };
        let bin = |bin: &Bin| Bin {
            material: None,
            count: if bin.takes(material) { bin.count } else { Some(0) },
            ..bin.clone()
        };
        let own_row = |row: usize| items.partition_point(|&other| other < row);
        let tag = |tag: Tag| Tag { items: tag.items.into_iter().map(own_row).collect(), name: tag.name };
        let problem = Self {
            items: rows().map(item).collect(),
            bins: bins.iter().map(|&row| bin(&self.bins[row])).collect(),
            class_names: classes.iter().map(|&class| self.class_names[class as usize].clone()).collect(),
            material_names: vec![String::new()],
            warnings: Vec::new(),
            item_notes: Vec::new(),
            bin_notes: Vec::new(),
            resources: self.resources.clone(),
            apart: sharing.apart.into_iter().map(tag).collect(),
            conflicts: sharing.conflicts.into_iter().map(|(a, b)| (own_row(a), own_row(b))).collect(),
            together: sharing.together.into_iter().map(tag).collect(),
            ..*self
        };
        MaterialPart { material, problem, items, bins, classes }
    }

    /// Such as `the material "oak"`.
    pub fn material_in_words(&self, material: Material) -> String {
        match material {
            0 => "no material".to_owned(),
            _ => format!("the material {}", quoted(&self.material_names[material as usize])),
        }
    }
}
