//! Follows the cells of a trace through time, and sums their rows.

use std::collections::BTreeMap;
use std::mem;

use anyhow::ensure;
use goshawk_lte::TddConfig;

use super::CellUsage;
use crate::output::link_shares;
use crate::trace::{Kind, Row};

pub(super) const SUBFRAME_S: f64 = 1e-3;
const MAX_CELLS: usize = 4096;

/// The sums of each cell that had anything to count, by its name.
#[derive(Clone, Default)]
pub(crate) struct Interval {
    pub(crate) start_s: f64,
    pub(crate) unix_time_s: Option<f64>,
    pub(crate) cells: BTreeMap<String, CellUsage>,
}

/// Sums rows until the interval is closed.
#[derive(Default)]
pub(super) struct Tally {
    cells: BTreeMap<String, CellTally>,
    /// What the wall clock showed at `time_s` 0, going by the latest row.
    origin_s: Option<f64>,
    /// That of the first row in this interval, if there has been one.
    first_origin_s: Option<f64>,
}

impl Tally {
    pub(super) fn add(&mut self, row: &Row<'_>) -> anyhow::Result<()> {
        for name in [&row.cell.0, &row.rnti_type.0] {
            // They are printed as they are, in JSON and in CSV.
            let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"@+-_.".contains(&byte);
            ensure!(name.bytes().all(is_plain), "{name:.40?} is no name that goshawk gives");
        }
        self.origin_s = row.unix_time_s.map(|time| time - row.time_s).or(self.origin_s);
        match row.kind {
            Kind::Cell => self.cell(row)?.describe(row),
            Kind::Subframe => self.cell(row)?.add_subframe(row),
            Kind::Dci => self.cell(row)?.add_dci(row),
            Kind::RandomAccess => self.cell(row)?.add_grant(row),
            Kind::Gap if row.cell.0.is_empty() => {
                let present = self.cells.values_mut().filter(|cell| cell.counted_until_s.is_some());
                present.for_each(|cell| cell.add_gap(row));
            }
            Kind::Gap => self.cell(row)?.add_gap(row),
            Kind::SystemInformation => self.cell(row)?.inform(row),
            _ => return Ok(()),
        }
        self.first_origin_s = self.first_origin_s.or(self.origin_s);
        Ok(())
    }

    /// Forgets the sums so far, and counts no time before `time_s`.
    pub(super) fn begin_at(&mut self, time_s: f64) {
        self.close(0.0, time_s);
    }

    /// Ends the interval at `end_s`, and begins the next there.
    pub(super) fn close(&mut self, start_s: f64, end_s: f64) -> Interval {
        self.cells.values_mut().for_each(|cell| cell.count_time_until(end_s));
        let interval = self.so_far(start_s);
        self.cells.retain(|_, cell| cell.counted_until_s.is_some());
        self.cells.values_mut().for_each(CellTally::restart);
        self.first_origin_s = None;
        interval
    }

    /// The interval that began at `start_s`, as far as it has come.
    pub(super) fn so_far(&self, start_s: f64) -> Interval {
        let has_sums = |it: &CellUsage| it.decoded_s > 0.0 || it.dcis > 0 || it.gaps > 0;
        let cells = self.cells.iter().filter(|(_, cell)| has_sums(&cell.usage));
        Interval {
            start_s,
            unix_time_s: self.first_origin_s.or(self.origin_s).map(|origin_s| origin_s + start_s),
            cells: cells.map(|(name, cell)| (name.clone(), cell.usage.clone())).collect(),
        }
    }

    /// From when on time counts for some cell even if it has no rows.
    pub(super) fn next_counted_s(&self) -> Option<f64> {
        let by_clock = self.cells.values().filter(|cell| !cell.has_subframe_rows);
        by_clock.filter_map(|cell| cell.counted_until_s).min_by(f64::total_cmp)
    }

    fn cell(&mut self, row: &Row<'_>) -> anyhow::Result<&mut CellTally> {
        let name = &*row.cell.0;
        if !self.cells.contains_key(name) {
            ensure!(self.cells.len() < MAX_CELLS, "the trace has more than {MAX_CELLS} cells");
            self.cells.insert(name.into(), CellTally::new(row));
        }
        Ok(self.cells.get_mut(name).expect("it was just inserted"))
    }
}

struct CellTally {
    /// Down and up.
    n_prb: [u8; 2],
    /// The shares of its subframes that go down and up. Without them there is no load.
    link_shares: Option<[f64; 2]>,
    /// They hold the load of all RNTIs, even in a trace of only some.
    has_subframe_rows: bool,
    /// Earlier time is counted, or lies in a gap. `None` while the cell is not decoded.
    counted_until_s: Option<f64>,
    /// The time of the latest DCI, and the PRBs granted in its subframe.
    granted: (f64, [u128; 2]),
    usage: CellUsage,
}

