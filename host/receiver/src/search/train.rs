//! Fits a cell's model to a span.

use goshawk_lte::SubframeKind;
use rayon::prelude::*;

use super::view::View;
use crate::estimate::{CellModel, Estimator, LoopGains, Measurement, Scratch};

/// Returns the mean coherence of a subframe.
pub(super) fn train(model: &mut CellModel, view: View<'_>, gains: LoopGains) -> f32 {
    let mut coherence = 0.0;
    // The second pass measures the delay profile with the first one's timing.
    for _ in 0..2 {
        let measurements = measure(model, view);
        model.adapt(&measurements.iter().collect::<Vec<_>>(), gains);
        coherence = measurements.iter().map(|it| it.coherence.value()).sum::<f32>()
            / measurements.len().max(1) as f32;
    }
    coherence
}

/// The downlink subframes of the span.
pub(super) fn measure(model: &CellModel, view: View<'_>) -> Vec<Measurement> {
    let ofdm = model.ofdm(view.tuning);
    let measure = |scratch: &mut Scratch, count: i64| {
        Estimator::new(model, view.demodulator(&ofdm), (count, 0..1), scratch).1
    };
    let counts = model.clock.whole_subframes(view.span).into_par_iter();
    counts
        .filter(|&count| model.kind(count) != SubframeKind::Uplink)
        .map_init(Scratch::default, measure)
        .filter(|measurement| measurement.coherence.energy > 0.0)
        .collect()
}
