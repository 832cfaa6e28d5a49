//! The two-antenna tests of 36.101 8.4 and 8.14.2, as scenarios.

use std::fmt;

use goshawk_lte::dci::Format;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{AggregationLevel, Bandwidth, Cell, Duplex, Pci, Ports, Rnti, SubframeKind};
use goshawk_lte::{SubframeTime, TtiLength};
use goshawk_receiver::Config;
use goshawk_synth::{Content, Correlation, Fading, Load, Profile, ScriptedDci, Station};

const RNTI: Rnti = Rnti::new(0x4A7C).unwrap();
const PCI: Pci = Pci::new(0).unwrap();

/// A reference channel of 36.101 A.3.5 or A.3.17, with its propagation conditions.
#[derive(Debug)]
struct Reference {
    name: &'static str,
    bandwidth: Bandwidth,
    ports: Ports,
    level: AggregationLevel,
    format: Format,
    transmission_mode: u8,
    fading: Fading,
    correlation: Correlation,
    crs_db: f32,
    /// The UE's SPDCCH set, in TOML.
    set: &'static str,
}

const R15: Reference = Reference {
    name: "R.15",
    bandwidth: Bandwidth::Prb50,
    ports: Ports::One,
    level: AggregationLevel::L8,
    format: Format::F1,
    transmission_mode: 1,
    fading: Fading::new(Profile::Etu, 70.0),
    correlation: Correlation::Low,
    crs_db: 0.0,
    set: "",
};

const R16: Reference = Reference {
    name: "R.16",
    ports: Ports::Two,
    level: AggregationLevel::L4,
    format: Format::F2,
    transmission_mode: 4,
    fading: Fading::new(Profile::Eva, 70.0),
    ..R15
};

const R17: Reference = Reference {
    name: "R.17",
    bandwidth: Bandwidth::Prb25,
    ports: Ports::Four,
    level: AggregationLevel::L2,
    fading: Fading::new(Profile::Epa, 5.0),
    correlation: Correlation::Medium,
    ..R16
};

/// Its power ratio of -6 dB on each of two active ports puts the CRS 3 dB above the data.
const STTI10: Reference = Reference {
    name: "R.sTTI.10",
    ports: Ports::Four,
    level: AggregationLevel::L2,
    format: Format::F7_1C,
    fading: Fading::new(Profile::Eva, 30.0),
    crs_db: 3.0,
    set: r#"reference_signal = "crs"
        transmission_type = "localized"
        symbols = 1
        prbs = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]
        candidates_per_al = [0, 2, 0, 0]"#,
    ..R16
};

const STTI11: Reference = Reference {
    name: "R.sTTI.11",
    level: AggregationLevel::L8,
    format: Format::F7_1F,
    transmission_mode: 9,
    fading: Fading::new(Profile::Epa, 5.0),
    set: r#"reference_signal = "dmrs"
        transmission_type = "distributed"
        prbs = [0, 1, 6, 7, 12, 13, 18, 19, 28, 29, 34, 35, 40, 41, 46, 47]
        candidates_per_al = [0, 0, 0, 1]"#,
    ..R16
};

/// One requirement: under 1 % of the grants missed at a given SNR.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    reference: &'static Reference,
    duplex: Duplex,
    stti: Option<TtiLength>,
    /// The SNR of the requirement.
    pub required_db: f32,
}

impl Case {
    /// PDCCH, then SPDCCH.
    pub const ALL: [Self; 12] = {
        use {Duplex::*, TtiLength::*};
        const fn case(
            reference: &'static Reference,
            duplex: Duplex,
            stti: Option<TtiLength>,
            required_db: f32,
        ) -> Case {
            Case { reference, duplex, stti, required_db }
        }
        [
            case(&R15, Fdd, None, -1.7),
            case(&R16, Fdd, None, -0.6),
            case(&R17, Fdd, None, 6.3),
            case(&R15, Tdd, None, -1.6),
            case(&R16, Tdd, None, 0.1),
            case(&R17, Tdd, None, 6.5),
            case(&STTI10, Fdd, Some(Slot), 2.9),
            case(&STTI10, Fdd, Some(Subslot), 2.3),
            case(&STTI10, Tdd, Some(Slot), 2.7),
            case(&STTI11, Fdd, Some(Slot), 1.3),
            case(&STTI11, Fdd, Some(Subslot), 0.9),
            case(&STTI11, Tdd, Some(Slot), 1.2),
        ]
    };

