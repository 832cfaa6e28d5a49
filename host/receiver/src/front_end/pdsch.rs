//! The few PDSCHs that a front end is asked for, once their DCIs are known.

use std::ops::Range;

use goshawk_lte::pdsch::Assignment;

use crate::estimate::CellModel;
use crate::signal::Route;

/// A PDSCH in a subframe that the step before the last has demodulated.
pub(crate) struct PdschRequest {
    /// That of its carrier in the last step.
    pub(crate) route: Route,
    pub(crate) model: CellModel,
    /// The subframe's count on the cell's clock.
    pub(crate) count: i64,
    pub(crate) assignment: Assignment,
    /// The cells to take out first, strongest first.
    pub(crate) stronger: Vec<Interferer>,
}

/// A cell whose CRS are taken out, and with them the broadcasts whose blocks are `known`.
pub(crate) struct Interferer {
    pub(crate) model: CellModel,
    pub(crate) known: Vec<(Assignment, Vec<u8>)>,
}

impl PdschRequest {
    /// The counts of the subframes of `other` that meet its data.
    pub(super) fn overlap(&self, other: &CellModel) -> Range<i64> {
        let (clock, cp) = (&self.model.clock, self.model.cell.cp);
        let start = |symbol: usize| clock.symbol_start(cp, self.count, symbol as i32) as i64;
        let Range { start: first, end } = self.assignment.symbols;
        // A cell that is nearly synchronous meets it in one subframe.
        other.clock.touched_subframes(&(start(first)..start(end - 1) + 1))
    }
}
