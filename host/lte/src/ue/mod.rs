//! A configured UE and the procedures by which it finds its DCIs (36.213 9.1).
//!
//! [`UeConfig`] holds what RRC tells the UE. [`Ue`] is the same in one cell, checked and with its
//! DCI layouts and SPDCCH sets worked out.
//!
//! ```
//! use goshawk_lte::ue::{Ue, UeConfig};
//! use goshawk_lte::*;
//!
//! let cell = Cell::fdd(Pci::new(1).unwrap(), Bandwidth::Prb50, Ports::Two);
//! let mut config = UeConfig::default();
//! config.monitoring.reductions = Some([0, 33, 0, 0]);
//! let ue = Ue::new(&config, &cell, None, &CellConfig::default())?;
//!
//! let time = SubframeTime::new(0, 3).unwrap();
//! let subframe = Subframe { time, kind: SubframeKind::Downlink, pdcch_symbols: 3 };
//! let candidates = ue.pdcch_candidates(Rnti::new(0x1234).unwrap(), subframe, 41);
//! let format_1 = candidates.iter().filter(|it| it.layout.format() == dci::Format::F1);
//! assert_eq!(format_1.map(|it| it.cce).collect::<Vec<_>>(), [34, 36]);
//! # Ok::<(), SettingError>(())
//! ```

mod config;
mod formats;
mod limits;
mod pdcch;
mod pdsch;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use config::{L1Reuse, LaaMonitoring, Monitoring, Reductions, ScheduledCell, UeConfig};
pub use pdcch::PdcchCandidate;
pub use pdsch::{Assignment, Avoided, Origin, ShortPdsch};

use crate::dci::{Layout, Space};
use crate::pcfich::Cfi;
use crate::setting::require;
use crate::spdcch::{Context, Set, Signals};
use crate::{Cell, CellConfig, Rnti, SettingError, ShortTti, Subframe, SubframeKind, SubframeTime};
use crate::{TddConfig, TtiLength, cfi};
use formats::{Counts, Search, Serving};

/// Blind decodes a subframe for each unit of `numberOfBlindDecodesUSS` (36.213 9.1.6).
const DECODES_PER_UNIT: usize = 68;

/// A UE in one cell.
#[derive(Clone, Debug)]
pub struct Ue {
    config: UeConfig,
    cell: Cell,
    cell_config: CellConfig,
    searches: Vec<Search>,
    sets: Vec<Set>,
    signals: Signals,
    /// In ordinary and in MBSFN subframes.
    spdcch_layouts: [Vec<Layout>; 2],
}

impl Ue {
    /// Places the UE in `cell`; `tdd` is `None` in an FDD cell.
    ///
    /// # Errors
    /// If a setting breaks a limit of the standard, or does not fit this cell.
    pub fn new(
        config: &UeConfig,
        cell: &Cell,
        tdd: Option<TddConfig>,
        cell_config: &CellConfig,
    ) -> Result<Self, SettingError> {
        cell_config.validate()?;
        config.validate()?;
        config.check_cell(cell, cell_config)?;
        let config = completed(config, cell_config);
        config.semi_static_cfi.check_cell(cell)?;

        let own = Serving { cell: *cell, tdd, options: &config.options };
        let on_spdcch = |mbsfn| own.short_tti_layouts(&config, mbsfn, Space::Spdcch);
        let ue = Self {
            cell: *cell,
            cell_config: cell_config.clone(),
            searches: formats::searches(&config, own, cell_config)?,
            sets: config.sets(cell.bandwidth)?,
            signals: Signals {
                csi_rs: config.csi_rs.clone(),
                crs: config.crs.filter(|_| config.has_mode_10()),
                four_layers: config.four_layers,
                paging_subframes: cell_config
                    .paging_subframes
                    .map(|it| it && !config.secondary_cell),
                pbch_repetition: cell_config.pbch_repetition,
                special_subframe_config: cell_config.special_subframe_config,
            },
            spdcch_layouts: [on_spdcch(false)?, on_spdcch(true)?],
            config,
        };
        if let Some(units) = ue.config.number_of_blind_decodes_uss {
            let (needed, most) = (ue.blind_decodes(), DECODES_PER_UNIT * units);
            let limit =
                format_args!("the UE needs {needed} decodes a subframe; the limit is {most}");
            require(needed <= most, "number_of_blind_decodes_uss", units, limit)?;
        }
        Ok(ue)
    }

    /// Its settings, with what it takes from the cell's filled in.
    pub fn config(&self) -> &UeConfig {
        &self.config
    }

    /// Its settings that the standard rules out, but that do not keep it from being looked for.
    pub fn warnings(&self) -> Vec<SettingError> {
        self.config.warnings(self.cell.duplex)
    }

    /// The CFI that it assumes if the PCFICH says `signalled`; see [`cfi::assign`].
    pub fn cfi(
        &self,
        time: SubframeTime,
        kind: SubframeKind,
        short_tti: Option<TtiLength>,
        signalled: Cfi,
    ) -> Option<cfi::Assignment> {
        let semi_static = &self.config.semi_static_cfi;
        cfi::assign(&self.cell, &self.cell_config, semi_static, (time, kind), short_tti, signalled)
    }

