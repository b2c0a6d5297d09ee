//! A bin that is being filled.

use packhorse_model::{Class, Material};

use super::classes::OpenClasses;
use super::material::OneMaterial;
use super::resources;
use super::room::{Room, Usage};
use super::sharing::Marks;
use crate::instance::{BinType, ExtraParts, Instance, Limits, ResourceLimits, Size, Terms};

#[derive(Debug, Clone)]
pub(crate) struct BinState {
    bin: usize,
    /// In the order they came. An item may stand more than once.
    items: Vec<(usize, u64)>,
    room: Room,
    classes: OpenClasses,
    material: OneMaterial,
    /// Only where the bin limits further resources, or has held a copy with marks.
    extras: Option<Box<ExtraState>>,
}

#[derive(Debug, Clone, Default)]
struct ExtraState {
    /// Of each further resource. Empty if none is limited.
    free: Vec<Size>,
    marks: Marks,
}

impl BinState {
    pub fn new(instance: &Instance, bin: usize) -> Self {
        let BinType { limits, resources, .. } = &instance.bins[bin];
        let free = Some(resources.all()).filter(|limits| !limits.is_empty());
        let extras = free.map(|free| Box::new(ExtraState { free: free.to_vec(), marks: Marks::default() }));
        Self { extras, ..Self::empty(bin, *limits) }
    }

    /// Without limits on further resources.
    fn empty(bin: usize, limits: Limits) -> Self {
        Self {
            bin,
            items: Vec::new(),
            room: Room::of(limits),
            classes: OpenClasses::new(&limits, Vec::new()),
            material: OneMaterial::new(&limits),
            extras: None,
        }
    }

    /// A bin with these `classes` open, in ascending order, and these `items` added. `None` if they do not fit.
    pub fn holding(instance: &Instance, bin: usize, items: Vec<(usize, u64)>, classes: Vec<Class>) -> Option<Self> {
        let limits = instance.bins[bin].limits;
        let classes = OpenClasses::new(&limits, classes);
        let room = Room::of(limits).after(Usage::of_classes(classes.list().len()))?;
        let mut state = Self { room, classes, ..Self::new(instance, bin) };
        items
            .iter()
            .try_for_each(|&(item, copies)| state.admit(instance.items[item].terms_in(bin)?, copies, 0, &[]))?;
        Some(Self { items, ..state })
    }

    pub fn bin(&self) -> usize {
        self.bin
    }

    /// The size that is free.
    pub fn room(&self) -> Size {
        self.room.size()
    }

    /// What is free of each further resource. Empty if none is limited.
    pub fn free_resources(&self) -> &[Size] {
        self.extras.as_ref().map_or(&[], |extras| &extras.free)
    }

    /// As they came.
    pub fn items(&self) -> &[(usize, u64)] {
        &self.items
    }

    /// Those that are open, if the bin limits them. Ascending.
    pub fn classes(&self) -> &[Class] {
        self.classes.list()
    }

