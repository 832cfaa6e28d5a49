//! From the samples of one subframe to its grids and candidates.

use std::cell::RefCell;
use std::sync::Arc;

use goshawk_lte::pcfich::{self, Cfi};
use goshawk_lte::{SubframeKind, SubframeTime, cfi};

use super::work::{Buffers, Run, Source, Work};
use crate::accept::Header;
use crate::estimate::{Estimator, FrontEnd, Scratch};
use crate::plan::{CellPlan, PbchStart};
use crate::signal::Baseband;

thread_local! {
    pub(super) static SCRATCH: RefCell<Scratch> = RefCell::default();
    static POWERS: RefCell<[Vec<f32>; 2]> = RefCell::default();
}

impl Work {
    /// Demodulates the subframe and plans its first pass.
    pub(super) fn prepare(&mut self, front: &FrontEnd, baseband: &dyn Baseband) {
        let (plan, count) = (Arc::clone(&self.plan), self.count());
        let (cell, time) = (&plan.info.cell, front.clock().time(count));
        let pbch = plan.pbch.as_ref().filter(|_| time.subframe() == 0);
        let symbols = plan.symbols_read(time);
        SCRATCH.with_borrow_mut(|scratch| {
            let mut estimator = Estimator::new(
                front,
                baseband,
                count,
                symbols,
                scratch,
                &mut self.buffers.measurement,
            );
            let signalled;
            (signalled, self.health.pcfich) = read_pcfich(&plan, &mut estimator, time);
            self.health.wrong_frame =
                pbch.is_some_and(|pbch| contradicts_frame_number(&mut estimator, pbch, time));

            let kind = match estimator.kind() {
                _ if plan.config.has_mbsfn() => plan.config.kind(plan.info.tdd_config, time),
                SubframeKind::Mbsfn if signalled.symbols(cell.bandwidth) > 2 => {
                    SubframeKind::Downlink
                }
                seen => seen,
            };
            let Some(assigned) = cfi::assign(
                cell,
                &plan.config,
                &plan.config.semi_static_cfi,
                (time, kind),
                None,
                signalled,
            ) else {
                return;
            };
            let header = Header {
                time,
                sample: front.clock().start(count).round() as i64,
                kind,
                cfi: assigned.cfi,
                cces: plan.pdcch(time, kind, assigned.cfi).region.cces(),
                snr_db: self.buffers.measurement.snr_db(),
            };
            self.header = Some(header);
            self.plan_pdcch(&mut estimator, header);
            self.plan_spdcch(&mut estimator, header, signalled);
        });
    }

    fn plan_pdcch(&mut self, estimator: &mut Estimator<'_>, header: Header) {
        let region = self.plan.pdcch(header.time, header.kind, header.cfi);
        let Buffers { elements, grids, runs, candidates, .. } = &mut self.buffers;
        (0..region.symbols).for_each(|symbol| estimator.weigh(symbol));
        self.occupancy = POWERS.with_borrow_mut(|powers| region.occupancy(estimator, powers));
        region.first_candidates(&self.plan.catalogue, self.in_use, self.occupancy, candidates);
        if !candidates.is_empty() {
            runs.push(Run {
                source: Source::Pdcch(Arc::clone(region)),
                grid: grids.len(),
                candidates: 0..candidates.len(),
                first_soft: 0,
            });
            grids.push(estimator.pack(0..region.symbols, elements));
        }
    }

    fn plan_spdcch(&mut self, estimator: &mut Estimator<'_>, header: Header, signalled: Cfi) {
        let Buffers { elements, grids, runs, candidates, .. } = &mut self.buffers;
        // CRS-based sets share a grid: by first symbol, then by the number of symbols.
        let mut crs_grids = [[None; 2]; 14];
        for (index, ue) in self.plan.ues.iter().enumerate() {
            for context in ue.spdcch_contexts(ue.subframe(header.time, header.kind, signalled)) {
                for set in self.plan.spdcch(index, context).iter() {
                    let mut add_grid = |packed| {
                        grids.push(packed);
                        grids.len() - 1
                    };
                    let symbols = set.symbols.clone();
                    let grid = if set.groups.is_empty() {
                        *crs_grids[symbols.start][symbols.len() - 1]
                            .get_or_insert_with(|| add_grid(estimator.pack(symbols, elements)))
                    } else {
                        add_grid(estimator.pack_precoded(symbols, &set.groups, elements))
                    };
                    for (place, planned) in set.candidates.iter().enumerate() {
                        let source = Source::Spdcch(Arc::clone(set), place);
                        runs.push(Run {
                            source,
                            grid,
                            candidates: candidates.len()..candidates.len() + 1,
                            first_soft: 0,
                        });
                        candidates.push(planned.candidate);
                    }
                }
            }
        }
    }
}

/// The likeliest CFI, and how well the PCFICH agrees with it.
fn read_pcfich(plan: &CellPlan, estimator: &mut Estimator<'_>, time: SubframeTime) -> (Cfi, f32) {
    estimator.weigh(0);
    let mut soft_bits = [0.0; pcfich::BITS];
    soft_bits
        .iter_mut()
        .zip(estimator.soft_bits(&plan.pcfich.res))
        .for_each(|(out, soft)| *out = soft);
    let most_symbols = if estimator.kind() == SubframeKind::Special { 2 } else { 4 };
    let allowed =
        Cfi::ALL.into_iter().filter(|cfi| cfi.symbols(plan.info.cell.bandwidth) <= most_symbols);
    let scored = allowed.map(|cfi| {
        (cfi, agreement(soft_bits.into_iter(), plan.pcfich.bits(time, cfi).iter().copied()).0)
    });
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((Cfi::ALL[0], 0.0))
}

/// Whole frames can go missing without disturbing the timing. The PBCH's first symbol shows it.
fn contradicts_frame_number(
    estimator: &mut Estimator<'_>,
    pbch: &PbchStart,
    time: SubframeTime,
) -> bool {
    /// Noise leaves less than 0.3 of disagreement on each of the 96 bits, at any SNR.
    const BEYOND_NOISE: f32 = 40.0;
    estimator.weigh(estimator.front.cell.cp.symbols_per_slot());
    let (agreement, total) = agreement(estimator.soft_bits(&pbch.res), pbch.bits(time.sfn()));
    agreement < 0.75 && total * (1.0 - agreement) > BEYOND_NOISE
}

/// The correlation of soft bits with `bits` over the sum of their magnitudes, and that sum.
fn agreement(soft_bits: impl Iterator<Item = f32>, bits: impl Iterator<Item = u8>) -> (f32, f32) {
    let add = |(correlation, total): (f32, f32), (soft, bit): (f32, u8)| {
        (correlation + if bit == 0 { soft } else { -soft }, total + soft.abs())
    };
    let (correlation, total) = soft_bits.zip(bits).fold((0.0, f32::MIN_POSITIVE), add);
    (correlation / total, total)
}
