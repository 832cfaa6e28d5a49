//! A row of a JSON Lines trace, as it is read back.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize};

/// More than any cell has of PRBs or of CCEs.
pub(super) const MAX_PLACES: usize = 128;
/// Some thirty years.
const MAX_TIME_S: f64 = 1e9;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Cell,
    Dci,
    Subframe,
    Gap,
    SystemInformation,
    RandomAccess,
    /// A type that says nothing about the load.
    #[serde(alias = "ue", alias = "recording")]
    Other,
    /// A misspelt type, or one that a later version added. No [`Row`] has it.
    #[serde(other)]
    Unknown,
}

/// A string that stays in the line if it can; null reads as empty.
#[derive(Default)]
pub(super) struct Text<'a>(pub(super) Cow<'a, str>);

impl<'de: 'a, 'a> Deserialize<'de> for Text<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Borrowed<'a>(#[serde(borrow)] Cow<'a, str>);
        let text = Option::<Borrowed<'_>>::deserialize(deserializer)?;
        Ok(Self(text.map(|text| text.0).unwrap_or_default()))
    }
}

/// The keys that the report, the sums and the dashboard use, of a row of any type.
#[derive(Deserialize)]
pub(super) struct Row<'a> {
    #[serde(rename = "type")]
    pub(super) kind: Kind,
    #[serde(default, borrow)]
    pub(super) cell: Text<'a>,
    #[serde(default = "missing")]
    pub(super) time_s: f64,
    pub(super) unix_time_s: Option<f64>,
    pub(super) pci: Option<u16>,
    #[serde(default)]
    pub(super) sfn: u16,
    #[serde(default)]
    pub(super) subframe: u8,
    #[serde(default)]
    pub(super) n_cce: u8,

    #[serde(default)]
    pub(super) rnti: u16,
    #[serde(default, borrow)]
    pub(super) rnti_type: Text<'a>,
    #[serde(default, borrow)]
    pub(super) channel: Text<'a>,
    #[serde(default, borrow)]
    pub(super) format: Text<'a>,
    #[serde(default, borrow)]
    pub(super) direction: Text<'a>,
    #[serde(default)]
    pub(super) cce: u16,
    #[serde(default)]
    pub(super) al: u8,
    pub(super) mcs: Option<u8>,
    pub(super) tbs: Option<u32>,
    new_bits: Option<u32>,
    #[serde(default)]
    retransmission: Option<bool>,
    fields: Option<Fields>,
    pub(super) snr_db: Option<f32>,
    pub(super) rsrp_dbfs: Option<f32>,
    pub(super) rsrq_db: Option<f32>,
    pub(super) ungranted_prbs: Option<u8>,
    pub(super) temporary_c_rnti: Option<u16>,
    /// The first and last PRB of each run.
    #[serde(default)]
    pub(super) prbs: Option<Vec<(u8, u8)>>,

    #[serde(default)]
    pub(super) cces_used: u16,
    #[serde(default)]
    dl_prbs: u32,
    #[serde(default)]
    ul_prbs: u32,
    #[serde(default)]
    dl_bits: u32,
    #[serde(default)]
    ul_bits: u32,
    dl_new_bits: Option<u32>,
    ul_new_bits: Option<u32>,

    pub(super) plmns: Option<Vec<String>>,
    pub(super) tdd_config: Option<u8>,

    #[serde(default)]
    pub(super) duration_s: f64,
    #[serde(default, borrow)]
    pub(super) cause: Text<'a>,

    /// Only for a cell row.
    #[serde(skip)]
    pub(super) description: Option<Box<Description>>,
    /// Only for a cell row or one of system information.
    #[serde(skip)]
    pub(super) identity: Option<Box<Identity>>,
}

/// Of a DCI, and of SIB2.
#[derive(Deserialize)]
struct Fields {
    carrier_indicator: Option<u8>,
    ul_bandwidth: Option<u8>,
}

fn missing() -> f64 {
    f64::NAN
}

/// What a cell row says.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Description {
    pub(super) offset_hz: f64,
    pub(super) n_prb: u8,
    ports: Option<u8>,
    pub(super) duplex: Option<String>,
    pub(super) frequency_hz: Option<f64>,
    pub(super) snr_db: Option<f32>,
    rsrp_dbfs: Option<f32>,
    rsrq_db: Option<f32>,
    pub(super) needed_rate_hz: Option<f64>,
}

/// The keys of a cell row that a later SIB1 replaces.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(super) struct Identity {
    pub(super) plmns: Option<Vec<String>>,
    tac: Option<u16>,
    cell_identity: Option<u32>,
    band: Option<u16>,
    earfcn: Option<u32>,
    pub(super) tdd_config: Option<u8>,
}

