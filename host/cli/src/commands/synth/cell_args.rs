//! The flags that describe a cell and its traffic. A `--cell` spec is a list of the same flags,
//! laid over those of the command line; that is why none of them has a default that clap knows.

use anyhow::{Context, anyhow, ensure};
use clap::Parser;

use goshawk_lte::{Bandwidth, Cell, CellConfig, CyclicPrefix, Duplex, MbsfnPattern, Pci};
use goshawk_lte::{PhichDuration, PhichResource, Ports, SubframeTime, TddConfig};
use goshawk_receiver::{Config, parse_hz};
use goshawk_synth::{Correlation, Fading, Station};

use super::system_args::SystemArgs;
use super::traffic_args::TrafficArgs;
use super::values::{self, Channel, one_of};

#[derive(Clone, Parser)]
#[command(next_help_heading = "Cell", about = None, long_about = None)]
pub(super) struct CellArgs {
    /// Physical cell identity, 0 to 503 [default: 1, 2, ... by the order of the cells]
    #[arg(long, value_name = "N")]
    pci: Option<u16>,
    /// Bandwidth in PRBs: 6, 15, 25, 50, 75 or 100 [default: 50]
    #[arg(long, value_name = "N")]
    prb: Option<usize>,
    /// Antenna ports: 1, 2 or 4 [default: 2]
    #[arg(long, value_name = "N")]
    ports: Option<usize>,
    /// Cyclic prefix [default: normal]
    #[arg(long, value_parser = one_of([CyclicPrefix::Normal, CyclicPrefix::Extended].map(|it| (it.name(), it))))]
    cp: Option<CyclicPrefix>,
    /// PHICH resource [default: 1]
    #[arg(long, value_name = "NG", value_parser = one_of(PhichResource::ALL.map(|it| (it.name(), it))))]
    phich_ng: Option<PhichResource>,
    /// PHICH duration [default: normal]
    #[arg(long, value_name = "DURATION", value_parser = one_of([PhichDuration::Normal, PhichDuration::Extended].map(|it| (it.name(), it))))]
    phich_duration: Option<PhichDuration>,
    /// TDD, with this uplink-downlink configuration, 0 to 6
    #[arg(long, value_name = "N")]
    tdd: Option<u8>,
    /// TDD special subframe configuration [default: 7, or 6 with the extended prefix]
    #[arg(long, value_name = "N")]
    special: Option<usize>,
    /// Fill TDD uplink subframes, this much above the downlink
    #[arg(long, value_name = "DB")]
    uplink: Option<f32>,
    /// The MBSFN subframes of every frame, such as 1+2+6
    #[arg(long, value_name = "LIST", value_delimiter = '+')]
    mbsfn: Vec<usize>,
    /// Send an all-zero PBCH, as test models do
    #[arg(long, num_args = 0, default_missing_value = "true", action = clap::ArgAction::Set)]
    test_model: Option<bool>,
    /// The carrier's centre relative to the recording's [default: 0]
    #[arg(long, value_name = "HZ", value_parser = parse_hz, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// Signal over noise in a resource element [default: 25]
    #[arg(long, value_name = "DB")]
    snr: Option<f32>,
    /// The CRS over other resource elements [default: 0]
    #[arg(long, value_name = "DB")]
    crs_boost: Option<f32>,
    /// awgn, or EPA, EVA or ETU with the Doppler frequency, such as EVA70 [default: awgn]
    #[arg(long, value_name = "CHANNEL", value_parser = values::channel)]
    fading: Option<Channel>,
    /// Antenna correlation [default: low]
    #[arg(long, value_parser = one_of([("low", Correlation::Low), ("medium", Correlation::Medium), ("medium-a", Correlation::MediumA), ("high", Correlation::High)]))]
    correlation: Option<Correlation>,
    /// Draw an independent channel after every so many subframes
    #[arg(long, value_name = "N")]
    redraw: Option<usize>,
    /// The first frame, or frame and subframe such as 1023.5 [default: 0]
    #[arg(long, value_name = "SFN", value_parser = values::time)]
    sfn: Option<SubframeTime>,
    /// Seconds of that frame or subframe that have passed at the first sample [default: 0]
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    elapsed: Option<f64>,
    /// Seconds into the recording at which the cell comes on
    #[arg(long, value_name = "S")]
    start: Option<f64>,
    /// Seconds into the recording at which it goes off
    #[arg(long, value_name = "S")]
    stop: Option<f64>,
    /// The share of its DCIs that the truth list asks a decoder to find [default: 0.99]
    #[arg(long, value_name = "SHARE")]
    pub(super) min_recall: Option<f64>,
    #[command(flatten)]
    system: SystemArgs,
    #[command(flatten)]
    traffic: TrafficArgs,
}

