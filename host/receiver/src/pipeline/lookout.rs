//! When to search for cells, and what to tell about them.

use std::ops::Range;

use goshawk_lte::SUBCARRIER_HZ;

use crate::search::{Acquired, Effort, Search};
use crate::signal::{Channeliser, Window};
use crate::{CellInfo, Error, Options, Source, Summary, input};

/// The span of a thorough search: two whole MIBs. The window always reaches this far ahead.
pub(super) const THOROUGH_S: f64 = 0.08;
/// The span of a glance, which holds a whole subframe 0 twice.
const GLANCE_S: f64 = 0.021;
/// Glances come at the multiples of a pause, so that all shards of a recording look at the same
/// times. The pause doubles with the time since the start, within these limits.
const PAUSE_WITHOUT_CELL_S: (f64, f64) = (0.06, 0.24);
const PAUSE_WITH_CELLS_S: (f64, f64) = (0.24, 0.96);
/// The PSS with its guard must fit.
const LEAST_RATE_HZ: f64 = 1.1e6;

/// Searches the recording now and then, and numbers the cells.
pub(super) struct Lookout<'a> {
    options: &'a Options,
    pub(super) channeliser: Channeliser,
    next_search: i64,
    turn: Option<usize>,
    /// All cells so far, wanted or not.
    cells: Vec<CellInfo>,
    diagnosis: Option<String>,
    pub(super) warnings: Vec<String>,
}

impl<'a> Lookout<'a> {
    pub(super) fn new(
        source: &Source,
        options: &'a Options,
        first_sample: i64,
    ) -> Result<Self, Error> {
        let rate_hz = source.info().rate_hz;
        if rate_hz < LEAST_RATE_HZ {
            return Err(Error::Unusable(format!(
                "the sample rate is {rate_hz} Hz, but the narrowest LTE cell needs {LEAST_RATE_HZ} Hz"
            )));
        }
        if let Some(outside) = options
            .carrier_offsets_hz
            .iter()
            .find(|offset| offset.abs() >= rate_hz / 2.0 || offset.is_nan())
        {
            return Err(Error::Unusable(format!(
                "a carrier at {outside} Hz from the centre lies outside the recording's {rate_hz} Hz"
            )));
        }
        Ok(Self {
            options,
            channeliser: Channeliser::new(rate_hz),
            next_search: first_sample,
            turn: None,
            cells: Vec::new(),
            diagnosis: None,
            warnings: Vec::new(),
        })
    }

    /// The sample at which the next search is due.
    pub(super) fn next_search(&self) -> i64 {
        self.next_search
    }

    /// Searches from `sample` on for cells that are not `known`, strongest first.
    pub(super) fn search(
        &mut self,
        window: &mut Window,
        sample: i64,
        known: Vec<Acquired>,
    ) -> Vec<Acquired> {
        let is_alone = known.is_empty();
        let long = sample..window.end().min(sample + window.samples(THOROUGH_S));
        // Known clocks hold at the near end. Without any, a glance at the far end finds a cell
        // that comes on in time to decode it from its start.
        let glance = window.samples(GLANCE_S).min(long.end - sample);
        let short = if is_alone { long.end - glance..long.end } else { sample..sample + glance };
        if is_alone {
            window.set_gain(&long);
        }
        window.remove_dc(if self.turn.is_none() { &long } else { &short });
        let mut found = match self.turn {
            None => self.first_search(window, &long),
            Some(turn) => {
                if self.cells.is_empty() {
                    window.is_mirrored = turn % 4 == 3;
                }
                let glimpsed = self.find(window, &short, known.clone(), Effort::Glance(turn));
                // Cells tend to come together, and a longer span measures them better.
                let better = if glimpsed.is_empty() {
                    Vec::new()
                } else {
                    self.find(window, &long, known, Effort::Thorough)
                };
                if better.is_empty() { glimpsed } else { better }
            }
        };
        if window.is_mirrored && self.cells.is_empty() && !found.is_empty() {
            self.warnings.push(
                "I and Q are swapped in this recording; they are read the other way round"
                    .to_owned(),
            );
        }
        let (shortest, longest) =
            if is_alone && found.is_empty() { PAUSE_WITHOUT_CELL_S } else { PAUSE_WITH_CELLS_S };
        // Half a step of slack keeps rounding from moving a glance to the next step.
        let now_s = sample as f64 / window.rate_hz() + 0.01;
        let pause_s =
            ((now_s / shortest / 2.0).log2().floor().max(0.0).exp2() * shortest).min(longest);
        self.next_search = window.samples(((now_s / pause_s).floor() + 1.0) * pause_s - 0.005);
        self.turn = Some(self.turn.map_or(0, |turn| turn + 1));
        found.sort_by(|a, b| b.front.snr_db().total_cmp(&a.front.snr_db()));
        found
    }

