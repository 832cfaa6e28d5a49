//! The keys of each type of row in JSON Lines and CSV. docs/output.md describes them all.

use std::time::SystemTime;

use goshawk_lte::dci::{Direction, Field, Format, Grant, McsTable, TransportBlock};
use goshawk_lte::explain::Notes;
use goshawk_lte::{Duplex, Rnti, SubframeKind, TddConfig};
use goshawk_receiver::{CellInfo, Channel, Dci, Gap, GapCause, StreamInfo, Subframe};
use goshawk_receiver::{TableSource, UeSettings};

use super::load::Load;
use super::record::Record;
use super::value::{Fixed, List, Named, Value, unix_time_s};
use super::{carrier, system};

#[rustfmt::skip]
pub(super) const CELL_COLUMNS: &[&str] = &[
    "type", "cell", "pci", "sample", "time_s", "offset_hz", "frequency_hz", "band", "earfcn",
    "other_bands", "n_prb", "ports", "duplex", "tdd_config", "cp", "phich_ng", "phich_duration",
    "snr_db", "clock_ppm", "mib", "needed_rate_hz", "rsrp_dbfs", "rsrq_db", "plmns", "tac",
    "cell_identity", "special_subframe_config", "unix_time_s",
];

/// Those of DCIs and then of gaps.
#[rustfmt::skip]
const TRACE_COLUMNS: &[&str] = &[
    "type", "cell", "pci", "sample", "time_s", "sfn", "subframe", "cfi", "n_cce",
    "channel", "stti", "spdcch_set", "rnti", "rnti_type", "format", "alternatives", "cce", "al",
    "confidence", "direction", "n_prb", "prbs", "prbs_slot_1", "mcs", "mcs_table", "modulation",
    "layers", "tbs", "modulation_2", "tbs_2", "payload", "fields", "procedures",
    "samples", "duration_s", "cause",
];

/// These follow the others if there are subframe rows.
#[rustfmt::skip]
const SUBFRAME_COLUMNS: &[&str] = &[
    "kind", "snr_db", "dcis", "cces_used", "dl_prbs", "ul_prbs", "dl_bits", "ul_bits",
];

#[rustfmt::skip]
const UE_COLUMNS: &[&str] = &[
    "transmission_modes", "ul_transmission_mode", "csi_request_bits", "srs_request", "cif_presence",
    "harq_duplex", "uplink",
];

/// Those of system information and then of random access.
#[rustfmt::skip]
const SYSTEM_COLUMNS: &[&str] = &[
    "sibs", "hex", "band", "earfcn", "tdd_config", "plmns", "tac", "cell_identity",
    "special_subframe_config", "error", "temporary_c_rnti", "preamble", "timing_advance",
];

/// The columns of a trace. Scripts count them, so new ones go last.
pub(super) fn trace_columns(has_subframes: bool) -> Vec<&'static str> {
    let of_subframes = |columns: &'static [&'static str]| if has_subframes { columns } else { &[] };
    [
        TRACE_COLUMNS,
        of_subframes(SUBFRAME_COLUMNS),
        &["layout_probability", "mcs_table_source", "retransmission", "new_bits"],
        UE_COLUMNS,
        of_subframes(&["dl_new_bits", "ul_new_bits"]),
        &["hopped"],
        SYSTEM_COLUMNS,
        of_subframes(&["rsrp_dbfs", "rsrq_db", "powered_prbs", "ungranted_prbs"]),
        &["unix_time_s"],
    ]
    .concat()
}

/// A subframe, with what each of its rows begins with.
#[derive(Clone, Copy)]
pub(super) struct RowPrefix<'a> {
    pub(super) subframe: &'a Subframe<'a>,
    pub(super) key: &'a str,
    pub(super) time_s: f64,
}

/// `None` if there are none.
pub(super) fn procedures(notes: &Notes) -> Option<impl Value> {
    (!notes.is_empty()).then_some(Named(notes.iter().map(|(key, note)| (*key, note))))
}

