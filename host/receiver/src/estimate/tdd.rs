//! A TDD cell's uplink-downlink configuration, by which of its subframes have CRS.

use goshawk_lte::{SubframeKind, TddConfig};

use super::coherence::Coherence;

/// The log-likelihood ratio over every other configuration at which one is shown.
const SHOWN_NATS: f32 = 7.0;
/// The ratio at which the configuration in use is given up.
const REFUTED_NATS: f32 = 14.0;
/// Fading and interference make downlink subframes differ by this share, however many are averaged.
const SPREAD: f32 = 0.15;
/// A downlink subframe has at least this share of the coherence of those that always are.
const LEAST_SHARE: f32 = 0.4;

/// The coherence of the first symbol, by subframe number.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TddEvidence([Coherence; 10]);

impl TddEvidence {
    /// Adds one subframe. Earlier ones of its number then count `memory` times as much.
    pub(crate) fn add(&mut self, subframe: usize, coherence: Coherence, memory: f32) {
        self.0[subframe] = self.0[subframe].scaled(memory);
        self.0[subframe] += coherence;
    }

    /// The likeliest configuration, and whether it is shown.
    pub(crate) fn likeliest(&self) -> Option<(TddConfig, bool)> {
        let mut ranked: Vec<_> =
            TddConfig::all().map(|config| (config, self.nats(config))).collect();
        // Among equals, the most common on the air comes first.
        ranked.sort_by_key(|(config, _)| {
            [2, 1].iter().position(|&it| it == config.get()).unwrap_or(2)
        });
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let [(best, nats), (_, rival), ..] = ranked[..] else { return None };
        Some((best, nats - rival > SHOWN_NATS))
    }

    /// Whether another configuration is far likelier than `config`.
    pub(crate) fn refutes(&self, config: TddConfig) -> bool {
        TddConfig::all().any(|other| self.nats(other) - self.nats(config) > REFUTED_NATS)
    }

    /// The log-likelihood of `config`, over that of a cell without any CRS.
    fn nats(&self, config: TddConfig) -> f32 {
        let always: Coherence = [0, 1, 5, 6].map(|subframe| self.0[subframe]).into_iter().sum();
        let usual = always.value().max(0.0);
        let downlinks = (0..10).filter(|&subframe| config.kind(subframe) != SubframeKind::Uplink);
        let nats = |seen: Coherence| {
            let variance = seen.deviation().powi(2) + (SPREAD * usual).powi(2);
            (seen.value() - LEAST_SHARE * usual) * usual / variance
        };
        downlinks.map(|subframe| self.0[subframe]).filter(|seen| seen.pilots > 0.0).map(nats).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seen(config: u8, subframes: impl IntoIterator<Item = usize>, value: f32) -> TddEvidence {
        let mut evidence = TddEvidence::default();
        for subframe in subframes {
            let has_crs = TddConfig::new(config).unwrap().kind(subframe) != SubframeKind::Uplink;
            let lag = (value * f32::from(has_crs)).into();
            evidence.add(subframe, Coherence { lag, energy: 1.0, pilots: 100.0 }, 1.0);
        }
        evidence
    }

    #[test]
    fn one_clear_frame_shows_each_configuration_and_refutes_the_others() {
        for config in TddConfig::all() {
            let evidence = seen(config.get(), 0..10, 0.95);
            assert_eq!(evidence.likeliest(), Some((config, true)));
            assert!(TddConfig::all().all(|other| evidence.refutes(other) == (other != config)));
        }
    }

    #[test]
    fn a_part_of_a_frame_or_a_faint_one_shows_nothing() {
        for evidence in [seen(2, [9, 0, 1, 2], 0.95), seen(2, 0..10, 0.1)] {
            assert_eq!(evidence.likeliest(), TddConfig::new(2).map(|config| (config, false)));
        }
    }
}
