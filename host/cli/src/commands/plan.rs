//! `goshawk plan`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, bail};
use goshawk_lte::Rnti;
use goshawk_lte::ue::{Ue, UeConfig};
use goshawk_receiver::Config;

use crate::plan::{self, DciArgs, SceneArgs, Subject};
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  goshawk plan --rnti 0x1234 --prb 50 --subframe 3 --cfi 3
  goshawk plan --config ue.toml --pci 77 --prb 50 --stti 2 --res
  goshawk plan --config ue.toml --prb 50 --format jsonl > maps.jsonl
  goshawk plan --config ue.toml --rnti 0x1235 --dci 0:000000000000000000000000000";

/// Show where a UE looks for its DCIs in one subframe
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A TOML file of UEs and cell settings; without it, a Rel-8 UE with --rnti
    #[arg(long, value_name = "FILE", required_unless_present = "rnti")]
    config: Option<PathBuf>,
    /// Only the UE with this RNTI; also the C-RNTI of UEs that have none
    #[arg(long, value_parser = rnti)]
    rnti: Option<Rnti>,
    /// Only this slot (0, 1) or subslot (0 to 5)
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=5))]
    stti: Option<u8>,
    /// The used/unused SPDCCH resource bits that an assignment is taken to have
    #[arg(long, value_name = "BITS", default_value = "00", value_parser = ["00", "01", "10", "11"])]
    reuse: String,
    /// List the RE indices in the table too; JSON Lines always has them
    #[arg(long)]
    res: bool,
    /// How to print the plan
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    dci: DciArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Table,
    Jsonl,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        let config = self.config.as_ref().map(Config::load).transpose()?.unwrap_or_default();
        let scene = self.scene.resolve(&config)?;
        let mut rows = plan::cell_rows(&scene)?;
        for (index, settings) in self.select(&config, &scene)? {
            let ue = Ue::new(&settings, &scene.cell, scene.tdd, &scene.config);
            let ue = ue.with_context(|| format!("UE {index} does not fit the cell"))?;
            for warning in ue.warnings() {
                crate::console::warn(format_args!("UE {index}: {warning}"));
            }
            let subject = Subject {
                scene: &scene,
                index,
                ue: &ue,
                c_rnti: settings.c_rnti.or(self.rnti),
                stti: self.stti.map(usize::from),
                reuse: u8::from_str_radix(&self.reuse, 2)?,
            };
            match self.dci.row(&subject, self.rnti)? {
                Some(row) => rows.push(row),
                None => rows.extend(subject.rows()?),
            }
        }
        let text = match self.format {
            Format::Table => plan::tables(&rows, self.res),
            Format::Jsonl => plan::json_lines(&rows),
        };
        io::stdout().write_all(text.as_bytes())?;
        Ok(Status::Done)
    }

    /// The UEs to show, each with its place in the file.
    fn select(
        &self,
        config: &Config,
        scene: &plan::Scene,
    ) -> anyhow::Result<Vec<(usize, UeConfig)>> {
        if config.ues().is_empty() {
            return Ok(Vec::from_iter(self.rnti.map(|_| (0, UeConfig::default()))));
        }
        let in_cell =
            config.ues().iter().cloned().enumerate().filter(|(_, ue)| ue.is_in(scene.cell.pci));
        let (mut chosen, others): (Vec<_>, Vec<_>) = in_cell.partition(|(_, ue)| {
            let own = [ue.c_rnti, ue.options.sps_c_rnti, ue.options.ul_sps_v_rnti];
            let aul = ue.options.laa.as_ref().and_then(|laa| laa.aul_c_rnti);
            self.rnti.is_none() || own.contains(&self.rnti) || aul == self.rnti
        });
        if chosen.is_empty() {
            chosen.extend(others.into_iter().filter(|(_, ue)| ue.c_rnti.is_none()));
        }
        if chosen.is_empty() {
            let named = self.rnti.map(|rnti| format!(" with RNTI {rnti}")).unwrap_or_default();
            bail!("the configuration has no UE{named} in cell {}", scene.cell.pci);
        }
        Ok(chosen)
    }
}

fn rnti(text: &str) -> Result<Rnti, &'static str> {
    let rnti = super::decode::rnti(text).ok().filter(|rnti| rnti.is_assignable());
    rnti.ok_or("a UE's RNTI is 1 to 65523, or 0x0001 to 0xFFF3")
}