pub(super) fn cell(row: &mut impl Record, info: &CellInfo, input: &StreamInfo) {
    let (cell, bands) = (info.cell, carrier::bands(info, input));
    begin(row, "cell", Some(info), info.sample, input);
    row.put("offset_hz", Fixed(info.offset_hz, 1));
    row.put("frequency_hz", carrier::frequency_hz(info, input).map(|hz| Fixed(hz, 1)));
    row.put("band", bands.band);
    row.put("earfcn", bands.earfcn);
    row.put("other_bands", List(bands.others));
    row.put("n_prb", cell.bandwidth.prbs());
    row.put("ports", cell.ports.count());
    row.put("duplex", cell.duplex.name());
    row.put("tdd_config", info.tdd_config.map(TddConfig::get));
    row.put("cp", cell.cp.name());
    row.put("phich_ng", cell.phich_resource.name());
    row.put("phich_duration", cell.phich_duration.name());
    row.put("snr_db", Fixed(info.snr_db.into(), 1));
    row.put("clock_ppm", Fixed(info.clock_ppm, 1));
    row.put("mib", info.has_mib);
    row.put("needed_rate_hz", info.needed_rate_hz.map(|hz| hz.ceil() as u64));
    row.put("rsrp_dbfs", info.rsrp_dbfs.map(|db| Fixed(db.into(), 1)));
    row.put("rsrq_db", info.rsrq_db.map(|db| Fixed(db.into(), 1)));
    system::put_identity(row, info.sib1.as_ref());
    end(row, info.wall_clock);
}

pub(super) fn gap(row: &mut impl Record, gap: &Gap, input: &StreamInfo) {
    begin(row, "gap", gap.cell.as_ref(), gap.sample, input);
    row.put("samples", gap.samples);
    row.put("duration_s", Fixed(gap.samples as f64 / input.rate_hz, 6));
    row.put("cause", cause_name(gap.cause));
    end(row, gap.wall_clock);
}

pub(super) fn subframe(row: &mut impl Record, prefix: RowPrefix<'_>, load: &Load) {
    begin_in_subframe(row, "subframe", prefix);
    row.put("kind", kind_name(prefix.subframe.kind));
    row.put("snr_db", Fixed(prefix.subframe.snr_db.into(), 1));
    row.put("dcis", load.dcis);
    row.put("cces_used", load.cces);
    row.put("dl_prbs", load.prbs[0].len());
    row.put("ul_prbs", load.prbs[1].len());
    row.put("dl_bits", load.bits[0]);
    row.put("ul_bits", load.bits[1]);
    row.put("dl_new_bits", load.new_bits[0]);
    row.put("ul_new_bits", load.new_bits[1]);
    let Subframe { rsrp_dbfs, rsrq_db, powered_prbs, .. } = *prefix.subframe;
    row.put("rsrp_dbfs", Fixed(rsrp_dbfs.into(), 1));
    row.put("rsrq_db", rsrq_db.map(|db| Fixed(db.into(), 1)));
    row.put("powered_prbs", powered_prbs.map(|prbs| prbs.len()));
    row.put("ungranted_prbs", powered_prbs.map(|prbs| load.ungranted(prbs)));
    end(row, prefix.subframe.wall_clock);
}

pub(super) fn ue(row: &mut impl Record, prefix: RowPrefix<'_>, rnti: Rnti, settings: &UeSettings) {
    begin_at(row, "ue", prefix);
    row.put("rnti", rnti.get());
    put_settings(row, settings);
    end(row, prefix.subframe.wall_clock);
}

pub(super) fn put_settings(row: &mut impl Record, settings: &UeSettings) {
    row.put("mcs_table", settings.mcs_table.map(McsTable::name));
    let modes = settings.transmission_modes.map(|modes| List(modes.iter().copied()));
    row.put("transmission_modes", modes);
    row.put("ul_transmission_mode", settings.ul_transmission_mode);
    row.put("csi_request_bits", settings.csi_request_bits);
    row.put("srs_request", settings.srs_request);
    row.put("cif_presence", settings.carrier_indicator);
    row.put("harq_duplex", settings.harq_duplex.map(Duplex::name));
    row.put("uplink", settings.has_uplink);
}

