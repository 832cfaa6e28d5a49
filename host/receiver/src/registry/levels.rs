//! How strong a cell is, over its first subframes. Unlike the search, these have the
//! control channels of stronger cells taken out.

use std::ops::Range;

use super::directory::Directory;
use super::record::Record;
use crate::estimate::Power;
use crate::front_end::Observation;

/// So many subframes count. They are over before the cell's notice is passed on.
pub(super) const SUBFRAMES: f64 = 100.0;

/// Of the subframes so far.
#[derive(Default)]
pub(super) struct Levels {
    /// What the search measured. It stands if tracking is slow to settle.
    least_snr_db: Option<f32>,
    /// In order. Their median counts, since a slip in timing takes a few subframes to show.
    snrs_db: Vec<f32>,
    /// Sums.
    rsrp: f64,
    rssi_per_prb: f64,
}

impl Record {
    /// Whether the subframe at `sample` counts.
    pub(super) fn measures_levels_at(&self, sample: i64) -> bool {
        let elapsed = self.info.as_ref().map_or(0, |info| sample - info.sample as i64);
        (elapsed as f64) < SUBFRAMES * self.clock().period
    }

    /// Takes the observations of a step, of which the counts `kept` were in lock.
    pub(super) fn note_levels(
        &mut self,
        observations: &[&Observation],
        kept: &[Range<i64>],
        directory: &mut Directory,
    ) {
        let before = self.levels.snrs_db.len();
        for observation in observations {
            let Observation { sample, measurement, power, .. } = observation;
            let is_kept = kept.iter().any(|kept| kept.contains(&measurement.count));
            let counts = is_kept && measurement.is_finite() && self.measures_levels_at(*sample);
            if let Some(rssi_per_prb) = power.rssi_per_prb.filter(|it| counts && it.is_finite()) {
                self.levels.snrs_db.push(observation.snr_db());
                self.levels.rsrp += power.rsrp;
                self.levels.rssi_per_prb += rssi_per_prb;
            }
        }
        let Levels { least_snr_db, snrs_db, rsrp, rssi_per_prb } = &mut self.levels;
        if let Some(info) = self.info.as_mut().filter(|_| snrs_db.len() > before) {
            let count = snrs_db.len() as f64;
            let mean = Power {
                rsrp: *rsrp / count,
                rssi_per_prb: Some(*rssi_per_prb / count),
                prbs: None,
            };
            (info.rsrp_dbfs, info.rsrq_db) = (Some(mean.rsrp_dbfs()), mean.rsrq_db());
            snrs_db.sort_by(f32::total_cmp);
            info.snr_db = snrs_db[snrs_db.len() / 2].max(*least_snr_db.get_or_insert(info.snr_db));
            directory.update(info);
        }
    }
}
