//! A resource set, its SREGs and its SCCEs (36.211 6.2.4B, 6.8C.1).

use std::ops::Range;

use super::{Context, ReferenceSignal, SetConfig, Sreg, Transmission};
use crate::{Bandwidth, SettingError};

/// SREGs in an SCCE of a CRS-based set (Table 6.8C.1-1).
pub(super) const CRS_SREGS_PER_SCCE: usize = 4;

/// A valid SPDCCH resource set on a carrier of known bandwidth.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Set {
    config: SetConfig,
    prbs: Vec<usize>,
}

impl Set {
    /// Checks `config` against the limits of 36.331 and against `bandwidth`.
    pub fn new(config: &SetConfig, bandwidth: Bandwidth) -> Result<Self, SettingError> {
        config.check()?;
        Ok(Self { config: config.clone(), prbs: config.resolve_prbs(bandwidth)? })
    }

    /// Its settings.
    pub fn config(&self) -> &SetConfig {
        &self.config
    }

    /// Its PRBs in ascending order.
    pub fn prbs(&self) -> &[usize] {
        &self.prbs
    }

    /// `N_SCCE`, which is the same in every TTI.
    pub fn scces(&self) -> usize {
        let (prbs, symbols) = (self.prbs.len(), self.config.symbols);
        match (self.config.reference_signal, self.config.transmission_type) {
            (ReferenceSignal::Dmrs, _) => prbs / 2,
            (_, Transmission::Localized) => symbols * prbs / CRS_SREGS_PER_SCCE,
            (_, Transmission::Distributed) => symbols * (prbs / CRS_SREGS_PER_SCCE),
        }
    }

    /// Its symbols, counted through the subframe (Tables 6.8C.5-1 and -2).
    pub fn symbols(&self, context: &Context) -> Range<usize> {
        let all = context.symbols();
        if self.config.is_dmrs_based() { all } else { all.start..all.start + self.config.symbols }
    }

    /// `c_init` of the sequence that scrambles each SPDCCH from its first bit (6.8C.2).
    ///
    /// Unconfirmed: `n_ID` is `dmrs-ScramblingSequenceInt`, in a CRS-based set too.
    pub fn scrambling_init(&self, subframe: usize) -> u32 {
        (subframe << 9 | self.config.scrambling_id) as u32
    }

    /// The SREGs of `scce`, in the order in which 6.8C.1 lists them.
    ///
    /// # Panics
    /// If the set has no such SCCE.
    pub fn sregs(&self, context: &Context, scce: usize) -> impl Iterator<Item = Sreg> {
        assert!(scce < self.scces(), "SCCE {scce} is outside a set of {}", self.scces());
        let symbols = self.symbols(context);
        let prbs = self.prbs.len();
        let (first, step, count) =
            match (self.config.reference_signal, self.config.transmission_type) {
                (ReferenceSignal::Dmrs, _) => (2 * symbols.len() * scce, 1, 2 * symbols.len()),
                (_, Transmission::Localized) => (CRS_SREGS_PER_SCCE * scce, 1, CRS_SREGS_PER_SCCE),
                (_, Transmission::Distributed) => {
                    let per_symbol = prbs / CRS_SREGS_PER_SCCE;
                    (scce % per_symbol + scce / per_symbol * prbs, per_symbol, CRS_SREGS_PER_SCCE)
                }
            };
        (0..count).map(move |j| self.sreg(&symbols, first + j * step))
    }

    /// DMRS-based SREGs count time first. CRS-based ones go up the first symbol and down the second.
    fn sreg(&self, symbols: &Range<usize>, number: usize) -> Sreg {
        let prbs = self.prbs.len();
        let (t, q) = match self.config.reference_signal {
            ReferenceSignal::Dmrs => (number % symbols.len(), number / symbols.len()),
            ReferenceSignal::Crs if number < prbs => (0, number),
            ReferenceSignal::Crs => (1, 2 * prbs - 1 - number),
        };
        Sreg { symbol: symbols.start + t, prb: self.prbs[q] }
    }
}
