//! `goshawk synth`

mod cell_args;
mod radio_args;
pub(super) mod samples;
mod sigmf;
mod system_args;
mod traffic_args;
mod truth;
mod values;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use goshawk_receiver::{Config, parse_hz};
use goshawk_synth::{Generator, Scenario};

use crate::status::Status;
use cell_args::CellArgs;
use radio_args::RadioArgs;
use samples::SampleType;
use truth::TruthList;

const EXAMPLES: &str = "\
Examples:
  goshawk synth busy --prb 100 --fading EVA70 --snr 15 --duration 0.5
  goshawk synth wide --prb 25 --cell pci=1,offset=-2.5M --cell pci=2,offset=2.5M,tdd=2
  goshawk synth - --duration 60 --rate 15.36M | goshawk decode - --rate 15.36M --datatype ci16_le";

/// Make a recording with its truth list
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// NAME for NAME.sigmf-meta, NAME.sigmf-data and NAME.truth.jsonl; or - for raw samples on
    /// standard output
    #[arg(value_name = "NAME")]
    output: PathBuf,
    /// Seconds of signal, lost samples included; inf for no end
    #[arg(long, value_name = "S", default_value_t = 0.1)]
    duration: f64,
    /// Decides all that is random
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The sample type
    #[arg(long, value_name = "TYPE", default_value = "ci16_le")]
    datatype: SampleType,
    /// The centre frequency to state in the metadata, such as 1815M
    #[arg(long, value_name = "HZ", value_parser = parse_hz)]
    frequency: Option<f64>,
    /// Where the truth list goes, in place of NAME.truth.jsonl
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// UEs and cell settings, as `goshawk decode` reads them; copied to NAME.toml if that is free
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// One of several cells, as cell and traffic flags without their dashes:
    /// pci=7,prb=25,offset=2.5M,fill-cces. The flags themselves then hold for every cell
    #[arg(long = "cell", value_name = "SPEC")]
    cells: Vec<String>,
    /// Send nothing
    #[arg(long, conflicts_with = "cells")]
    noise_only: bool,
    /// Seconds at the start in which the noise is 20 dB lower
    #[arg(long, value_name = "S", default_value_t = 0.0)]
    lead_in: f64,
    #[command(flatten)]
    cell: CellArgs,
    #[command(flatten)]
    radio: RadioArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let cells = self.cells()?;
        let scenario = self.scenario(&cells)?;
        let generator = scenario.generate()?;
        let (samples, truth_path): (Box<dyn Write>, _) = if self.output == Path::new("-") {
            (Box::new(io::stdout().lock()), self.truth.clone())
        } else {
            self.describe(&scenario)?;
            let truth_path = self.truth.clone().unwrap_or_else(|| self.path("truth.jsonl"));
            (Box::new(create(&self.path("sigmf-data"))?), Some(truth_path))
        };
        let truth = truth_path.map(|path| TruthList::new(create(&path)?, &scenario, &cells));
        self.stream(generator, samples, truth.transpose()?)?;
        Ok(Status::Done)
    }

    fn cells(&self) -> anyhow::Result<Vec<CellArgs>> {
        match self.cells[..] {
            [] if self.noise_only => Ok(Vec::new()),
            [] => Ok(vec![self.cell.clone()]),
            _ => self.cells.iter().map(|spec| self.cell.with_spec(spec)).collect(),
        }
    }

    fn scenario(&self, cells: &[CellArgs]) -> anyhow::Result<Scenario> {
        let config = self.config.as_ref().map(Config::load).transpose()?.unwrap_or_default();
        let stations = cells
            .iter()
            .enumerate()
            .map(|(index, cell)| cell.station(index, &config, self.frequency));
        let stations = stations.collect::<anyhow::Result<Vec<_>>>()?;
        let mut scenario = Scenario::new(self.radio.radio(&stations), stations, self.duration);
        scenario.seed = self.seed;
        scenario.lead_in_s = self.lead_in;
        Ok(scenario)
    }

    /// The metadata comes before the samples, so that an interrupted recording can be read.
    fn describe(&self, scenario: &Scenario) -> anyhow::Result<()> {
        ensure!(self.duration.is_finite(), "an endless recording can only go to standard output");
        let marks_drops = self.radio.mark_drops;
        let metadata = sigmf::metadata(scenario, self.datatype, self.frequency, marks_drops);
        writeln!(create(&self.path("sigmf-meta"))?, "{metadata:#}")
            .context("writing the metadata")?;
        let copy = self.path("toml");
        if let Some(config) = self.config.as_ref().filter(|_| !copy.exists()) {
            fs::copy(config, &copy).with_context(|| format!("cannot write {}", copy.display()))?;
        }
        Ok(())
    }

    /// NAME with `extension`; NAME may be given as one of its SigMF files.
    fn path(&self, extension: &str) -> PathBuf {
        let is_file =
            self.output.extension().is_some_and(|it| it == "sigmf-meta" || it == "sigmf-data");
        let stem = if is_file { self.output.with_extension("") } else { self.output.clone() };
        let mut path = stem.into_os_string();
        path.push(format!(".{extension}"));
        path.into()
    }

    fn stream(
        &self,
        generator: Generator,
        mut out: impl Write,
        mut truth: Option<TruthList>,
    ) -> anyhow::Result<()> {
        let mut bytes = Vec::new();
        for block in generator {
            let block = block?;
            if let Some(truth) = &mut truth {
                truth.append(&block.subframes)?;
            }
            self.datatype.encode(&block.samples, &mut bytes);
            match out.write_all(&bytes).and_then(|()| out.flush()) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => break,
                written => written.context("writing the samples")?,
            }
        }
        Ok(())
    }
}

fn create(path: &Path) -> anyhow::Result<File> {
    File::create(path).with_context(|| format!("cannot write {}", path.display()))
}