impl CellArgs {
    /// These flags, overridden by those in `spec`.
    pub(super) fn with_spec(&self, spec: &str) -> anyhow::Result<Self> {
        let items = spec.split(',').map(str::trim).filter(|item| !item.is_empty());
        let flags = items.map(|item| format!("--{}", item.replace('_', "-")));
        let mut cell = self.clone();
        cell.try_update_from(["--cell".to_owned()].into_iter().chain(flags)).map_err(|error| {
            let message = error.to_string();
            let cause = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
            anyhow!("--cell {spec}: {cause}")
        })?;
        Ok(cell)
    }

    /// The `index`-th station, in a recording around `centre_hz`.
    pub(super) fn station(
        &self,
        index: usize,
        config: &Config,
        centre_hz: Option<f64>,
    ) -> anyhow::Result<Station> {
        let pci = self.pci.unwrap_or(index as u16 % 503 + 1);
        let pci =
            Pci::new(pci).with_context(|| format!("the PCI is {pci}; it must be 0 to 503"))?;
        let settings = self.settings(config.cell(pci).clone())?;
        let mut station = Station::new(self.cell(pci, &settings)?);
        station.config = settings;
        station.traffic = self.traffic.traffic()?;
        station.traffic.ues = config.ues_in(pci).cloned().collect();
        station.offset_hz = self.offset.unwrap_or(0.0);
        station.snr_db = self.snr.unwrap_or(station.snr_db);
        station.crs_db = self.crs_boost.unwrap_or(0.0);
        station.uplink_db = self.uplink;
        station.fading = self.fading();
        station.start = self.sfn.unwrap_or_default();
        station.elapsed_s = self.elapsed.unwrap_or(0.0);
        station.on_air_s =
            self.start.unwrap_or(f64::NEG_INFINITY)..self.stop.unwrap_or(f64::INFINITY);
        station.test_model = self.test_model.is_some();
        self.system.apply(&mut station, centre_hz)?;
        Ok(station)
    }

    fn cell(&self, pci: Pci, settings: &CellConfig) -> anyhow::Result<Cell> {
        let bandwidth = Bandwidth::new(self.prb.unwrap_or(50));
        let usual = Cell::fdd(
            pci,
            bandwidth.context("the bandwidth must be 6, 15, 25, 50, 75 or 100 PRBs")?,
            Ports::new(self.ports.unwrap_or(2)).context("a cell has 1, 2 or 4 ports")?,
        );
        Ok(Cell {
            cp: self.cp.unwrap_or(usual.cp),
            duplex: if settings.tdd_config.is_some() { Duplex::Tdd } else { Duplex::Fdd },
            phich_resource: self.phich_ng.unwrap_or(usual.phich_resource),
            phich_duration: self.phich_duration.unwrap_or(usual.phich_duration),
            ..usual
        })
    }

    /// The flags override the configuration file.
    fn settings(&self, mut settings: CellConfig) -> anyhow::Result<CellConfig> {
        if let Some(index) = self.tdd {
            let config = TddConfig::new(index).context("the TDD configuration must be 0 to 6")?;
            settings.tdd_config = Some(config);
        }
        settings.special_subframe_config = self.special.or(settings.special_subframe_config);
        if !self.mbsfn.is_empty() {
            let legal: &[usize] =
                if settings.tdd_config.is_some() { &[3, 4, 7, 8, 9] } else { &[1, 2, 3, 6, 7, 8] };
            let is_legal = self.mbsfn.iter().all(|subframe| legal.contains(subframe));
            ensure!(is_legal, "the MBSFN subframes of this cell must be among {legal:?}");
            settings.mbsfn = vec![MbsfnPattern::from_list(1, 0, &self.mbsfn)?];
        }
        Ok(settings)
    }

    fn fading(&self) -> Option<Fading> {
        let mut fading = self.fading?.0?;
        fading.correlation = self.correlation.unwrap_or(fading.correlation);
        fading.redraw_subframes = self.redraw;
        Some(fading)
    }
}