    /// The subframe as the UE's slots or subslots see it, if the PCFICH says `signalled`.
    pub fn subframe(&self, time: SubframeTime, kind: SubframeKind, signalled: Cfi) -> Subframe {
        let assigned = self.cfi(time, kind, self.config.options.dl_stti_length, signalled);
        let pdcch_symbols = assigned.map_or(0, |it| it.cfi.symbols(self.cell.bandwidth));
        Subframe { time, kind, pdcch_symbols }
    }

    /// Every layout that it monitors on PDCCH, in some subframe and with some RNTI.
    pub fn pdcch_layouts(&self) -> Vec<&Layout> {
        let mut layouts = Vec::new();
        for search in &self.searches {
            if !layouts.contains(&&search.layout) {
                layouts.push(&search.layout);
            }
        }
        layouts
    }

    /// Its SPDCCH sets, in the order of configuration.
    pub fn sets(&self) -> &[Set] {
        &self.sets
    }

    /// The short TTIs of `subframe` that have an SPDCCH.
    pub fn spdcch_contexts(&self, subframe: Subframe) -> impl Iterator<Item = Context> {
        let length = self.config.options.dl_stti_length.into_iter();
        length.flat_map(move |length| Context::all(&self.cell, subframe, length, &self.signals))
    }

    /// The layouts that it monitors in `set`. They have one size.
    ///
    /// In transmission modes 1 to 6 a DMRS-based set carries only uplink grants (9.1.6).
    pub fn spdcch_layouts(
        &self,
        set: &Set,
        mbsfn: bool,
    ) -> impl Iterator<Item = &Layout> + use<'_> {
        let assigns =
            !set.config().is_dmrs_based() || self.config.short_tti_mode(mbsfn).1.get() >= 8;
        let layouts = self.spdcch_layouts[usize::from(mbsfn)].iter();
        layouts.filter(move |layout| assigns || layout.format().is_uplink())
    }

    /// Whether a DCI on its SPDCCH may carry `rnti`: the C-RNTI, any if that is unknown, or the
    /// SPS C-RNTI.
    pub fn has_spdcch_rnti(&self, rnti: Rnti) -> bool {
        self.config.c_rnti.map_or(rnti.is_assignable(), |own| own == rnti)
            || self.config.options.sps_c_rnti == Some(rnti)
    }

    /// The most decodes that its UE-specific search spaces on PDCCH and SPDCCH take in a subframe.
    pub fn blind_decodes(&self) -> usize {
        let in_subframe = |mbsfn| self.pdcch_decodes(mbsfn) + self.spdcch_decodes(mbsfn);
        in_subframe(false).max(in_subframe(true))
    }

    /// Formats of one size for one cell share their decodes.
    fn pdcch_decodes(&self, mbsfn: bool) -> usize {
        let mut by_size = BTreeMap::<_, Counts>::new();
        for search in &self.searches {
            if search.layout.space() != Space::Common && search.mbsfn != Some(!mbsfn) {
                let most =
                    by_size.entry((search.carrier_indicator, search.layout.size())).or_default();
                *most = std::array::from_fn(|level| most[level].max(search.counts[level]));
            }
        }
        let slots = 1 + usize::from(self.has_second_slot());
        slots * by_size.values().flatten().sum::<usize>()
    }

    fn spdcch_decodes(&self, mbsfn: bool) -> usize {
        let ttis = self.config.options.dl_stti_length.into_iter().flat_map(ShortTti::all).skip(1);
        let in_tti = |tti| self.sets_in(mbsfn).map(move |(_, set)| set.candidates_in(tti).len());
        ttis.flat_map(in_tti).sum()
    }

    fn has_second_slot(&self) -> bool {
        self.config.options.laa.is_some() && self.config.monitoring.laa.second_slot
    }

    /// The sets for MBSFN subframes or for the others, each with its index.
    fn sets_in(&self, mbsfn: bool) -> impl Iterator<Item = (usize, &Set)> {
        self.sets.iter().enumerate().filter(move |(_, set)| set.config().applies(mbsfn))
    }
}

/// `config` with the settings that follow from its others and from the cell's.
fn completed(config: &UeConfig, cell: &CellConfig) -> UeConfig {
    let mut config = config.clone();
    let options = &mut config.options;
    options.spdcch_l1_reuse_indication = config.l1_reuse.is_some();
    options.fembms |= !cell.has_control_region(SubframeKind::Mbsfn);
    if let Some(special) = cell.special_subframe_config {
        options.special_subframe_pattern = Some(special as u8);
    }
    if config.uses_cell_mcs_table {
        options.mcs_table = cell.mcs_table;
    }
    if config.uses_cell_uplink_table {
        options.enable_256qam = cell.enable_256qam;
    }
    options.ul_bandwidth = options.ul_bandwidth.or(cell.ul_bandwidth);
    if config.semi_static_cfi == cfi::SemiStatic::default() {
        config.semi_static_cfi = cell.semi_static_cfi;
    }
    config
}
