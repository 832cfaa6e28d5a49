//! From the samples of one subframe to the soft bits of a PDSCH.

use std::ops::Range;

use goshawk_lte::SubframeKind;

use super::subframe::SCRATCH;
use crate::estimate::{CellModel, Demodulator, Estimator, Rebuilder, Replica, Scratch};
use crate::front_end::{Interferer, PdschRequest};
use crate::signal::{Baseband, Tuning};

/// The samples of the recording that [`soft_bits`] reads.
pub(super) fn samples_read(request: &PdschRequest) -> impl Iterator<Item = Range<i64>> {
    let others = request.stronger.iter().flat_map(|Interferer { model, .. }| {
        request.overlap(model).map(move |count| (model, count))
    });
    let all = others.chain([(&request.model, request.count)]);
    all.map(|(model, count)| {
        let (cp, (first, last)) = (model.cell.cp, model.reach(&whole_subframe(model)));
        let start = |symbol: i32| model.clock.symbol_start(cp, count, symbol);
        (start(first) - model.clock.samples(cp.prefix_ts(0))) as i64..start(last + 1) as i64
    })
}

/// Descrambled, and positive for 0.
pub(super) fn soft_bits(
    (baseband, tuning, antennas): (&dyn Baseband, Tuning, usize),
    request: &PdschRequest,
) -> Vec<f32> {
    SCRATCH.with_borrow_mut(|scratch| {
        let mut replicas: Vec<Replica> = Vec::new();
        for interferer in &request.stronger {
            let (model, cancelled) = (&interferer.model, &replicas.iter().collect::<Vec<_>>());
            let ofdm = &model.ofdm(tuning);
            let input = Demodulator::new(ofdm, baseband, antennas, cancelled);
            let counts =
                request.overlap(model).filter(|&it| model.kind(it) != SubframeKind::Uplink);
            let own: Vec<_> =
                counts.map(|count| rebuild(interferer, input, count, scratch)).collect();
            replicas.extend(own);
        }
        let PdschRequest { model, count, assignment, .. } = request;
        let (ofdm, cancelled) = (&model.ofdm(tuning), &replicas.iter().collect::<Vec<_>>());
        let input = Demodulator::new(ofdm, baseband, antennas, cancelled);
        let (mut estimator, _) =
            Estimator::new(model, input, (*count, whole_subframe(model)), scratch);
        assignment.symbols.clone().for_each(|symbol| estimator.weigh(symbol));
        let res = assignment.res(&model.cell);
        let scrambled = estimator.soft_bits(&res).zip(assignment.scrambling(&model.cell));
        scrambled.map(|(soft, flip)| if flip == 1 { -soft } else { soft }).collect()
    })
}

/// A block that has changed since it was read fits with no amplitude, and so does no harm.
fn rebuild(
    Interferer { model, known }: &Interferer,
    input: Demodulator<'_>,
    count: i64,
    scratch: &mut Scratch,
) -> Replica {
    let known =
        || known.iter().filter(|(assignment, _)| assignment.time == model.clock.time(count));
    let (mut estimator, _) = Estimator::new(model, input, (count, whole_subframe(model)), scratch);
    let has_data = |symbol: usize| known().any(|(it, _)| it.symbols.contains(&symbol));
    let mut rebuilder = Rebuilder::new(&mut estimator, usize::MAX, has_data);
    rebuilder.begin();
    for (assignment, block) in known() {
        let res = assignment.res(&model.cell);
        if let Some(bits) = assignment.bits(&model.cell, block, res.len()) {
            rebuilder.add_bits(&res, &bits);
        }
    }
    rebuilder.finish()
}

fn whole_subframe(model: &CellModel) -> Range<usize> {
    0..model.cell.cp.symbols_per_subframe()
}
