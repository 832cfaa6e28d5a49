//! The flags that say what a cell schedules.

use anyhow::Context;
use goshawk_lte::Duplex;
use goshawk_lte::dci::{CsiRequest, Format, McsTable, Options};
use goshawk_lte::pcfich::Cfi;
use goshawk_synth::{Load, ScriptedDci, Traffic};

use super::values::{self, one_of};

const LOADS: [(&str, Load); 4] =
    [("silent", Load::Silent), ("idle", Load::Idle), ("light", Load::Light), ("busy", Load::Busy)];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum OptionalField {
    /// The carrier indicator, and with it the two-bit CSI request
    Cif,
    /// The two-bit CSI request
    Csi,
    /// The SRS request
    Srs,
    /// The three-bit CSI request
    Csi3,
    /// The HARQ and DAI fields of an FDD primary cell
    FddPrimary,
    /// The HARQ and DAI fields of a TDD primary cell
    TddPrimary,
    /// The HARQ and DAI fields of EN-DC's tdm-PatternConfig
    Tdm,
    /// No uplink in this cell
    NoUplink,
    /// The downlink MCS table with 256QAM
    #[value(name = "256qam")]
    Qam256,
}

impl OptionalField {
    fn add_to(self, options: &mut Options) {
        let at_least_two_bits = match options.csi_request {
            CsiRequest::OneBit => CsiRequest::TwoBits,
            wider => wider,
        };
        match self {
            Self::Cif => {
                (options.carrier_indicator, options.csi_request) = (true, at_least_two_bits)
            }
            Self::Csi => options.csi_request = at_least_two_bits,
            Self::Srs => options.srs_request = true,
            Self::Csi3 => options.csi_request = CsiRequest::ThreeBits,
            Self::FddPrimary => options.primary_cell_duplex = Some(Duplex::Fdd),
            Self::TddPrimary => options.primary_cell_duplex = Some(Duplex::Tdd),
            Self::Tdm => options.tdm_pattern_config = true,
            Self::NoUplink => options.scell_without_uplink = true,
            Self::Qam256 => options.mcs_table = McsTable::Qam256,
        }
    }
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Traffic")]
pub(super) struct TrafficArgs {
    /// An idle cell sends only system information and paging, a silent one not even those
    /// [default: busy]
    #[arg(long, value_parser = one_of(LOADS))]
    load: Option<Load>,
    /// A fixed control format indicator, 1 to 3
    #[arg(long, value_name = "N")]
    cfi: Option<u8>,
    /// The formats of the random UEs [default: 0+1A+1, and 2+2A with several ports]
    #[arg(long, value_name = "LIST", value_delimiter = '+', value_parser = values::format)]
    formats: Vec<Format>,
    /// Their optional fields, such as cif+srs
    #[arg(long, value_name = "LIST", value_delimiter = '+')]
    fields: Vec<OptionalField>,
    /// Give each UE a random part of --fields, and not all of them
    #[arg(long, num_args = 0, default_missing_value = "true", action = clap::ArgAction::Set)]
    mixed: Option<bool>,
    /// The share of DCIs that go to an RNTI used only once [default: 0.03]
    #[arg(long, value_name = "SHARE")]
    one_off: Option<f64>,
    /// Each DCI is up to this much stronger or weaker than nominal [default: 2]
    #[arg(long, value_name = "DB")]
    spread: Option<f32>,
    /// Put random symbols on unused CCEs and PHICH groups
    #[arg(long, num_args = 0, default_missing_value = "true", action = clap::ArgAction::Set)]
    fill_cces: Option<bool>,
    /// Put random symbols on unused PRBs
    #[arg(long, num_args = 0, default_missing_value = "true", action = clap::ArgAction::Set)]
    fill_prbs: Option<bool>,
    /// The chance that a UE of --config gets a DCI in a TTI [default: 0.5]
    #[arg(long, value_name = "SHARE")]
    activity: Option<f64>,
    /// A DCI at a given time, with a random payload of a format or with given bits, such as
    /// 3.4:0x1234:2:1A, or 3.4/5:0x1234:2:7-0A in subslot 5; may be repeated
    #[arg(long = "dci", value_name = "TIME:RNTI:LEVEL:CONTENT", value_parser = values::scripted_dci)]
    script: Vec<ScriptedDci>,
}

impl TrafficArgs {
    pub(super) fn traffic(&self) -> anyhow::Result<Traffic> {
        let mut traffic = Traffic::default();
        traffic.load = self.load.unwrap_or(traffic.load);
        let cfi = self.cfi.map(|cfi| Cfi::new(cfi).context("the CFI must be 1, 2 or 3"));
        traffic.cfi = cfi.transpose()?;
        traffic.formats.clone_from(&self.formats);
        let mut mixes = vec![Options::default()];
        for field in &self.fields {
            let without = if self.mixed.is_some() { mixes.clone() } else { Vec::new() };
            mixes.iter_mut().for_each(|options| field.add_to(options));
            for options in without {
                if !mixes.contains(&options) {
                    mixes.push(options);
                }
            }
        }
        traffic.options = mixes.remove(0);
        traffic.other_options = mixes;
        traffic.one_off_share = self.one_off.unwrap_or(traffic.one_off_share);
        traffic.power_spread_db = self.spread.unwrap_or(traffic.power_spread_db);
        traffic.fill_cces = self.fill_cces.is_some();
        traffic.fill_prbs = self.fill_prbs.is_some();
        traffic.ue_activity = self.activity.unwrap_or(traffic.ue_activity);
        traffic.script.clone_from(&self.script);
        Ok(traffic)
    }
}
