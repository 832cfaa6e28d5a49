//! Takes the known cells out of a carrier's centre, so that weaker ones can be found under them.

use goshawk_lte::{Bandwidth, Cell, Re, SubframeKind, pbch, sync};
use num_complex::Complex32;

use super::View;
use super::confirm::{Acquired, train};
use super::mib;
use crate::estimate::{
    Cleaned, Estimator, FrontEnd, LoopGains, Measurement, PortMix, Rebuilder, Replica, Scratch,
};

/// A weaker cell than this hides nothing, and would be rebuilt mostly from noise.
const LEAST_SNR_DB: f32 = 3.0;

/// The CRS, synchronisation signals and PBCH of `cells` over the span.
pub(super) fn replicas<'a>(
    cells: impl Iterator<Item = &'a Acquired>,
    view: View<'_>,
) -> Vec<Replica> {
    let mut all = Vec::new();
    for known in cells.filter(|known| known.front.snr_db() > LEAST_SNR_DB) {
        let cleaned = Cleaned { baseband: view.baseband, replicas: all.iter().collect() };
        let own = replicas_of(known, View { baseband: &cleaned, ..view });
        all.extend(own);
    }
    all
}

fn replicas_of(known: &Acquired, view: View<'_>) -> Vec<Replica> {
    let cell = Cell { bandwidth: Bandwidth::Prb6, ..known.cell };
    let mut front = FrontEnd::new(cell, view.tuning, *known.front.clock());
    front.tdd = known.front.tdd;
    train(&mut front, view, LoopGains::TRAINING_AT_KNOWN_RATE);

    let sync_res = |symbol: usize| -> Vec<Re> {
        (0..sync::LEN)
            .map(|index| Re::new(symbol, sync::first_subcarrier(cell.bandwidth) + index))
            .collect()
    };
    let (pss_subframe, pss_symbol) = sync::pss_place(cell.duplex, cell.cp);
    let (pss_res, sss_res) =
        (sync_res(pss_symbol), sync_res(sync::sss_symbol(cell.duplex, cell.cp)));
    let (pss, pbch_res) =
        (sync::pss(cell.pci.sector()), pbch::res(cell.pci, cell.cp, cell.bandwidth));
    let (mut scratch, mut mix) = (Scratch::default(), PortMix::default());
    let rebuild = |count: i64| {
        let (time, symbols) = (front.clock().time(count), 0..cell.cp.symbols_per_subframe());
        let estimator = Estimator::new(
            &front,
            view.baseband,
            count,
            symbols,
            &mut scratch,
            &mut Measurement::default(),
        );
        let mut rebuilder = Rebuilder::new(estimator);
        if time.subframe() % 5 == 0 {
            // The mix comes from the SSS, since a weaker cell may send the very same PSS.
            let sss = sync::sss(cell.pci, time.subframe() == 5).map(Complex32::from);
            mix = rebuilder.fit_mix(&sss_res, &sss);
            rebuilder.add_mixed(&sss_res, &sss, mix);
        }
        if time.subframe() % 5 == pss_subframe {
            rebuilder.add_mixed(&pss_res, &pss, mix);
        }
        if let Some(payload) = known.mib.filter(|_| time.subframe() == 0) {
            rebuilder.add_bits(
                &pbch_res,
                &pbch::frame_bits(&cell, mib::in_frame(payload, time.sfn()), time.sfn()),
            );
        }
        rebuilder.finish()
    };
    front
        .clock()
        .touched_subframes(view.span)
        .filter(|&count| front.kind(count) != SubframeKind::Uplink)
        .map(rebuild)
        .collect()
}