impl CellTally {
    fn new(row: &Row<'_>) -> Self {
        Self {
            n_prb: [0; 2],
            link_shares: None,
            has_subframe_rows: false,
            counted_until_s: None,
            granted: (f64::NAN, [0; 2]),
            usage: CellUsage { pci: row.pci, ..CellUsage::default() },
        }
    }

    fn restart(&mut self) {
        let CellUsage { pci, first_snr_db, .. } = mem::take(&mut self.usage);
        (self.usage.pci, self.usage.first_snr_db) = (pci, first_snr_db);
    }

    fn describe(&mut self, row: &Row<'_>) {
        let Some(cell) = &row.description else { return };
        self.count_time_until(row.time_s);
        if self.counted_until_s.is_none() || self.n_prb[0] != cell.n_prb {
            self.n_prb = [cell.n_prb; 2];
        }
        self.link_shares = match cell.duplex.as_deref() {
            Some("tdd") => row.tdd_config.and_then(TddConfig::new).map(link_shares),
            _ => Some([1.0; 2]),
        };
        self.usage.first_snr_db = row.snr_db.map(f64::from);
        let from_s = row.time_s.max(self.counted_until_s.unwrap_or(0.0));
        self.counted_until_s = cell.needed_rate_hz.is_none().then_some(from_s);
    }

    /// SIB1 settles the TDD configuration, and SIB2 the width of the uplink.
    fn inform(&mut self, block: &Row<'_>) {
        if self.n_prb[0] > 0 {
            self.count_time_until(block.time_s);
            let shares = block.tdd_config.and_then(TddConfig::new).map(link_shares);
            self.link_shares = shares.or(self.link_shares);
            self.n_prb[1] = block.ul_bandwidth().unwrap_or(self.n_prb[1]);
        }
    }

    fn add_gap(&mut self, gap: &Row<'_>) {
        self.count_time_until(gap.time_s);
        self.usage.gaps += 1;
        let resumes_s = self.counted_until_s.map(|until_s| until_s.max(gap.end_s()));
        self.counted_until_s = resumes_s.filter(|_| gap.cause.0 != "cell_gone");
    }

    fn add_subframe(&mut self, subframe: &Row<'_>) {
        self.has_subframe_rows = true;
        self.counted_until_s.get_or_insert(subframe.time_s);
        if let Some([down, _]) = self.link_shares {
            self.count_time(SUBFRAME_S / down);
        }
        let (prbs, new_bits) = subframe.totals();
        (0..2).for_each(|link| self.count_grants(link, prbs[link], new_bits[link]));
        self.usage.cces.used += u64::from(subframe.cces_used);
        self.usage.cces.offered += f64::from(subframe.n_cce);
        self.usage.snr_db.add(subframe.snr_db.map(f64::from));
        self.usage.rsrp_dbfs.add(subframe.rsrp_dbfs.map(f64::from));
    }

    fn add_dci(&mut self, dci: &Row<'_>) {
        self.counted_until_s.get_or_insert(dci.time_s);
        self.usage.dcis += 1;
        self.usage.rntis.entry(dci.rnti).or_default().add(dci);
        self.add_grant(dci);
    }

    /// That of a DCI or of a random-access response.
    fn add_grant(&mut self, row: &Row<'_>) {
        if let Some(link) = row.link_here().filter(|_| !self.has_subframe_rows) {
            if self.granted.0 != row.time_s {
                self.granted = (row.time_s, [0; 2]);
            }
            let fresh = row.prb_mask() & !self.granted.1[link];
            self.granted.1[link] |= fresh;
            self.count_grants(link, fresh.count_ones(), row.known_new_bits());
        }
    }

    fn count_grants(&mut self, link: usize, prbs: u32, new_bits: u32) {
        self.usage.new_bits[link] += u64::from(new_bits);
        if self.link_shares.is_some() {
            self.usage.prbs[link].used += u64::from(prbs);
        }
    }

    /// Counts time by the clock, unless it is counted by the subframe.
    fn count_time_until(&mut self, time_s: f64) {
        let Some(until_s) = self.counted_until_s.filter(|&until_s| until_s < time_s) else {
            return;
        };
        self.counted_until_s = Some(time_s);
        if !(self.has_subframe_rows && self.link_shares.is_some()) {
            self.count_time(time_s - until_s);
        }
    }

    fn count_time(&mut self, seconds: f64) {
        self.usage.decoded_s += seconds;
        for (link, share) in self.link_shares.into_iter().flatten().enumerate() {
            self.usage.prbs[link].offered +=
                f64::from(self.n_prb[link]) * share * seconds / SUBFRAME_S;
        }
    }
}
