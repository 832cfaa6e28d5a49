//! A base station.

use std::ops::Range;

use goshawk_lte::dci::{McsTable, Options};
use goshawk_lte::pdsch::dw_pts_symbols;
use goshawk_lte::{Cell, CellConfig, Duplex, SubframeKind, SubframeTime};

use crate::error::{require, require_in};
use crate::{Error, Fading, Radio, SystemInformation, Traffic};

/// One cell's base station, and the path from it to the radio.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Station {
    /// Identity, bandwidth and frame structure.
    pub cell: Cell,
    /// TDD configuration, MBSFN subframes and the like. A TDD cell must have the first.
    pub config: CellConfig,
    /// What its SIB1 and SIB2 say besides.
    pub system_information: SystemInformation,
    /// From so many seconds into the recording they say this instead, with the next value tag.
    pub system_change: Option<(f64, SystemInformation)>,
    /// What it schedules.
    pub traffic: Traffic,
    /// The carrier's centre relative to the recording's, without the radio's error.
    pub offset_hz: f64,
    /// The mean energy of a resource element, all ports together, over the noise in one
    /// (36.101 8.1.1). Stations differ in power as they do in this.
    pub snr_db: f32,
    /// The energy of a CRS on its port, relative to that of other resource elements.
    pub crs_db: f32,
    /// The power of the UEs' signal in TDD uplink subframes, relative to the downlink's.
    pub uplink_db: Option<f32>,
    /// The channel; `None` for a fixed one without echoes.
    pub fading: Option<Fading>,
    /// The subframe that began `elapsed_s` before the recording.
    pub start: SubframeTime,
    /// See `start`.
    pub elapsed_s: f64,
    /// Subframes are sent if they begin in this span of the recording.
    pub on_air_s: Range<f64>,
    /// Whether the PBCH is all zeros, as in the test models of 36.141.
    pub test_model: bool,
}

impl Station {
    /// A busy cell at the recording's centre, at 25 dB and without fading, from frame 0.
    pub fn new(cell: Cell) -> Self {
        Self {
            cell,
            config: CellConfig::default(),
            system_information: SystemInformation::new(cell.pci),
            system_change: None,
            traffic: Traffic::default(),
            offset_hz: 0.0,
            snr_db: 25.0,
            crs_db: 0.0,
            uplink_db: None,
            fading: None,
            start: SubframeTime::default(),
            elapsed_s: 0.0,
            on_air_s: f64::NEG_INFINITY..f64::INFINITY,
            test_model: false,
        }
    }

    /// The `options` of a random UE, with what they leave open taken from the cell's settings.
    pub(crate) fn in_cell(&self, options: &Options) -> Options {
        let (mut options, cell) = (options.clone(), self.config.ue_options());
        if options.mcs_table == McsTable::default() {
            options.mcs_table = cell.mcs_table;
        }
        options.enable_256qam |= cell.enable_256qam;
        options.ul_bandwidth = options.ul_bandwidth.or(cell.ul_bandwidth);
        options.special_subframe_pattern =
            options.special_subframe_pattern.or(cell.special_subframe_pattern);
        options
    }

    /// That of its `config`, or else the usual one.
    pub(crate) fn special_subframe_config(&self) -> usize {
        const USUAL: [usize; 2] = [7, 6];
        self.config.special_subframe_config.unwrap_or(USUAL[self.cell.cp as usize])
    }

    /// The downlink symbols of a subframe of `kind`.
    pub(crate) fn downlink_symbols(&self, kind: SubframeKind) -> usize {
        match kind {
            SubframeKind::Downlink | SubframeKind::Mbsfn => self.cell.cp.symbols_per_subframe(),
            SubframeKind::Special => dw_pts_symbols(self.cell.cp)[self.special_subframe_config()],
            SubframeKind::Uplink => 0,
        }
    }

    /// What it broadcasts at first, and after its change.
    pub(crate) fn system_versions(&self) -> impl Iterator<Item = &SystemInformation> {
        [&self.system_information].into_iter().chain(self.system_change.iter().map(|it| &it.1))
    }

    pub(crate) fn check(&self, radio: &Radio) -> Result<(), Error> {
        let config = &self.config;
        config.validate()?;
        let agrees = config.tdd_config.is_some() == (self.cell.duplex == Duplex::Tdd);
        require(agrees, "a TDD cell needs an uplink-downlink configuration; an FDD cell has none")?;
        let special = config.special_subframe_config.unwrap_or(0);
        require_in(
            "the special subframe configuration",
            special,
            0..=dw_pts_symbols(self.cell.cp).len() - 1,
        )?;
        require(!config.mbms_dedicated, "an MBMS-dedicated cell cannot be synthesised")?;
        self.system_versions().try_for_each(SystemInformation::check)?;
        let edge_hz = radio.rate_hz / 2.0;
        require_in("the carrier's offset in Hz", self.offset_hz, -edge_hz..=edge_hz)?;
        require_in("the SNR in dB", self.snr_db, -40.0..=100.0)?;
        require_in("the CRS power in dB", self.crs_db, -20.0..=20.0)?;
        require_in("the uplink power in dB", self.uplink_db.unwrap_or(0.0), -60.0..=40.0)?;
        require_in("the time into the first subframe in seconds", self.elapsed_s, -10.24..=10.24)?;
        require(self.on_air_s.start < self.on_air_s.end, "a cell must stop after it starts")?;
        if let Some(fading) = self.fading {
            require_in("the Doppler frequency in Hz", fading.doppler_hz, 0.0..=1000.0)?;
            require(fading.redraw_subframes != Some(0), "fading lasts at least one subframe")?;
        }
        let Traffic { power_spread_db, one_off_share, ue_activity, .. } = self.traffic;
        require_in("the power spread in dB", power_spread_db, 0.0..=20.0)?;
        require_in("the share of one-off RNTIs", one_off_share, 0.0..=1.0)?;
        require_in("the activity of configured UEs", ue_activity, 0.0..=1.0)
    }
}
