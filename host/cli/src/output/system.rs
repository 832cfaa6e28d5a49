//! The rows of system information and of random-access responses. docs/output.md describes their keys.

use std::io::Write;

use goshawk_lte::Duplex;
use goshawk_lte::dci::Grant;
use goshawk_lte::random_access::Response;
use goshawk_lte::rrc::{Sib1, Sib2};
use goshawk_receiver::{RandomAccess, StreamInfo, SystemInformation};
use serde_json::{Value as Json, json};

use super::carrier;
use super::record::{Pairs, Record};
use super::rows::{self, RowPrefix};
use super::value::{Hex, List, Named};

type Fields = Vec<(&'static str, Json)>;

/// One response, with the block that held it and its grant.
pub(super) type Answer<'a> = (&'a RandomAccess, &'a Response, Option<&'a Grant>);

pub(super) fn information(row: &mut impl Record, block: &SystemInformation, input: &StreamInfo) {
    rows::begin(row, "system_information", Some(&block.cell), block.sample, input);
    row.put("sfn", block.time.sfn());
    row.put("subframe", block.time.subframe());
    row.put("fields", Named(fields(block).iter().map(|(key, value)| (*key, value))));
    row.put("sibs", block.message.as_ref().ok().map(|it| List(it.sibs.iter().copied())));
    row.put("hex", Hex(&block.block));
    put_outcome(row, block, input);
    rows::end(row, block.wall_clock);
}

/// The same as a line of the table.
pub(super) fn information_line(out: &mut Vec<u8>, block: &SystemInformation, input: &StreamInfo) {
    let names =
        block.message.as_ref().map(|it| it.sibs.join(", ")).ok().filter(|it| !it.is_empty());
    let name = names.as_deref().unwrap_or("system information");
    let _ = write!(out, "# {name} of cell {}:", carrier::key(&block.cell));
    let mut row = Pairs(out);
    put_outcome(&mut row, block, input);
    fields(block).iter().for_each(|(key, value)| row.put(key, value));
    row.put("hex", Hex(&block.block));
    row.end();
}

/// The keys of a cell row that a SIB1 settles, or why the block cannot be read.
fn put_outcome(row: &mut impl Record, block: &SystemInformation, input: &StreamInfo) {
    if let Some(sib1) = block.message.as_ref().ok().and_then(|it| it.sib1.as_ref()) {
        row.put("band", sib1.band);
        row.put("earfcn", carrier::bands(&block.cell, input).earfcn);
        row.put("tdd_config", sib1.tdd_config.map(|config| config.get()));
        put_identity(row, Some(sib1));
    }
    row.put_some("error", block.message.as_ref().err().map(ToString::to_string).as_deref());
}

pub(super) fn put_identity(row: &mut impl Record, sib1: Option<&Sib1>) {
    let plmns = sib1.map(plmn_names);
    row.put("plmns", plmns.as_ref().map(|names| List(names.iter().map(String::as_str))));
    row.put("tac", sib1.map(|it| it.tac));
    row.put("cell_identity", sib1.map(|it| it.cell_identity));
    row.put("special_subframe_config", sib1.and_then(|it| it.special_subframe_config));
}

pub(super) fn plmn_names(sib1: &Sib1) -> Vec<String> {
    sib1.plmns.iter().map(ToString::to_string).collect()
}

fn fields(block: &SystemInformation) -> Fields {
    let Ok(message) = &block.message else { return Vec::new() };
    let of_sib2 = message.sib2.iter().flat_map(|it| sib2_fields(it, block.cell.cell.duplex));
    message.sib1.iter().flat_map(sib1_fields).chain(of_sib2).collect()
}

fn sib1_fields(sib1: &Sib1) -> Fields {
    vec![
        ("barred", json!(sib1.is_barred)),
        ("csg", json!(sib1.is_closed)),
        ("csg_identity", json!(sib1.csg_identity)),
        ("q_rx_lev_min_dbm", json!(sib1.q_rx_lev_min_dbm)),
        ("p_max_dbm", json!(sib1.p_max_dbm)),
        ("other_bands", json!(sib1.other_bands)),
        ("si_sibs", sib1.schedule.iter().map(|it| json!(it.sibs)).collect()),
        ("si_periods_ms", sib1.schedule.iter().map(|it| it.period_ms).collect()),
        ("si_window_ms", json!(sib1.si_window_ms)),
        ("value_tag", json!(sib1.value_tag)),
    ]
}