impl<'a> Row<'a> {
    /// The row on `line`, or what is wrong with it.
    pub(super) fn parse(line: &'a [u8]) -> Result<Self, String> {
        let line = str::from_utf8(line).map_err(|_| "not text")?;
        if !line.trim_ascii_start().starts_with('{') {
            return Err("not a JSON object".into());
        }
        let mut row: Self = serde_json::from_str(line).map_err(without_place)?;
        if row.kind == Kind::Unknown {
            let row: serde_json::Value = serde_json::from_str(line).map_err(without_place)?;
            return Err(format!("the row type {:.40} is unknown", row["type"].to_string()));
        }
        if row.kind == Kind::Cell {
            row.description = serde_json::from_str(line).map_err(without_place)?;
        }
        if matches!(row.kind, Kind::Cell | Kind::SystemInformation) {
            row.identity = serde_json::from_str(line).map_err(without_place)?;
        }
        row.fault().map_or(Ok(row), |fault| Err(fault.into()))
    }

    fn fault(&self) -> Option<&'static str> {
        let is_run = |&(first, last): &(u8, u8)| first <= last && usize::from(last) < MAX_PLACES;
        match self.kind {
            Kind::Other => None,
            kind if kind != Kind::Gap && self.cell.0.is_empty() => {
                Some("the key `cell` is missing")
            }
            Kind::Cell | Kind::SystemInformation => None,
            _ if !(0.0..MAX_TIME_S).contains(&self.time_s) => {
                Some("`time_s` is missing or out of range")
            }
            Kind::Dci if self.rnti == 0 => Some("the key `rnti` is missing"),
            Kind::Dci if !(self.al.is_power_of_two() && self.al <= 16) => {
                Some("`al` must be 1, 2, 4, 8 or 16")
            }
            Kind::Dci if self.is_on_pdcch() && self.cces().end > MAX_PLACES => {
                Some("`cce` is out of range")
            }
            _ if !self.prbs.iter().flatten().all(is_run) => Some("`prbs` is out of range"),
            _ => None,
        }
    }

    /// The bits that are not known to repeat earlier ones; a trace may not say which do.
    pub(super) fn new_bits(&self) -> u32 {
        self.new_bits.or(self.tbs).unwrap_or(0)
    }

    /// The bits that are known to be new; all of them in a trace that tells of no retransmissions.
    pub(super) fn known_new_bits(&self) -> u32 {
        self.new_bits.or(self.tbs.filter(|_| self.retransmission.is_none())).unwrap_or(0)
    }

    /// The PRBs and the new bits of a subframe row, each down and up.
    pub(super) fn totals(&self) -> ([u32; 2], [u32; 2]) {
        let new_bits =
            [self.dl_new_bits.unwrap_or(self.dl_bits), self.ul_new_bits.unwrap_or(self.ul_bits)];
        ([self.dl_prbs, self.ul_prbs], new_bits)
    }

    /// 0 for a downlink and 1 for an uplink grant, unless it is for another carrier.
    pub(super) fn link_here(&self) -> Option<usize> {
        let link = ["dl", "ul"].iter().position(|&name| name == self.direction.0);
        link.filter(|_| !self.is_for_another_carrier())
    }

    /// A bit for each PRB granted.
    pub(super) fn prb_mask(&self) -> u128 {
        let run = |&(first, last): &(u8, u8)| (u128::MAX >> (127 - last)) & (u128::MAX << first);
        self.prbs.iter().flatten().map(run).fold(0, |all, run| all | run)
    }

    pub(super) fn is_retransmission(&self) -> bool {
        self.retransmission == Some(true)
    }

    /// Whether its grant takes PRBs of another carrier.
    pub(super) fn is_for_another_carrier(&self) -> bool {
        self.fields.as_ref().is_some_and(|fields| fields.carrier_indicator > Some(0))
    }

    /// The PRBs of the uplink, if it is a SIB2 that names them.
    pub(super) fn ul_bandwidth(&self) -> Option<u8> {
        self.fields.as_ref()?.ul_bandwidth
    }

    pub(super) fn is_on_pdcch(&self) -> bool {
        self.kind == Kind::Dci && self.channel.0 != "spdcch"
    }

    pub(super) fn cces(&self) -> Range<usize> {
        self.cce.into()..usize::from(self.cce) + usize::from(self.al)
    }

    /// When a gap ends.
    pub(super) fn end_s(&self) -> f64 {
        self.time_s + self.duration_s
    }
}

/// The parser sees a line at a time, so its own line number would mislead.
fn without_place(error: serde_json::Error) -> String {
    if error.is_eof() {
        return "the row is cut short".into();
    }
    error.to_string().replace(" at line 1 column", " at column")
}
