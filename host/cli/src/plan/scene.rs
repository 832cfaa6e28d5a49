//! The cell and the subframe, from flags.

use clap::value_parser;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{Bandwidth, Cell, CellConfig, CyclicPrefix, Duplex, Pci, Ports, TddConfig};
use goshawk_lte::{PhichDuration, PhichResource, SubframeKind, SubframeTime};
use goshawk_receiver::Config;

use crate::engine_args::one_of;
use crate::search_args::{bandwidth, pci, ports};

#[derive(clap::Args)]
#[command(next_help_heading = "Cell and subframe")]
pub(crate) struct SceneArgs {
    /// Physical cell identity [default: the first that a UE names, else 0]
    #[arg(long, value_parser = pci)]
    pci: Option<Pci>,
    /// Bandwidth in PRBs: 6, 15, 25, 50, 75 or 100
    #[arg(long, value_name = "N", default_value = "50", value_parser = bandwidth)]
    prb: Bandwidth,
    /// Antenna ports: 1, 2 or 4
    #[arg(long, value_name = "N", default_value = "2", value_parser = ports)]
    ports: Ports,
    /// TDD, with this uplink-downlink configuration [default: the configuration file's]
    #[arg(long, value_name = "N", value_parser = tdd_config)]
    tdd: Option<TddConfig>,
    /// Cyclic prefix
    #[arg(long, default_value = "normal")]
    #[arg(value_parser = one_of([CyclicPrefix::Normal, CyclicPrefix::Extended], CyclicPrefix::name))]
    cp: CyclicPrefix,
    /// PHICH resource
    #[arg(long, value_name = "NG", default_value = "1", value_parser = one_of(PhichResource::ALL, PhichResource::name))]
    phich_ng: PhichResource,
    /// PHICH duration
    #[arg(long, value_name = "DURATION", default_value = "normal")]
    #[arg(value_parser = one_of([PhichDuration::Normal, PhichDuration::Extended], PhichDuration::name))]
    phich_duration: PhichDuration,
    /// System frame number
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = value_parser!(u16).range(0..1024))]
    sfn: u16,
    /// Subframe of that frame
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = value_parser!(u8).range(0..10))]
    subframe: u8,
    /// The CFI on the PCFICH; a procedure may put another in force
    #[arg(long, value_name = "N", default_value = "2", value_parser = cfi)]
    cfi: Cfi,
    /// Make it an MBSFN subframe, whatever the configuration file says
    #[arg(long)]
    mbsfn: bool,
}

/// One subframe of a cell.
pub(crate) struct Scene {
    pub(crate) cell: Cell,
    pub(crate) tdd: Option<TddConfig>,
    pub(crate) config: CellConfig,
    pub(super) time: SubframeTime,
    pub(super) kind: SubframeKind,
    pub(super) pcfich: Cfi,
}

impl SceneArgs {
    pub(crate) fn resolve(&self, config: &Config) -> anyhow::Result<Scene> {
        let named = config.ues().iter().find_map(|ue| ue.pci);
        let pci = self.pci.or(named).unwrap_or(const { Pci::new(0).unwrap() });
        let config = config.cell(pci).clone();
        let tdd = self.tdd.or(config.tdd_config);
        let cell = Cell {
            cp: self.cp,
            duplex: if tdd.is_some() { Duplex::Tdd } else { Duplex::Fdd },
            phich_resource: self.phich_ng,
            phich_duration: self.phich_duration,
            ..Cell::fdd(pci, self.prb, self.ports)
        };
        let time =
            SubframeTime::default().after(10 * i64::from(self.sfn) + i64::from(self.subframe));
        let kind = match config.kind(tdd, time) {
            SubframeKind::Special | SubframeKind::Uplink if self.mbsfn => {
                anyhow::bail!("--mbsfn needs a downlink subframe, and {} is none", self.subframe)
            }
            _ if self.mbsfn => SubframeKind::Mbsfn,
            kind => kind,
        };
        Ok(Scene { cell, tdd, config, time, kind, pcfich: self.cfi })
    }
}

fn tdd_config(text: &str) -> Result<TddConfig, &'static str> {
    text.parse().ok().and_then(TddConfig::new).ok_or("a TDD configuration is 0 to 6")
}

fn cfi(text: &str) -> Result<Cfi, &'static str> {
    text.parse().ok().and_then(Cfi::new).ok_or("a CFI is 1, 2 or 3")
}