    /// The only one that it still takes; `None` for any.
    pub fn material(&self) -> Option<Material> {
        self.material.current()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Whether it takes no more pieces, however small.
    pub fn is_full(&self) -> bool {
        self.room.pieces() == 0
    }

    pub fn can_open_a_class(&self) -> bool {
        self.room.classes() > 0
    }

    /// Whether a copy on these terms would open a class here.
    pub fn opens_a_class(&self, terms: &Terms) -> bool {
        !self.classes.serve(terms)
    }

    /// How many more copies fit on these terms.
    #[inline]
    pub fn max_addable(&self, terms: &Terms) -> u64 {
        if terms.size > self.room() || !self.material.allows(terms) {
            return 0;
        }
        let copies = self.room.max_copies(terms.size, self.opens_a_class(terms).into());
        match terms.extras.parts() {
            Some(parts) if copies > 0 => copies.min(self.max_by_extras(terms, parts)),
            _ => copies,
        }
    }

    fn max_by_extras(&self, terms: &Terms, ExtraParts { uses, sharing, more_classes }: &ExtraParts) -> u64 {
        let (copies, none) = (resources::max_copies(self.free_resources(), uses), Marks::default());
        let lacks_slots = || self.opens_a_class(terms) && self.classes.cover(terms, self.room.classes(), &[]).is_none();
        if copies == 0 || (!more_classes.is_empty() && lacks_slots()) {
            return 0;
        }
        let marks = self.extras.as_ref().map_or(&none, |extras| &extras.marks);
        sharing.as_ref().map_or(copies, |sharing| copies.min(marks.max_copies(sharing)))
    }

    /// Adds copies, which must fit.
    pub fn add(&mut self, item: usize, terms: &Terms, copies: u64) {
        self.add_choosing(item, terms, copies, 0);
    }

    /// The same. If one of several classes must be opened, `choice` picks it.
    pub fn add_choosing(&mut self, item: usize, terms: &Terms, copies: u64, choice: usize) {
        self.admit(terms, copies, choice, &[]).expect("only what fits is added");
        self.items.push((item, copies));
    }

    /// The same. If one of several classes must be opened, it is one of the `preferred`, which ascend.
    pub fn add_preferring(&mut self, item: usize, terms: &Terms, copies: u64, preferred: &[Class]) {
        let choice = terms.classes.iter().position(|class| preferred.binary_search(class).is_ok());
        self.admit(terms, copies, choice.unwrap_or(0), preferred).expect("only what fits is added");
        self.items.push((item, copies));
    }

    /// Adds as many copies as fit, up to `most`, and says how many.
    pub fn add_up_to(&mut self, item: usize, terms: &Terms, most: u64) -> u64 {
        let copies = if most == 0 { 0 } else { self.max_addable(terms).min(most) };
        if copies > 0 {
            self.add(item, terms, copies);
        }
        copies
    }

    /// Charges the copies to every rule. `None`, and no change, if they break one.
    fn admit(&mut self, terms: &Terms, copies: u64, choice: usize, preferred: &[Class]) -> Option<()> {
        if let Some(parts) = terms.extras.parts() {
            return self.admit_with_extras(terms, parts, copies, choice, preferred);
        }
        self.admit_simply(terms, copies, choice)
    }

    fn admit_with_extras(
        &mut self,
        terms: &Terms,
        parts: &ExtraParts,
        copies: u64,
        choice: usize,
        preferred: &[Class],
    ) -> Option<()> {
        (self.max_addable(terms) >= copies).then_some(())?;
        if !parts.more_classes.is_empty() && self.opens_a_class(terms) {
            let cover = self.classes.cover(terms, self.room.classes(), preferred)?;
            self.room = self.room.after(Usage::of_classes(cover.len()))?;
            cover.into_iter().for_each(|class| self.classes.open(class));
        }
        if let Some(extras) = &mut self.extras {
            resources::charge(&mut extras.free, &parts.uses, copies, |free, used| free - used);
        }
        if let Some(sharing) = &parts.sharing {
            self.extras.get_or_insert_default().marks.add(sharing);
        }
        self.admit_simply(terms, copies, choice)
    }

    #[inline]
    fn admit_simply(&mut self, terms: &Terms, copies: u64, choice: usize) -> Option<()> {
        let opens_a_class = self.material.allows(terms).then(|| self.opens_a_class(terms))?;
        self.room = self.room.after(Usage { classes: opens_a_class.into(), ..Usage::of(terms, copies)? })?;
        self.material.hold(terms);
        if opens_a_class {
            self.classes.open(terms.classes[choice % terms.classes.len()]);
        }
        Some(())
    }

    /// Takes out copies of the entry at `position` in [`Self::items`]. Their class stays open.
    pub fn remove(&mut self, instance: &Instance, position: usize, copies: u64) {
        let terms = terms(instance, self.bin, self.items[position].0);
        self.room = self.room.before(Usage::of(terms, copies).expect("the copies were in the bin"));
        self.items[position].1 -= copies;
        if let Some(extras) = &mut self.extras {
            resources::charge(&mut extras.free, terms.extras.uses(), copies, |free, used| free + used);
            if let Some(sharing) = terms.extras.sharing().filter(|_| self.items[position].1 == 0) {
                extras.marks.remove(sharing);
            }
        }
        if self.items[position].1 == 0 {
            self.items.remove(position);
        }
        if self.items.is_empty() {
            self.material.release();
        }
    }

    /// Closes the class at `position` in [`Self::classes`], and moves the copies that depended on it to `removed`.
    pub fn remove_class(&mut self, instance: &Instance, position: usize, removed: &mut Vec<(usize, u64)>) {
        self.classes.close(position);
        self.room = self.room.before(Usage::of_classes(1));
        let mut position = 0;
        while let Some(&(item, copies)) = self.items.get(position) {
            if self.classes.serve(terms(instance, self.bin, item)) {
                position += 1;
            } else {
                self.remove(instance, position, copies);
                removed.push((item, copies));
            }
        }
    }

    /// Keeps only the first open class of each item.
    pub fn close_idle_classes(&mut self, instance: &Instance) {
        let closed = self.classes.close_idle(self.items.iter().map(|&(item, _)| terms(instance, self.bin, item)));
        self.room = self.room.before(Usage::of_classes(closed));
    }

    /// The items and the open classes.
    pub fn into_contents(self) -> (Vec<(usize, u64)>, Vec<Class>) {
        (self.items, self.classes.into_list())
    }
}

fn terms(instance: &Instance, bin: usize, item: usize) -> &Terms {
    instance.items[item].terms_in(bin).expect("a bin holds only items that are allowed in it")
}

impl Limits {
    /// How many copies an empty bin with these limits and these on further `resources` holds.
    #[inline]
    pub fn holds(&self, resources: &ResourceLimits, terms: &Terms) -> u64 {
        BinState::empty(0, *self).max_addable(terms).min(resources::max_copies(resources.all(), terms.extras.uses()))
    }
}

impl BinType {
    /// How many copies an empty one holds on these terms.
    #[inline]
    pub fn holds(&self, terms: &Terms) -> u64 {
        self.limits.holds(&self.resources, terms)
    }
}