pub(super) fn dci(row: &mut impl Record, prefix: RowPrefix<'_>, dci: &Dci<'_>, notes: &Notes) {
    begin_in_subframe(row, "dci", prefix);
    row.put("channel", channel_name(dci.channel));
    row.put("stti", dci.stti);
    if let Channel::Spdcch { set } = dci.channel {
        row.put("spdcch_set", set);
    }
    row.put("rnti", dci.rnti.get());
    row.put("rnti_type", rnti_type(dci, prefix.subframe.cell.cell.duplex));
    row.put("format", dci.layout.format().name());
    row.put("alternatives", List(dci.alternatives.iter().map(|format| format.name())));
    row.put("cce", dci.cce);
    row.put("al", dci.level.cces());
    row.put("confidence", Fixed(dci.confidence.into(), 4));
    put_grant(row, dci);
    row.put("payload", dci.payload);
    let values = dci.layout.values(dci.payload, dci.rnti);
    row.put("fields", Named(values.map(|(field, value)| (field.name(), value))));
    row.put_some("procedures", procedures(notes));
    row.put("layout_probability", Fixed(dci.layout_probability.into(), 2));
    row.put("mcs_table_source", is_downlink(dci).then(|| table_source_name(dci.mcs_table_source)));
    row.put("retransmission", dci.grant.map(|_| dci.is_retransmission));
    row.put("new_bits", dci.new_bits);
    put_hopped(row, dci.grant.as_ref());
    end(row, prefix.subframe.wall_clock);
}

fn is_downlink(dci: &Dci<'_>) -> bool {
    dci.grant.as_ref().is_some_and(|grant| grant.direction == Direction::Downlink)
}

fn put_grant(row: &mut impl Record, dci: &Dci<'_>) {
    let grant = dci.grant.as_ref();
    let blocks = || grant.iter().flat_map(|grant| grant.blocks.iter().flatten());
    let modulation = |block: &TransportBlock| block.modulation.map(|it| it.name());
    put_prbs(row, grant);
    row.put("mcs", mcs(dci));
    row.put("mcs_table", is_downlink(dci).then(|| dci.layout.mcs_table(dci.rnti).name()));
    row.put("modulation", blocks().next().and_then(modulation));
    row.put("layers", grant.map(|_| blocks().map(|block| block.layers).sum::<u8>()));
    row.put("tbs", grant.and_then(known_tbs));
    if let Some(second) = blocks().nth(1) {
        row.put("modulation_2", modulation(second));
        row.put("tbs_2", second.tbs);
    }
}

pub(super) fn put_prbs(row: &mut impl Record, grant: Option<&Grant>) {
    row.put("direction", grant.map(direction_name));
    row.put("n_prb", grant.map(|grant| grant.n_prb));
    row.put("prbs", grant.map(|grant| List(grant.prbs[0].runs())));
    let moved = grant.filter(|grant| grant.prbs[1] != grant.prbs[0]);
    row.put_some("prbs_slot_1", moved.map(|grant| List(grant.prbs[1].runs())));
}

pub(super) fn put_hopped(row: &mut impl Record, grant: Option<&Grant>) {
    row.put_some("hopped", grant.filter(|grant| grant.hopping).map(|grant| grant.is_hopped));
}

pub(super) fn begin(
    row: &mut impl Record,
    kind: &str,
    cell: Option<&CellInfo>,
    sample: u64,
    input: &StreamInfo,
) {
    row.put("type", kind);
    row.put("cell", cell.map(carrier::key).as_deref());
    row.put("pci", cell.map(|info| info.cell.pci.get()));
    row.put("sample", sample);
    row.put("time_s", Fixed(sample as f64 / input.rate_hz, 6));
}