    fn first_search(&mut self, window: &mut Window, span: &Range<i64>) -> Vec<Acquired> {
        for is_mirrored in [false, true] {
            window.is_mirrored = is_mirrored;
            let found = self.find(window, span, Vec::new(), Effort::Thorough);
            if !found.is_empty() {
                return found;
            }
        }
        self.diagnosis = input::diagnose(window.format(), window.rate_hz(), &window.bytes(span));
        Vec::new()
    }

    fn find(
        &self,
        window: &Window,
        span: &Range<i64>,
        known: Vec<Acquired>,
        effort: Effort,
    ) -> Vec<Acquired> {
        Search::new(window, &self.channeliser, self.options, span.clone()).find(known, effort)
    }

    /// Describes a cell that a search from `sample` found. One that was here before keeps its index.
    pub(super) fn register(&mut self, acquired: &Acquired, sample: i64) -> CellInfo {
        let (front, cell) = (&acquired.front, acquired.cell);
        let is_same = |info: &&CellInfo| {
            info.cell == cell && info.tdd_config == front.tdd && acquired.is_at(info.offset_hz)
        };
        if let Some(info) = self.cells.iter().find(is_same) {
            return info.clone();
        }
        let width_hz = 2.0 * acquired.frequency_hz().abs()
            + cell.bandwidth.subcarriers() as f64 * SUBCARRIER_HZ;
        let info = CellInfo {
            index: self.cells.len(),
            cell,
            tdd_config: front.tdd,
            offset_hz: acquired.frequency_hz(),
            clock_ppm: (front.clock().period / (front.ofdm.tuning().rate_hz * 1e-3) - 1.0) * 1e6,
            snr_db: front.snr_db(),
            sample: sample as u64,
            has_mib: acquired.mib.is_some(),
            needed_rate_hz: (!acquired.is_decodable()).then(|| (width_hz / 1.92e6).ceil() * 1.92e6),
        };
        self.cells.push(info.clone());
        info
    }

    /// Whether the caller asked for this cell.
    pub(super) fn is_wanted(&self, info: &CellInfo) -> bool {
        self.options.pcis.is_empty() || self.options.pcis.contains(&info.cell.pci)
    }

    pub(super) fn has_wanted_cell(&self) -> bool {
        self.cells.iter().any(|info| self.is_wanted(info))
    }

    pub(super) fn summary(self, samples: u64) -> Summary {
        let (cells, others): (Vec<_>, Vec<_>) =
            self.cells.iter().cloned().partition(|info| self.is_wanted(info));
        let others: Vec<String> = others.iter().map(|info| info.cell.pci.to_string()).collect();
        let reason = if others.is_empty() {
            self.diagnosis
        } else {
            Some(format!("the cells here have other PCIs: {}", others.join(", ")))
        };
        Summary {
            no_cell_reason: reason.filter(|_| cells.is_empty()),
            cells,
            samples,
            warnings: self.warnings,
        }
    }
}
