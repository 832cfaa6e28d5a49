//! From the samples of one subframe to its grids and measurements.

use std::cell::RefCell;
use std::sync::Arc;

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{SubframeKind, SubframeTime};

use super::control::{cce_powers, contradicts_mib, power_on, read_pcfich};
use super::rebuild::Kept;
use crate::broadcast::Pcfich;
use crate::estimate::{ChannelMemory, Demodulator, Estimator, Rebuilder, Scratch, SymbolSet};
use crate::front_end::canceller::PHICH_UNIT;
use crate::front_end::{
    CcePower, CellStep, Control, ControlMap, Demodulated, Elements, GridRequest, Grids, Keep,
    Observation, Round, SubframeStep,
};
use crate::signal::Window;

/// What the canceller keeps of a subframe.
type ForCanceller = (Kept, Option<SymbolSet>);

thread_local! {
    pub(super) static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// `None` if its control region lies in a gap of the input.
pub(super) fn demodulate(
    window: &Window,
    (input, memory): (Demodulator<'_>, &mut ChannelMemory),
    cell: &CellStep,
    subframe: &SubframeStep,
) -> Option<(Demodulated, Option<ForCanceller>)> {
    let (model, count) = (&cell.model, subframe.count);
    let (sample, time) = (cell.held_start(window, count)?, model.clock.time(count));
    let (is_first_round, is_brief) = (cell.round == Round::First, cell.is_brief(subframe));
    SCRATCH.with_borrow_mut(|scratch| {
        let (mut estimator, mut measurement) = match is_brief {
            true => Estimator::brief(model, input, count, scratch),
            false => Estimator::new(model, input, (count, cell.symbols(subframe)), scratch),
        };
        let is_blank = cell.is_blank(window, &measurement);
        if subframe.control.is_some() {
            estimator.recall(memory, &mut measurement);
        }
        let mut observation = Observation { sample, is_blank, measurement, ..Default::default() };
        observation.typical_noise = estimator.typical_noise();
        observation.power.rsrp = window.share_of_full_scale(observation.measurement.signal);
        let rssi_per_prb = |estimator: &mut Estimator<'_>| {
            let rssi = cell.measures_power.then(|| estimator.rssi_per_prb()).flatten();
            rssi.map(|it| window.share_of_full_scale(it))
        };
        let Some(plan) = &subframe.control else {
            observation.power.rssi_per_prb = rssi_per_prb(&mut estimator);
            return Some((Demodulated { observation, control: None }, None));
        };
        let (signalled, agreement) =
            read_pcfich(&mut estimator, &plan.pcfich, time, cell.allowed_cfis(count));
        observation.pcfich = Some(agreement);
        observation.contradicts_mib = is_first_round
            && plan.pbch.as_ref().is_some_and(|pbch| contradicts_mib(&mut estimator, pbch, time));
        if is_brief && cell.checks_for_mbsfn(count, signalled) {
            estimator.check_for_mbsfn(&mut observation.measurement);
        }
        let crs_end_early = cell.looks_for_mbsfn && estimator.kind() == SubframeKind::Mbsfn;
        let region = &plan.regions[usize::from(crs_end_early)][usize::from(signalled.get()) - 1];
        let control = region.as_ref().map(|region| {
            let short_tti = if is_first_round { &region.short_tti[..] } else { &[] };
            let grids = pack(&mut estimator, &region.control, short_tti);
            let cce_powers = cce_powers(&estimator, &region.control);
            Control { crs_end_early, signalled, cce_powers, grids }
        });
        let kept = region.as_ref().zip(control.as_ref()).filter(|_| cell.keep != Keep::Nothing);
        let kept = kept.map(|(region, control)| {
            keep(
                &mut estimator,
                cell,
                (&region.control, control),
                (Arc::clone(&plan.pcfich), time, signalled),
            )
        });
        // This comes last, so that the further CRS change nothing that is decoded.
        if cell.measures_power {
            if is_brief {
                estimator.complete();
            }
            observation.power.rssi_per_prb = rssi_per_prb(&mut estimator);
            observation.power.prbs =
                region.as_ref().and_then(|it| estimator.prbs_with_data(it.control.symbols));
        }
        Some((Demodulated { observation, control }, kept))
    })
}

fn pack(estimator: &mut Estimator<'_>, control: &ControlMap, short_tti: &[GridRequest]) -> Grids {
    let mut elements = Vec::new();
    let mut packed = vec![estimator.pack(0..control.symbols, &mut elements)];
    packed.extend(short_tti.iter().map(|grid| match grid.groups.is_empty() {
        true => estimator.pack(grid.symbols.clone(), &mut elements),
        false => estimator.pack_precoded(grid.symbols.clone(), &grid.groups, &mut elements),
    }));
    Grids { packed, elements: Elements::Host(elements) }
}

fn keep(
    estimator: &mut Estimator<'_>,
    cell: &CellStep,
    (map, control): (&Arc<ControlMap>, &Control),
    pcfich: (Arc<Pcfich>, SubframeTime, Cfi),
) -> ForCanceller {
    let crs_end = if cell.keep == Keep::AllCrs { usize::MAX } else { map.symbols.max(2) };
    let phich = map.region.phich().chunks(PHICH_UNIT);
    let kept = Kept {
        control: Arc::clone(map),
        power: cell.model.power(),
        pcfich,
        phich_loads: phich.map(|unit| power_on(estimator, unit).load()).collect(),
        loads: control.cce_powers.iter().map(CcePower::load).collect(),
        rebuilder: Rebuilder::new(estimator, crs_end, |symbol| symbol < map.symbols),
    };
    (kept, cell.cancel.is_empty().then(|| estimator.demodulated(cell.longest_control_region())))
}
