//! Turns a [`Draft`] into a [`Problem`], or says what is wrong with it.

mod field;
mod resources;
mod sharing;
mod supplement;
mod survey;
mod unit;

use std::collections::HashMap;

use field::{Field, Row};
use resources::Resources;
use survey::Survey;

use crate::{
    Amounts, Bin, BinDraft, Class, Draft, Goal, InputError, Item, ItemDraft, Placement, Problem, Scale, Supplement,
    Terms, limits, quoted,
};

impl Problem {
    /// Validates `draft`, fills in its defaults and makes its numbers exact.
    pub fn new(draft: Draft) -> Result<Self, InputError> {
        Self::with_supplement(draft, Supplement::default())
    }

    /// The same with the fields that a draft has no place for.
    pub fn with_supplement(mut draft: Draft, supplement: Supplement) -> Result<Self, InputError> {
        let survey = Survey::of(&draft, &supplement)?;
        let resources = Resources::of(&supplement)?;
        let unit_of_objective = if survey.balance { &survey.sizes } else { &survey.money };
        let mut rows = Rows {
            goal: survey.goal,
            balance: survey.balance,
            resources: &resources,
            sizes: survey.sizes.scale()?,
            money: unit_of_objective.scale()?,
            classes: HashMap::new(),
        };
        if draft.items.iter().all(|item| item.id.is_empty()) {
            // Row numbers cannot repeat, and looking would take long on a large problem.
            draft.items.iter_mut().zip(1_usize..).for_each(|(item, number)| item.id = number.to_string());
        } else {
            name_rows(draft.items.iter_mut().map(|item| &mut item.id), Row::Item)?;
        }
        let bin_rows = name_rows(draft.bins.iter_mut().map(|bin| &mut bin.id), Row::Bin)?;
        let mut items = Vec::with_capacity(draft.items.len());
        for (index, item) in draft.items.into_iter().enumerate() {
            items.push(rows.item(index, item, &bin_rows)?);
        }
        let mut problem = Self {
            goal: survey.goal,
            items,
            bins: draft
                .bins
                .into_iter()
                .enumerate()
                .map(|(index, bin)| rows.bin(index, bin, survey.equal_capacities))
                .collect(),
            kerf: exact(rows.sizes, draft.kerf),
            sizes: rows.sizes,
            money: rows.money,
            class_names: rows.into_class_names(),
            warnings: [survey.warnings(), resources.warnings].concat(),
            material_names: Vec::new(),
            min_offcut: None,
            partial: false,
            item_notes: Vec::new(),
            bin_notes: Vec::new(),
            balance: survey.balance,
            resources: resources.list,
            apart: Vec::new(),
            conflicts: Vec::new(),
            together: Vec::new(),
        };
        supplement::add(&mut problem, supplement)?;
        match largest_objective(&problem) {
            None => Err(unit_of_objective.overflow("the objective could need")),
            Some(largest) if problem.money.at_least(largest).is_infinite() => Err(unit_of_objective.beyond_doubles()),
            Some(largest) => supplement::admit_partial(&problem, largest).map(|()| problem),
        }
    }
}

/// Gives each row without an id its number, and returns the row of each id.
fn name_rows<'a>(
    ids: impl ExactSizeIterator<Item = &'a mut String>,
    row: fn(usize) -> Row,
) -> Result<HashMap<&'a str, usize>, InputError> {
    let mut rows = HashMap::with_capacity(ids.len());
    let mut any_numbered = false;
    for (index, id) in ids.enumerate() {
        let field = Field(row(index), "id");
        limits::NAME_BYTES.admit(id.len(), field)?;
        if id.is_empty() {
            *id = (index + 1).to_string();
            any_numbered = true;
        }
        let id: &str = id;
        if let Some(first) = rows.insert(id, index) {
            let hint = if any_numbered { " (a row without an id takes its number, from 1)" } else { "" };
            return Err(InputError::new(field, format!("{} repeats {}{hint}", quoted(id), Field(row(first), "id"))));
        }
    }
    Ok(rows)
}

fn exact(scale: Scale, value: f64) -> i128 {
    scale.floor(value).expect("the survey chose a scale that holds every number")
}

/// Makes single rows exact, numbering classes as they appear.
struct Rows<'a> {
    goal: Goal,
    balance: bool,
    resources: &'a Resources<'a>,
    sizes: Scale,
    money: Scale,
    classes: HashMap<String, Class>,
}

