//! The sums of one cell, and of each of its RNTIs, over a stretch of time.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::output::WEAK_SNR_DB;
use crate::trace::Row;

/// Pairs are the downlink and then the uplink.
#[derive(Clone, Default)]
pub(crate) struct CellUsage {
    pub(crate) pci: Option<u16>,
    /// The time for which the cell was decoded.
    pub(crate) decoded_s: f64,
    pub(crate) dcis: u64,
    pub(crate) gaps: u64,
    pub(super) rntis: BTreeMap<u16, RntiUsage>,
    pub(super) prbs: [Share; 2],
    pub(super) cces: Share,
    pub(super) new_bits: [u64; 2],
    pub(super) snr_db: Mean,
    pub(super) rsrp_dbfs: Mean,
    /// From the cell's row, for a trace without subframe rows.
    pub(super) first_snr_db: Option<f64>,
}

impl CellUsage {
    /// The PRBs granted over those there were.
    pub(crate) fn load(&self, link: usize) -> Option<f64> {
        self.prbs[link].get()
    }

    pub(crate) fn cce_load(&self) -> Option<f64> {
        self.cces.get()
    }

    pub(crate) fn mbit_per_s(&self, link: usize) -> Option<f64> {
        self.rate_of(self.new_bits[link])
    }

    /// `bits` over the time that was decoded, in Mbit/s.
    pub(crate) fn rate_of(&self, bits: u64) -> Option<f64> {
        (self.decoded_s > 0.0).then(|| bits as f64 / self.decoded_s / 1e6)
    }

    pub(crate) fn snr_db(&self) -> Option<f64> {
        self.snr_db.get().or(self.first_snr_db)
    }

    pub(crate) fn rsrp_dbfs(&self) -> Option<f64> {
        self.rsrp_dbfs.get()
    }

    /// Whether so many DCIs are lost that the figures are only lower bounds.
    pub(crate) fn is_weak(&self) -> bool {
        self.snr_db().is_some_and(|db| db < WEAK_SNR_DB)
    }

    /// The C-RNTIs with several DCIs.
    pub(crate) fn active_ues(&self) -> usize {
        self.ues().filter(|(_, usage)| usage.dcis > 1).count()
    }

    /// The C-RNTIs, the busiest first.
    pub(crate) fn ues(&self) -> impl Iterator<Item = (u16, &RntiUsage)> {
        self.busiest_first().filter(|(_, usage)| usage.is_ue())
    }

    pub(super) fn busiest_first(&self) -> impl Iterator<Item = (u16, &RntiUsage)> {
        let mut all: Vec<_> = self.rntis.iter().map(|(&rnti, usage)| (rnti, usage)).collect();
        all.sort_by_key(|(_, usage)| Reverse((usage.new_bits(), usage.dcis)));
        all.into_iter()
    }

    /// Whether any DCI was for a C-RNTI.
    pub(super) fn has_ues(&self) -> bool {
        self.rntis.values().any(RntiUsage::is_ue)
    }
}

#[derive(Clone, Default)]
pub(crate) struct RntiUsage {
    /// Of its latest DCI.
    pub(crate) rnti_type: String,
    pub(crate) first_s: f64,
    pub(crate) last_s: f64,
    pub(crate) dcis: u64,
    pub(crate) links: [LinkUsage; 2],
}

impl RntiUsage {
    fn is_ue(&self) -> bool {
        self.rnti_type == "c"
    }

    fn new_bits(&self) -> u64 {
        self.links.iter().map(|link| link.new_bits).sum()
    }

    pub(super) fn add(&mut self, dci: &Row<'_>) {
        if self.dcis == 0 {
            self.first_s = dci.time_s;
        }
        self.last_s = dci.time_s;
        self.dcis += 1;
        dci.rnti_type.0.as_ref().clone_into(&mut self.rnti_type);
        if let Some(link) = dci.link_here() {
            let usage = &mut self.links[link];
            usage.grants += 1;
            usage.prbs += u64::from(dci.prb_mask().count_ones());
            usage.new_bits += u64::from(dci.known_new_bits());
            usage.retransmissions += u64::from(dci.is_retransmission());
            // A grant without new data may have a reserved MCS, which is no measure of the link.
            if dci.known_new_bits() > 0 && !dci.is_retransmission() {
                usage.mcs.add(dci.mcs.map(f64::from));
            }
        }
    }
}

/// The grants of one direction on the cell's own carrier.
#[derive(Clone, Copy, Default)]
pub(crate) struct LinkUsage {
    pub(crate) grants: u64,
    pub(crate) retransmissions: u64,
    pub(crate) prbs: u64,
    pub(crate) new_bits: u64,
    pub(crate) mcs: Mean,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub(super) used: u64,
    pub(super) offered: f64,
}

impl Share {
    fn get(self) -> Option<f64> {
        (self.offered > 0.0).then(|| self.used as f64 / self.offered)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    pub(super) fn add(&mut self, value: Option<f64>) {
        self.sum += value.unwrap_or(0.0);
        self.count += u64::from(value.is_some());
    }

    pub(crate) fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}
