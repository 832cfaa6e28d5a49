//! What the report keeps of one cell.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::mem;

use goshawk_lte::TddConfig;
use serde::{Serialize, Serializer};

use super::column::{Column, Detail};
use crate::output::{WEAK_SNR_DB, link_shares};
use crate::trace::{Description, Identity, Kind, Row};

const MAX_LISTED_RNTIS: usize = 200;
/// More than LTE has; this and the next bound what a strange trace can make us keep.
const MAX_FORMATS: usize = 64;
const MAX_DCIS_IN_DETAIL: usize = 128;

#[derive(Default, Serialize)]
pub(super) struct CellReport {
    pci: Option<u16>,
    /// `None` if the trace was filtered and has lost its cell row.
    description: Option<Description>,
    identity: Identity,
    /// `None` if the uplink is as wide as the downlink.
    ul_n_prb: Option<u8>,
    /// The share of all subframes that go down and up; `None` if both use them all.
    link_shares: Option<[f64; 2]>,
    has_subframe_rows: bool,
    /// Whether its SNR is so low that DCIs are lost.
    #[serde(rename = "is_weak", serialize_with = "is_weak")]
    snr: MeanSnr,
    span_ms: Option<(u64, u64)>,
    /// Keyed by the time divided by their width.
    columns: BTreeMap<u64, Column>,
    #[serde(serialize_with = "count_and_busiest")]
    rntis: HashMap<u16, Traffic>,
    formats: BTreeMap<String, u64>,
    /// DCIs by the logarithm of their aggregation level.
    levels: [u64; 5],
    /// Where in a millisecond the cell's subframes begin.
    phase_ms: Option<f64>,
    #[serde(skip)]
    current: Current,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Traffic {
    dcis: u64,
    /// New data, down and up.
    bits: [u64; 2],
}

/// Of the subframe rows, or else of the cell's row.
#[derive(Default)]
struct MeanSnr {
    first_db: Option<f32>,
    sum_db: f64,
    subframes: u64,
}

fn is_weak<S: Serializer>(snr: &MeanSnr, serializer: S) -> Result<S::Ok, S::Error> {
    let mean_db = (snr.subframes > 0).then(|| snr.sum_db / snr.subframes as f64);
    mean_db.or(snr.first_db.map(f64::from)).is_some_and(|db| db < WEAK_SNR_DB).serialize(serializer)
}

/// The subframe of the last row, so that what its DCIs share is counted once.
#[derive(Default)]
struct Current {
    ms: Option<u64>,
    prbs: [u128; 2],
    cces: u128,
}

impl CellReport {
    pub(super) fn describe(&mut self, row: &Row<'_>) {
        self.pci = row.pci;
        self.snr.first_db = row.snr_db;
        self.description = row.description.as_deref().cloned();
        // A cell that comes back for too short a time to be read again keeps its SIB1.
        if self.identity.plmns.is_none() || has_sib1(row) {
            self.identify(row);
        }
    }

    /// Takes a row of system information.
    pub(super) fn inform(&mut self, row: &Row<'_>) {
        self.pci = self.pci.or(row.pci);
        self.ul_n_prb = row.ul_bandwidth().or(self.ul_n_prb);
        if has_sib1(row) {
            self.identify(row);
        }
    }

    fn identify(&mut self, row: &Row<'_>) {
        self.identity = row.identity.as_deref().cloned().unwrap_or_default();
        self.link_shares = self.identity.tdd_config.and_then(TddConfig::new).map(link_shares);
    }

    pub(super) fn columns(&self) -> usize {
        self.columns.len()
    }