fn begin_in_subframe(row: &mut impl Record, kind: &str, prefix: RowPrefix<'_>) {
    begin_at(row, kind, prefix);
    row.put("cfi", prefix.subframe.cfi.get());
    row.put("n_cce", prefix.subframe.cces);
}

pub(super) fn begin_at(row: &mut impl Record, kind: &str, prefix: RowPrefix<'_>) {
    let subframe = prefix.subframe;
    row.put("type", kind);
    row.put("cell", prefix.key);
    row.put("pci", subframe.cell.cell.pci.get());
    row.put("sample", subframe.sample);
    row.put("time_s", Fixed(prefix.time_s, 6));
    row.put("sfn", subframe.time.sfn());
    row.put("subframe", subframe.time.subframe());
}

pub(super) fn end(row: &mut impl Record, wall_clock: Option<SystemTime>) {
    row.put_some("unix_time_s", wall_clock.and_then(unix_time_s).map(|it| Fixed(it, 6)));
    row.end();
}

/// The first MCS field as sent, if the form that this RNTI and payload select has one.
pub(super) fn mcs(dci: &Dci<'_>) -> Option<u64> {
    let mut values = dci.layout.values(dci.payload, dci.rnti);
    values.find_map(|(field, value)| (field == Field::Mcs).then_some(value))
}

/// `None` if the grant has no block of known size.
pub(super) fn known_tbs(grant: &Grant) -> Option<u32> {
    Some(grant.tbs()).filter(|&bits| bits > 0)
}

/// The class of the RNTI (36.321 Table 7.1-1), as far as the air and the config tell.
pub(super) fn rnti_type(dci: &Dci<'_>, duplex: Duplex) -> &'static str {
    let options = dci.layout.options();
    let is = |configured: Option<Rnti>| configured == Some(dci.rnti);
    match dci.rnti {
        Rnti::SI | Rnti::SI_MBMS => "si",
        Rnti::P => "p",
        Rnti::M => "m",
        Rnti::CC => "cc",
        Rnti::SC => "sc",
        Rnti::SC_N => "sc-n",
        rnti if !rnti.is_assignable() => "reserved",
        rnti if dci.layout.is_sps_c_rnti(rnti) => "sps-c",
        _ if is(options.ul_sps_v_rnti) => "ul-sps-v",
        _ if is(options.eimta_rnti) => "eimta",
        _ if is(options.g_rnti) => "g",
        rnti => match dci.layout.format() {
            Format::F3 | Format::F3A | Format::F3B => "tpc",
            Format::F1A | Format::F1C if rnti.is_random_access(duplex) && dci.ue.is_none() => "ra",
            _ => "c",
        },
    }
}

pub(super) fn direction_name(grant: &Grant) -> &'static str {
    match grant.direction {
        Direction::Downlink => "dl",
        Direction::Uplink => "ul",
    }
}

fn table_source_name(source: TableSource) -> &'static str {
    match source {
        TableSource::Standard => "standard",
        TableSource::Configured => "configured",
        TableSource::Inferred => "inferred",
        _ => "assumed",
    }
}

fn channel_name(channel: Channel) -> &'static str {
    match channel {
        Channel::Pdcch => "pdcch",
        Channel::Spdcch { .. } => "spdcch",
        _ => "other",
    }
}

pub(crate) fn kind_name(kind: SubframeKind) -> &'static str {
    match kind {
        SubframeKind::Downlink => "normal",
        SubframeKind::Mbsfn => "mbsfn",
        SubframeKind::Special => "special",
        SubframeKind::Uplink => "uplink",
    }
}

pub(super) fn cause_name(cause: GapCause) -> &'static str {
    match cause {
        GapCause::LostSamples => "lost_samples",
        GapCause::InvalidSamples => "invalid_samples",
        GapCause::LostLock => "lost_lock",
        GapCause::CellGone => "cell_gone",
        _ => "other",
    }
}
