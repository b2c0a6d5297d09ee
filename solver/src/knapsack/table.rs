//! For each step and each remaining capacity, the most profit that the steps from there on can gain.

use super::kernel::take_or_leave;
use super::steps::{Step, Steps};
use super::two_limits::TwoLimits;
use crate::context::{Budget, Stop};
use crate::feasibility::Room;
use crate::instance::Size;
use crate::params::knapsack::pricing::{
    CELLS_A_PAIR, FEWEST_CELLS, FIRST_CELLS, IDLE_CELLS_A_NODE, MOST_CELLS, MOST_IDLE_TABLES, NARROWEST, REFINEMENT,
};

/// The table's memory and resolution, kept from one knapsack to the next.
pub(crate) struct Workspace {
    cells: Vec<i64>,
    cell_budget: usize,
    largest_budget: usize,
    /// Tables in a row that took far longer to build than their searches.
    idle_tables: u32,
    work: u64,
}

impl Workspace {
    pub fn new(bytes: usize) -> Self {
        let largest_budget = (bytes / size_of::<i64>()).clamp(1, MOST_CELLS);
        Self {
            cells: Vec::new(),
            cell_budget: FIRST_CELLS.min(largest_budget),
            largest_budget,
            idle_tables: 0,
            work: 0,
        }
    }

    /// With few `items` the search is short, and a fine first table would take longer.
    pub fn for_items(self, items: usize) -> Self {
        Self {
            cell_budget: self.cell_budget.min((CELLS_A_PAIR * items).saturating_mul(items).max(FEWEST_CELLS)),
            ..self
        }
    }

    /// The work done so far, in about nanoseconds. It is counted, not timed, so runs repeat.
    pub fn work(&self) -> u64 {
        self.work
    }
}

/// Which limit the table follows besides the capacity. It ignores any other, and stays a bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layers {
    None,
    Classes,
    Pieces,
}

pub(super) struct Table<'a> {
    workspace: &'a mut Workspace,
    followed: Layers,
    layers: usize,
    width: usize,
    /// Sizes are rounded down by this many bits.
    shift: u32,
    is_built: bool,
    /// Sees to the pieces where the table cannot. It is from the last query that needed it.
    pub two_limits: Option<TwoLimits>,
}

impl<'a> Table<'a> {
    pub fn new(steps: &Steps<'_>, workspace: &'a mut Workspace, stop: &Stop) -> Self {
        let mut table = Self {
            workspace,
            followed: Layers::None,
            layers: 1,
            width: 1,
            shift: 0,
            is_built: false,
            two_limits: None,
        };
        table.build(steps, stop);
        table
    }

    pub fn cells(&self) -> usize {
        self.workspace.cells.len()
    }

    /// Whether the table is on the true sizes, so that no bound on size alone can be tighter.
    pub fn is_exact(&self) -> bool {
        self.is_built && self.shift == 0
    }

    /// Whether it follows the pieces too.
    pub fn counts_pieces(&self) -> bool {
        self.followed == Layers::Pieces
    }

    pub fn charge(&mut self, nodes: u64) {
        self.workspace.work += 15 * nodes;
    }

    /// Makes later tables coarser once searches have long been short for so many `nodes` of the last one.
    pub fn review(&mut self, nodes: u64) {
        let workspace = &mut *self.workspace;
        workspace.idle_tables =
            if nodes < workspace.cells.len() as u64 / IDLE_CELLS_A_NODE { workspace.idle_tables + 1 } else { 0 };
        if workspace.idle_tables > MOST_IDLE_TABLES && workspace.cell_budget >= 2 * FIRST_CELLS {
            (workspace.cell_budget, workspace.idle_tables) = (workspace.cell_budget / 2, 0);
        }
    }

    /// What another method may spend in place of the next finer table.
    pub fn budget_of_refining(&self) -> Budget {
        Budget { work: 2 * self.cells() as u64, bytes: self.workspace.largest_budget * size_of::<i64>() }
    }

    /// Builds a finer table, if there is one within the memory.
    pub fn refine(&mut self, steps: &Steps<'_>, stop: &Stop) -> bool {
        let follows_limits = self.followed != Layers::None || Self::wanted_layers(steps).0 == Layers::None;
        let workspace = &mut *self.workspace;
        if (self.is_built && self.shift == 0 && follows_limits) || workspace.cell_budget == workspace.largest_budget {
            return false;
        }
        workspace.cell_budget = (workspace.cell_budget * REFINEMENT).min(workspace.largest_budget);
        self.build(steps, stop);
        true
    }

    /// No choice among the steps from `step` on gains more within what is left.
    pub fn bound(&self, step: usize, room: Room) -> i64 {
        if !self.is_built {
            return i64::MAX;
        }
        let layer = match self.followed {
            Layers::None => 0,
            Layers::Classes => room.classes(),
            Layers::Pieces => room.pieces() as usize,
        };
        self.workspace.cells[(step * self.layers + layer) * self.width + (room.size() >> self.shift) as usize]
    }

    fn wanted_layers(steps: &Steps<'_>) -> (Layers, usize) {
        match steps.limits {
            limits if limits.limits_classes() => (Layers::Classes, limits.max_classes + 1),
            limits if limits.limits_items() => (Layers::Pieces, limits.max_items as usize + 1),
            _ => (Layers::None, 1),
        }
    }

    fn build(&mut self, steps: &Steps<'_>, stop: &Stop) {
        let per_step = self.workspace.cell_budget / (steps.len() + 1);
        (self.followed, self.layers) = Some(Self::wanted_layers(steps))
            .filter(|&(_, layers)| per_step / layers >= NARROWEST)
            .unwrap_or((Layers::None, 1));
        let widest = (per_step / self.layers).max(2) as Size;
        self.shift = (0..Size::BITS).find(|&shift| steps.limits.capacity >> shift < widest).unwrap_or(0);
        self.width = (steps.limits.capacity >> self.shift) as usize + 1;

        let row = self.layers * self.width;
        let mut cells = std::mem::take(&mut self.workspace.cells);
        cells.resize((steps.len() + 1) * row, 0);
        cells[steps.len() * row..].fill(0);
        let mut ticker = stop.ticker();
        self.is_built = steps.list.iter().enumerate().rev().all(|(index, step)| {
            let (current, later) = cells[index * row..].split_at_mut(row);
            let without = if step.candidate.is_some() { 0 } else { step.declined - index - 1 };
            self.fill_row(step, current, &later[without * row..][..row], &later[..row]);
            !ticker.is_due_after(row / 16)
        });
        self.workspace.work += (cells.len() / if cells.len() > 1 << 19 { 1 } else { 3 } + 150 * steps.len()) as u64;
        self.workspace.cells = cells;
    }

    fn fill_row(&self, step: &Step, current: &mut [i64], without: &[i64], with: &[i64]) {
        let layers_used = match self.followed {
            Layers::None => 0,
            Layers::Classes => usize::from(step.candidate.is_none()),
            Layers::Pieces => step.pieces as usize,
        };
        let weight = (step.size >> self.shift) as usize;
        for (layer, (current, without)) in current.chunks_mut(self.width).zip(without.chunks(self.width)).enumerate() {
            match layer.checked_sub(layers_used) {
                Some(lower) => {
                    take_or_leave(current, without, &with[lower * self.width..][..self.width], weight, step.profit)
                }
                None => current.copy_from_slice(without),
            }
        }
    }
}