    /// Adds the row of a DCI, a response or a subframe, and returns the millisecond that it went into.
    pub(super) fn add(&mut self, row: &Row<'_>, log2_column_ms: u32) -> u64 {
        // Rounding about the cell's own phase keeps jitter from moving a subframe by a column.
        let phase_ms = *self.phase_ms.get_or_insert((row.time_s * 1e3).fract());
        let ms = (row.time_s * 1e3 - phase_ms).round() as u64;
        let column = self.columns.entry(ms >> log2_column_ms).or_default();
        if self.current.ms != Some(ms) {
            self.current = Current { ms: Some(ms), ..Current::default() };
            self.pci = self.pci.or(row.pci);
            let (first, last) = self.span_ms.unwrap_or((ms, ms));
            self.span_ms = Some((first.min(ms), last.max(ms)));
            column.subframes += 1;
            column.cces_offered += u64::from(row.n_cce);
            if log2_column_ms == 0 && column.detail.is_none() {
                column.detail =
                    Some(Detail { sfn: row.sfn, subframe: row.subframe, dcis: Vec::new() });
            }
        }
        if row.kind == Kind::Dci {
            self.current.draw(row, row.rnti, column);
            self.count(row);
        } else if row.kind == Kind::RandomAccess {
            self.current.draw(row, row.temporary_c_rnti.unwrap_or(row.rnti), column);
        } else {
            self.has_subframe_rows = true;
            column.levels.add([
                row.snr_db,
                row.rsrp_dbfs,
                row.rsrq_db,
                row.ungranted_prbs.map(f32::from),
            ]);
            self.snr.sum_db += f64::from(row.snr_db.unwrap_or(0.0));
            self.snr.subframes += u64::from(row.snr_db.is_some());
        }
        ms
    }

    fn count(&mut self, dci: &Row<'_>) {
        let traffic = self.rntis.entry(dci.rnti).or_default();
        traffic.dcis += 1;
        traffic.bits[link(dci)] += u64::from(dci.new_bits());
        self.levels[dci.al.ilog2() as usize] += 1;
        if let Some(count) = self.formats.get_mut(&*dci.format.0) {
            *count += 1;
        } else if self.formats.len() < MAX_FORMATS {
            self.formats.insert(dci.format.0.to_string(), 1);
        }
    }

    pub(super) fn join_column_pairs(&mut self) {
        for (index, column) in mem::take(&mut self.columns) {
            self.columns.entry(index / 2).or_default().absorb(&column);
        }
    }
}

impl Current {
    /// Draws a grant in the colour of `rnti`.
    fn draw(&mut self, dci: &Row<'_>, rnti: u16, column: &mut Column) {
        let runs = dci.prbs.iter().flatten();
        let prbs = runs.fold(0, |all, &(first, last)| all | mask(first.into(), last.into()));
        let link = link(dci);
        if !dci.is_for_another_carrier() {
            column.prbs[link].claim(prbs & !self.prbs[link], rnti);
            self.prbs[link] |= prbs;
            column.bits[link] += u64::from(dci.tbs.unwrap_or(0));
            column.new_bits[link] += u64::from(dci.new_bits());
        }
        if dci.is_on_pdcch() {
            let cces = mask(dci.cces().start, dci.cces().end - 1);
            column.cces.claim(cces & !self.cces, rnti);
            self.cces |= cces;
        }
        if let Some(detail) = &mut column.detail
            && dci.kind == Kind::Dci
            && detail.dcis.len() < MAX_DCIS_IN_DETAIL
        {
            let (format, prbs) = (dci.format.0.to_string(), prbs.count_ones());
            detail.dcis.push((
                dci.rnti,
                format,
                dci.cce,
                dci.al,
                prbs,
                dci.mcs,
                dci.tbs,
                dci.is_retransmission(),
            ));
        }
    }
}

fn has_sib1(row: &Row<'_>) -> bool {
    row.identity.as_ref().is_some_and(|identity| identity.plmns.is_some())
}

/// 0 for the downlink and 1 for the uplink.
fn link(dci: &Row<'_>) -> usize {
    usize::from(dci.direction.0 == "ul")
}

fn mask(first: usize, last: usize) -> u128 {
    (u128::MAX << first) & (u128::MAX >> (127 - last))
}

fn count_and_busiest<S: Serializer>(
    rntis: &HashMap<u16, Traffic>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut busiest: Vec<_> = rntis.iter().collect();
    busiest.sort_unstable_by_key(|&(&rnti, traffic)| {
        (Reverse((traffic.bits[0] + traffic.bits[1], traffic.dcis)), rnti)
    });
    busiest.truncate(MAX_LISTED_RNTIS);
    (rntis.len(), busiest).serialize(serializer)
}
