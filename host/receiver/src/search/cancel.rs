//! Takes the known cells out of a carrier, so that weaker ones can be found and measured under them.

use std::ops::Range;

use goshawk_lte::{Bandwidth, Cell, Re, SubframeKind, pbch, sync};
use num_complex::Complex32;
use rayon::prelude::*;

use super::detection::Detection;
use super::train::train;
use super::view::View;
use crate::broadcast::mib_in_frame;
use crate::estimate::{CellModel, Estimator, LoopGains, PortMix, Rebuilder, Replica, Scratch};
use crate::signal::{Excerpt, FftBuffers, Tuning};

/// A weaker cell than this hides nothing, and would be rebuilt mostly from noise.
const LEAST_SNR_DB: f32 = -3.0;

/// Subtracts the CRS, synchronisation signals and PBCH of `known` over `span`.
pub(super) fn subtract(
    known: &Detection,
    excerpt: &mut Excerpt,
    tuning: Tuning,
    span: &Range<i64>,
) {
    if known.model.snr_db() > LEAST_SNR_DB {
        let mut buffers = FftBuffers::default();
        for replica in replicas(known, View::new(excerpt, tuning, span)) {
            replica.subtract_from(excerpt, &mut buffers);
        }
    }
}

/// The CRS of `cells`, strongest first, on their central `bandwidth`.
pub(super) fn references<'a>(
    cells: impl Iterator<Item = &'a Detection>,
    bandwidth: Bandwidth,
    view: View<'_>,
) -> Vec<Replica> {
    let mut all: Vec<Replica> = Vec::new();
    for known in cells.filter(|known| known.model.snr_db() > LEAST_SNR_DB) {
        let view = View { cancelled: &all.iter().collect::<Vec<_>>(), ..view };
        let model = retrained(known, bandwidth.min(known.model.cell.bandwidth), view);
        let (ofdm, symbols) = (model.ofdm(view.tuning), model.cell.cp.symbols_per_subframe());
        let rebuild = |scratch: &mut Scratch, count: i64| {
            let (mut estimator, _) =
                Estimator::new(&model, view.demodulator(&ofdm), (count, 0..symbols), scratch);
            let mut rebuilder = Rebuilder::new(&mut estimator, symbols, |_| false);
            rebuilder.begin();
            rebuilder.finish()
        };
        let own: Vec<_> = downlink_subframes(&model, view)
            .into_par_iter()
            .map_init(Scratch::default, rebuild)
            .collect();
        all.extend(own);
    }
    all
}

fn retrained(known: &Detection, bandwidth: Bandwidth, view: View<'_>) -> CellModel {
    let mut model = CellModel::new(Cell { bandwidth, ..known.cell }, known.model.clock);
    model.tdd = known.model.tdd;
    train(&mut model, view, LoopGains::TRAINING_AT_KNOWN_RATE);
    model
}

fn downlink_subframes(model: &CellModel, view: View<'_>) -> Vec<i64> {
    let counts = model.clock.touched_subframes(view.span);
    counts.filter(|&count| model.kind(count) != SubframeKind::Uplink).collect()
}

fn replicas(known: &Detection, view: View<'_>) -> Vec<Replica> {
    let model = retrained(known, Bandwidth::Prb6, view);
    let cell = model.cell;
    let sync_res = |symbol: usize| -> Vec<Re> {
        (0..sync::LEN)
            .map(|index| Re::new(symbol, sync::first_subcarrier(cell.bandwidth) + index))
            .collect()
    };
    let (pss_subframe, pss_symbol) = sync::pss_place(cell.duplex, cell.cp);
    let sss_symbol = sync::sss_symbol(cell.duplex, cell.cp);
    let (pss_res, sss_res) = (sync_res(pss_symbol), sync_res(sss_symbol));
    let (pss, pbch_res) =
        (sync::pss(cell.pci.sector()), pbch::res(cell.pci, cell.cp, cell.bandwidth));
    let pbch_symbols = cell.cp.symbols_per_slot()..cell.cp.symbols_per_slot() + 4;
    let (ofdm, mut scratch, mut mix) =
        (model.ofdm(view.tuning), Scratch::default(), PortMix::default());
    let rebuild = |count: i64| {
        let (time, symbols) = (model.clock.time(count), cell.cp.symbols_per_subframe());
        let (has_sss, has_pss) = (time.subframe() % 5 == 0, time.subframe() % 5 == pss_subframe);
        let mib = known.mib.filter(|_| time.subframe() == 0);
        let input = view.demodulator(&ofdm);
        let (mut estimator, _) = Estimator::new(&model, input, (count, 0..symbols), &mut scratch);
        let mut rebuilder = Rebuilder::new(&mut estimator, symbols, |symbol| {
            (has_sss && symbol == sss_symbol)
                || (has_pss && symbol == pss_symbol)
                || (mib.is_some() && pbch_symbols.contains(&symbol))
        });
        rebuilder.begin();
        if has_sss {
            // The mix comes from the SSS, since a weaker cell may send the very same PSS.
            let sss = sync::sss(cell.pci, time.subframe() == 5).map(Complex32::from);
            mix = rebuilder.fit_mix(&sss_res, &sss);
            rebuilder.add_mixed(&sss_res, &sss, mix);
        }
        if has_pss {
            rebuilder.add_mixed(&pss_res, &pss, mix);
        }
        if let Some(mib) = mib {
            let bits = pbch::frame_bits(&cell, mib_in_frame(mib, time.sfn()), time.sfn());
            rebuilder.add_bits(&pbch_res, &bits);
        }
        rebuilder.finish()
    };
    downlink_subframes(&model, view).into_iter().map(rebuild).collect()
}
