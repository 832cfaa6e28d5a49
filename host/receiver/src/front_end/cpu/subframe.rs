//! From the samples of one subframe to its grids and measurements.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::{CyclicPrefix, SubframeKind};

use super::canceller::Kept;
use super::control::{cce_powers, contradicts_mib, read_pcfich};
use crate::estimate::{Demodulator, Estimator, Rebuilder, Scratch};
use crate::front_end::{
    CellStep, Control, Demodulated, Grids, Keep, Observation, Region, SubframeStep,
};
use crate::signal::Window;

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// The samples of the recording that a subframe's estimate reads.
pub(super) fn samples_read(cell: &CellStep, subframe: &SubframeStep) -> Range<i64> {
    let (cp, clock) = (cell.model.cell.cp, &cell.model.clock);
    let (first, last) = cell.model.reach(&symbols(cell, subframe));
    let start = |symbol: i32| clock.symbol_start(cp, subframe.count, symbol);
    (start(first) - clock.samples(cp.prefix_ts(0))) as i64..start(last + 1) as i64
}

/// `None` if its control region lies in a gap of the input.
pub(super) fn demodulate(
    window: &Window,
    input: Demodulator<'_>,
    cell: &CellStep,
    subframe: &SubframeStep,
) -> Option<(Demodulated, Option<Kept>)> {
    let (model, count) = (&cell.model, subframe.count);
    let (sample, time) = (model.clock.start(count).round() as i64, model.clock.time(count));
    let symbol = model.clock.samples(CyclicPrefix::SYMBOL_TS) as i64;
    if window.missing_in(&(sample..sample + 5 * symbol)) >= symbol / 4 {
        return None;
    }
    let is_blank = window.is_constant(&(sample + symbol / 4..sample + symbol));
    SCRATCH.with_borrow_mut(|scratch| {
        let (mut estimator, measurement) =
            Estimator::new(model, input, (count, symbols(cell, subframe)), scratch);
        let mut observation = Observation { sample, is_blank, measurement, ..Default::default() };
        let Some(plan) = &subframe.control else {
            return Some((Demodulated { observation, control: None }, None));
        };
        let (signalled, agreement) = read_pcfich(&mut estimator, &plan.pcfich, time);
        observation.pcfich = Some(agreement);
        observation.contradicts_mib =
            plan.pbch.as_ref().is_some_and(|pbch| contradicts_mib(&mut estimator, pbch, time));
        let crs_end_early = estimator.kind() == SubframeKind::Mbsfn;
        let region = &plan.regions[usize::from(crs_end_early)][usize::from(signalled.get()) - 1];
        let control = region.as_ref().map(|region| {
            let grids = pack(&mut estimator, region);
            let cce_powers = cce_powers(&estimator, &region.control);
            Control { crs_end_early, signalled, cce_powers, grids }
        });
        let kept = region.as_ref().filter(|_| cell.keep != Keep::Nothing).map(|region| {
            let symbols = region.control.symbols;
            let crs_end = if cell.keep == Keep::AllCrs { usize::MAX } else { symbols.max(2) };
            let mut rebuilder = Rebuilder::new(&mut estimator, crs_end, |symbol| symbol < symbols);
            rebuilder.add_bits(&plan.pcfich.res, plan.pcfich.bits(time, signalled));
            Kept { rebuilder, control: Arc::clone(&region.control), tuning: input.ofdm.tuning() }
        });
        Some((Demodulated { observation, control }, kept))
    })
}

fn symbols(cell: &CellStep, subframe: &SubframeStep) -> Range<usize> {
    match &subframe.control {
        None => 0..1,
        Some(_) if cell.keep == Keep::AllCrs => 0..cell.model.cell.cp.symbols_per_subframe(),
        Some(plan) => plan.symbols.clone(),
    }
}

fn pack(estimator: &mut Estimator<'_>, region: &Region) -> Grids {
    let mut elements = Vec::new();
    let mut packed = vec![estimator.pack(0..region.control.symbols, &mut elements)];
    packed.extend(region.short_tti.iter().map(|grid| match grid.groups.is_empty() {
        true => estimator.pack(grid.symbols.clone(), &mut elements),
        false => estimator.pack_precoded(grid.symbols.clone(), &grid.groups, &mut elements),
    }));
    Grids { packed, elements }
}
