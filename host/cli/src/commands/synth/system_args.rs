//! The flags that say what a cell's system information holds.

use anyhow::Context;
use goshawk_lte::dci::PuschHopping;
use goshawk_lte::rrc::Plmn;
use goshawk_lte::{Bandwidth, band};
use goshawk_synth::Station;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "System information")]
pub(super) struct SystemArgs {
    /// The networks, such as 206-01+206-10 [default: 001-01]
    #[arg(long, value_name = "LIST", value_delimiter = '+', value_parser = plmn)]
    plmn: Vec<Plmn>,
    /// The tracking area code [default: 1]
    #[arg(long, value_name = "N")]
    tac: Option<u16>,
    /// The cell identity, of 28 bits [default: 4096 more than the PCI]
    #[arg(long, value_name = "N")]
    cell_identity: Option<u32>,
    /// The band [default: that of --frequency, or else 3 in FDD and 38 in TDD]
    #[arg(long, value_name = "N")]
    band: Option<u16>,
    /// The uplink's bandwidth in PRBs [default: the downlink's]
    #[arg(long, value_name = "N")]
    ul_prb: Option<usize>,
    /// PUSCH hopping: inter or intra (within a subframe too), sub-bands, and offset in PRBs
    /// [default: inter:1:0]
    #[arg(long, value_name = "MODE:N:PRBS", value_parser = hopping)]
    hopping: Option<PuschHopping>,
}

impl SystemArgs {
    /// The cell and the offset of `station` must be set.
    pub(super) fn apply(
        &self,
        station: &mut Station,
        centre_hz: Option<f64>,
    ) -> anyhow::Result<()> {
        if let Some(prbs) = self.ul_prb {
            let limit = "the uplink's bandwidth must be 6, 15, 25, 50, 75 or 100 PRBs";
            station.config.ul_bandwidth = Some(Bandwidth::new(prbs).context(limit)?);
        }
        let (cell, system) = (station.cell, &mut station.system_information);
        if !self.plmn.is_empty() {
            system.plmns.clone_from(&self.plmn);
        }
        system.tac = self.tac.unwrap_or(system.tac);
        system.cell_identity = self.cell_identity.unwrap_or(system.cell_identity);
        system.hopping = self.hopping.unwrap_or(system.hopping);
        let channel = centre_hz.and_then(|hz| {
            band::channels(hz + station.offset_hz, cell.duplex, cell.bandwidth).next()
        });
        system.band = self.band.or(channel.map(|it| it.band));
        Ok(())
    }
}

fn plmn(text: &str) -> Result<Plmn, &'static str> {
    Plmn::from_name(text).ok_or("expected a country code and a network code, such as 206-01")
}

fn hopping(text: &str) -> Result<PuschHopping, &'static str> {
    let parse = || match text.split(':').collect::<Vec<_>>()[..] {
        [mode @ ("inter" | "intra"), sub_bands, offset] => {
            Some(PuschHopping::new(sub_bands.parse().ok()?, mode == "intra", offset.parse().ok()?))
        }
        _ => None,
    };
    parse().ok_or("expected a mode, sub-bands and an offset, such as intra:2:8")
}