    /// The channel and the antennas, such as "EVA70 2x2".
    pub fn conditions(&self) -> String {
        let Reference { fading, ports, .. } = self.reference;
        format!("{}{} {}x2", fading.profile.name(), fading.doppler_hz, ports.count())
    }

    /// What both the transmitter and the receiver are told.
    pub(super) fn config(&self) -> Config {
        let Reference { transmission_mode, set, .. } = self.reference;
        let mut text = String::new();
        if self.duplex == Duplex::Tdd {
            let special = if self.stti.is_some() { 1 } else { 4 };
            text += &format!("tdd_config = 0\nspecial_subframe_config = {special}\n");
        }
        text += &format!("[[ue]]\nc_rnti = {RNTI}\ntransmission_mode = {transmission_mode}\n");
        if let Some(length) = self.stti {
            text += &format!("dl_stti_length = \"{length}\"\n{}\n", self.size_settings());
            text += &format!("[[ue.spdcch_set]]\n{set}\nscrambling_id = 0\n");
            text += "starting_point_per_al = [0, 0, 0, 0]\n";
        }
        Config::parse(text.as_bytes()).expect("the settings are legal")
    }

    /// The fields of 36.212 do not add up to the payloads of A.3.17 by themselves. These settings
    /// make the uplink format that long, and the downlink one is padded to it.
    fn size_settings(&self) -> &'static str {
        match (self.reference.format, self.stti) {
            (Format::F7_1C, Some(TtiLength::Slot)) => "ul_ports = 4\ncsi_request_bits = 2",
            (Format::F7_1C, _) => "ul_ports = 2\ncsi_request_bits = 2",
            (_, Some(TtiLength::Subslot)) => "stti_resource_allocation = \"type2\"",
            _ => "",
        }
    }

    /// A station that sends a grant wherever the test has one, and fills all else.
    pub(super) fn station(&self, config: &Config) -> Station {
        let Reference { bandwidth, ports, mut fading, correlation, crs_db, .. } = *self.reference;
        let mut station =
            Station::new(Cell { duplex: self.duplex, ..Cell::fdd(PCI, bandwidth, ports) });
        fading.correlation = correlation;
        (station.fading, station.crs_db) = (Some(fading), crs_db);
        station.config = config.cell(PCI).clone();

        let times =
            (0..SubframeTime::PERIOD as i64).map(|count| SubframeTime::default().after(count));
        let times = times
            .filter(|&time| self.has_grants(station.config.kind(station.config.tdd_config, time)));
        let traffic = &mut station.traffic;
        traffic.script = times.flat_map(|time| self.grants(time)).collect();
        (traffic.load, traffic.cfi) = (Load::Silent, Cfi::new(2));
        (traffic.fill_cces, traffic.fill_prbs) = (true, true);
        (traffic.ues, traffic.ue_activity) = (config.ues().to_vec(), 0.0);
        station
    }

    /// The special subframes of the SPDCCH tests have no PDSCH in their second slot.
    pub(super) fn has_grants(&self, kind: SubframeKind) -> bool {
        kind == SubframeKind::Downlink || (kind == SubframeKind::Special && self.stti.is_none())
    }

    fn grants(&self, time: SubframeTime) -> impl Iterator<Item = ScriptedDci> {
        let Reference { level, format, .. } = *self.reference;
        let on_spdcch =
            (1..self.stti.map_or(0, TtiLength::per_subframe)).map(|tti| Some(tti as u8));
        on_spdcch.chain(self.stti.is_none().then_some(None)).map(move |stti| {
            let mut dci = ScriptedDci::new(time, RNTI, level, Content::Random(format));
            dci.stti = stti;
            dci
        })
    }
}

/// Such as "R.15 FDD" or "R.sTTI.10 TDD slot".
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (duplex, stti) =
            (self.duplex.name().to_uppercase(), self.stti.map_or("", TtiLength::name));
        f.pad(format!("{} {duplex} {stti}", self.reference.name).trim_end())
    }
}

#[cfg(test)]
mod tests {
    use goshawk_synth::{Radio, Scenario};

    use super::*;

    #[test]
    fn payloads_have_the_sizes_of_annex_a_3() {
        let sizes = Case::ALL.map(|case| {
            let scenario =
                Scenario::new(Radio::new(1.92e6), vec![case.station(&case.config())], 1e-3);
            scenario.record().unwrap().subframes[0].dcis[0].payload.len()
        });
        assert_eq!(sizes, [31, 43, 42, 34, 46, 45, 32, 32, 34, 28, 28, 30]);
    }
}