fn sib2_fields(sib2: &Sib2, duplex: Duplex) -> Fields {
    vec![
        ("access_barring", json!(sib2.has_access_barring)),
        ("ra_preambles", json!(sib2.ra_preambles)),
        ("ra_response_window_ms", json!(sib2.ra_response_window_ms)),
        ("modification_period_coeff", json!(sib2.modification_period_coeff)),
        ("paging_cycle_ms", json!(sib2.paging_cycle_ms)),
        ("prach_root_sequence", json!(sib2.prach_root_sequence)),
        ("prach_config_index", json!(sib2.prach_config_index)),
        ("prach_high_speed", json!(sib2.prach_high_speed)),
        ("prach_zero_correlation_zone", json!(sib2.prach_zero_correlation_zone)),
        ("prach_frequency_offset", json!(sib2.prach_frequency_offset)),
        ("reference_signal_power_dbm", json!(sib2.reference_signal_power_dbm)),
        ("p_b", json!(sib2.p_b)),
        ("hopping_sub_bands", json!(sib2.hopping.sub_bands)),
        ("hopping_intra_subframe", json!(sib2.hopping.is_intra_subframe)),
        ("hopping_offset", json!(sib2.hopping.offset)),
        ("enable_64qam", json!(sib2.enable_64qam)),
        ("p0_nominal_pusch_dbm", json!(sib2.p0_nominal_pusch_dbm)),
        ("p0_nominal_pucch_dbm", json!(sib2.p0_nominal_pucch_dbm)),
        ("ul_cp", json!(sib2.ul_cp.name())),
        ("ul_earfcn", json!(sib2.ul_earfcn)),
        ("ul_bandwidth", json!(sib2.ul_bandwidth.map(|it| it.prbs()))),
        ("mbsfn_periods", sib2.mbsfn.iter().map(|it| it.frames().0).collect()),
        ("mbsfn_offsets", sib2.mbsfn.iter().map(|it| it.frames().1).collect()),
        (
            "mbsfn_subframes",
            sib2.mbsfn.iter().map(|it| Json::from_iter(it.subframes(duplex))).collect(),
        ),
    ]
}

pub(super) fn random_access(row: &mut impl Record, prefix: RowPrefix<'_>, answer: Answer<'_>) {
    let (block, response, grant) = answer;
    rows::begin_at(row, "random_access", prefix);
    row.put("rnti", block.rnti.get());
    rows::put_prbs(row, grant);
    row.put("mcs", response.mcs);
    row.put("tbs", grant.and_then(rows::known_tbs));
    let fields = [
        ("hopping", Some(response.hopping.into())),
        ("allocation", Some(response.allocation)),
        ("tpc", Some(response.tpc.into())),
        ("ul_delay", Some(response.ul_delay.into())),
        ("csi_request", Some(response.csi_request.into())),
        ("backoff_indicator", block.pdu.backoff_indicator.map(u16::from)),
    ];
    row.put("fields", Named(fields.into_iter().filter(|(_, value)| value.is_some())));
    rows::put_hopped(row, grant);
    row.put("hex", Hex(&block.block));
    row.put("temporary_c_rnti", response.temporary_c_rnti.map(|rnti| rnti.get()));
    row.put("preamble", response.preamble);
    row.put("timing_advance", response.timing_advance);
    rows::end(row, prefix.subframe.wall_clock);
}

/// The same as a line of the table.
pub(super) fn random_access_line(
    out: &mut Vec<u8>,
    prefix: RowPrefix<'_>,
    (_, response, grant): Answer<'_>,
) {
    let _ = write!(out, "# random access in cell {}:", prefix.key);
    let mut row = Pairs(out);
    row.put("temporary_c_rnti", response.temporary_c_rnti.map(|it| it.to_string()).as_deref());
    row.put("preamble", response.preamble);
    row.put("timing_advance", response.timing_advance);
    row.put("prbs", grant.map(|grant| List(grant.prbs[0].runs())));
    row.put("tbs", grant.and_then(rows::known_tbs));
    row.end();
}
