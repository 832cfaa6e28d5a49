//! The flags that `scan` and `decode` share.

use std::path::PathBuf;

use anyhow::bail;
use goshawk_lte::{Bandwidth, Pci, Ports};
use goshawk_receiver::{Config, Options, StreamInfo, parse_hz};
use rayon::ThreadPool;

use crate::engine_args::ThreadArgs;
use crate::window_args::WindowArgs;

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(crate) struct SearchArgs {
    #[command(flatten)]
    window: WindowArgs,
    /// Look only near this offset from the centre (-10M), or this frequency (1815M); repeatable
    #[arg(long, value_name = "HZ", value_parser = parse_hz, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    carrier: Vec<f64>,
    /// Report only this cell; repeatable
    #[arg(long, value_parser = pci, value_delimiter = ',')]
    pci: Vec<Pci>,
    /// Override the MIB's bandwidth: 6, 15, 25, 50, 75 or 100 PRBs
    #[arg(long, value_name = "N", value_parser = bandwidth)]
    prb: Option<Bandwidth>,
    /// Override the MIB's antenna ports: 1, 2 or 4
    #[arg(long, value_name = "N", value_parser = ports)]
    ports: Option<Ports>,
    /// A TOML file of what the air does not show: UEs, their SPDCCH sets, cell settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    threads: ThreadArgs,
}

impl SearchArgs {
    pub(crate) fn options(&self, input: &StreamInfo) -> anyhow::Result<Options> {
        let length_s = input.samples.map_or(f64::INFINITY, |count| count as f64 / input.rate_hz);
        if self.window.start >= length_s {
            bail!("--start is {} s, but the recording ends at {length_s:.6} s", self.window.start);
        }
        let mut options = Options::default();
        if let Some(path) = &self.config {
            options.config = Config::load(path)?;
        }
        options.carrier_offsets_hz =
            self.carrier.iter().map(|&hz| offset_hz(hz, input)).collect::<Result<_, _>>()?;
        options.pcis.clone_from(&self.pci);
        options.bandwidth = self.prb;
        options.ports = self.ports;
        options.start_s = self.window.start;
        options.duration_s = self.window.duration;
        Ok(options)
    }

    pub(crate) fn pool(&self) -> anyhow::Result<ThreadPool> {
        self.threads.pool()
    }
}

/// Reads `--carrier` as an offset if it can be one, and else as a frequency.
fn offset_hz(carrier_hz: f64, input: &StreamInfo) -> anyhow::Result<f64> {
    let (mhz, half_mhz) = (carrier_hz / 1e6, input.rate_hz.round() / 2e6);
    match input.centre_hz {
        _ if mhz.abs() <= half_mhz => Ok(carrier_hz),
        Some(centre_hz) if (mhz - centre_hz / 1e6).abs() <= half_mhz => Ok(carrier_hz - centre_hz),
        Some(centre_hz) => bail!(
            "--carrier is {mhz} MHz, but the recording holds {half_mhz} MHz either side of {} MHz",
            centre_hz / 1e6
        ),
        None => bail!(
            "--carrier is {mhz} MHz, but the recording holds {half_mhz} MHz either side of its \
             centre; to give a frequency and not an offset, add --frequency"
        ),
    }
}

pub(crate) fn pci(text: &str) -> Result<Pci, &'static str> {
    text.parse().ok().and_then(Pci::new).ok_or("a PCI is 0 to 503")
}

pub(crate) fn bandwidth(text: &str) -> Result<Bandwidth, &'static str> {
    text.parse().ok().and_then(Bandwidth::new).ok_or("a cell has 6, 15, 25, 50, 75 or 100 PRBs")
}

pub(crate) fn ports(text: &str) -> Result<Ports, &'static str> {
    text.parse().ok().and_then(Ports::new).ok_or("a cell has 1, 2 or 4 ports")
}