impl Rows<'_> {
    fn item(&mut self, index: usize, item: ItemDraft, bin_rows: &HashMap<&str, usize>) -> Result<Item, InputError> {
        let classes = self.number_classes(item.classes, Row::Item(index))?;
        let uses = self.resources.of_item(index);
        let mut placements = Vec::with_capacity(item.placements.len());
        let mut bins = Vec::with_capacity(item.placements.len());
        for (position, placement) in item.placements.into_iter().enumerate() {
            let row = Row::Placement(index, position);
            let Some(&bin) = bin_rows.get(placement.bin.as_str()) else {
                return Err(InputError::new(
                    Field(row, "bin"),
                    format!("no bin has the id {}", quoted(&placement.bin)),
                ));
            };
            let own_classes = self.number_classes(placement.classes, row)?;
            let terms = self.terms(
                placement.size.or(item.size),
                placement.value.or(item.value).or(item.size).or(placement.size),
                placement.cost,
                if own_classes.is_empty() { classes.clone() } else { own_classes },
                self.resources.of_placement(index, position).unwrap_or_else(|| uses.clone()),
            );
            placements.push(Placement { bin, terms });
            bins.push((bin, position));
        }
        bins.sort_unstable();
        if let Some(pair) = bins.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let cause = format!("names the same bin as placements[{}]", pair[0].1);
            return Err(InputError::new(Field(Row::Placement(index, pair[1].1), "bin"), cause));
        }
        placements.sort_unstable_by_key(|placement| placement.bin);
        Ok(Item {
            id: item.id,
            count: item.count.unwrap_or(1),
            penalty: match self.goal {
                Goal::MinCost => item.penalty.map(|penalty| exact(self.money, penalty)),
                Goal::MaxValue => (!item.required).then_some(0),
            },
            terms: self.terms(item.size, item.value.or(item.size), None, classes, uses),
            placements: placements.into(),
            material: 0,
        })
    }

    fn terms(
        &self,
        size: Option<f64>,
        value: Option<f64>,
        cost: Option<f64>,
        classes: Box<[Class]>,
        uses: Amounts,
    ) -> Terms {
        let money = match self.goal {
            _ if self.balance => None,
            Goal::MinCost => cost,
            Goal::MaxValue => value,
        };
        Terms {
            size: exact(self.sizes, size.unwrap_or(0.0)),
            money: exact(self.money, money.unwrap_or(0.0)),
            classes,
            uses,
        }
    }

    fn bin(&self, index: usize, bin: BinDraft, equal_capacities: bool) -> Bin {
        let capacity = bin.capacity.unwrap_or(0.0);
        let (count, cost) = match self.goal {
            Goal::MinCost if !self.balance => {
                (bin.count, bin.cost.unwrap_or(if equal_capacities { 1.0 } else { capacity }))
            }
            _ => (bin.count.or(Some(1)), 0.0),
        };
        Bin {
            id: bin.id,
            capacity: exact(self.sizes, capacity),
            count,
            cost: exact(self.money, cost),
            max_items: bin.max_items,
            max_classes: bin.max_classes,
            material: None,
            trim: 0,
            limits: self.resources.of_bin(index),
            has_capacity: bin.capacity.is_some(),
        }
    }

    fn number_classes(&mut self, names: Vec<String>, row: Row) -> Result<Box<[Class]>, InputError> {
        let mut classes = Vec::with_capacity(names.len());
        for name in names {
            limits::NAME_BYTES.admit(name.len(), Field(row, "classes"))?;
            let next = self.classes.len() as Class;
            classes.push(*self.classes.entry(name).or_insert(next));
        }
        classes.sort_unstable();
        classes.dedup();
        Ok(classes.into())
    }

    fn into_class_names(self) -> Vec<String> {
        let mut names = vec![String::new(); self.classes.len()];
        for (name, class) in self.classes {
            names[class as usize] = name;
        }
        names
    }
}

/// An objective that no plan without empty bins exceeds; `None` if that overflows.
pub(crate) fn largest_objective(problem: &Problem) -> Option<i128> {
    if problem.balance {
        let add = |total: i128, item: &Item| {
            let size = item.placements.iter().map(|placement| placement.terms.size).max().unwrap_or(item.terms.size);
            total.checked_add(size.checked_add(problem.kerf)?.checked_mul(item.count.into())?)
        };
        return problem.items.iter().try_fold(0, add).filter(|&total| total < i128::MAX / 4);
    }
    let (mut total, mut copies) = (0_i128, 0_i128);
    for item in &problem.items {
        let placed = item.placements.iter().map(|placement| placement.terms.money).max().unwrap_or(item.terms.money);
        total = total.checked_add(placed.max(item.penalty.unwrap_or(0)).checked_mul(item.count.into())?)?;
        copies += i128::from(item.count);
    }
    let whole_stock = problem
        .bins
        .iter()
        .try_fold(0_i128, |sum, bin| sum.checked_add(bin.cost.checked_mul(bin.count.map_or(copies, i128::from))?));
    let a_bin_a_copy = problem.bins.iter().map(|bin| bin.cost).max().unwrap_or(0).checked_mul(copies);
    // The solver needs one more than this, to stand for "no plan".
    total.checked_add(whole_stock.into_iter().chain(a_bin_a_copy).min()?).filter(|&total| total < i128::MAX)
}
