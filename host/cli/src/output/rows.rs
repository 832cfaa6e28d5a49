//! The keys of each type of row in JSON Lines and CSV. docs/output.md describes them all.

use goshawk_lte::dci::{Direction, Field, Format, Grant, TransportBlock};
use goshawk_lte::explain::Notes;
use goshawk_lte::{Duplex, Rnti, SubframeKind, TddConfig};
use goshawk_receiver::{CellInfo, Channel, Dci, Gap, GapCause, StreamInfo, Subframe};

use super::carrier;
use super::load::Load;
use super::record::Record;
use super::value::{Fixed, List, Named, Value};

#[rustfmt::skip]
pub(super) const CELL_COLUMNS: &[&str] = &[
    "type", "cell", "pci", "sample", "time_s", "offset_hz", "frequency_hz", "band", "earfcn",
    "other_bands", "n_prb", "ports", "duplex", "tdd_config", "cp", "phich_ng", "phich_duration",
    "snr_db", "clock_ppm", "mib", "needed_rate_hz",
];

/// Those of DCIs and then of gaps.
#[rustfmt::skip]
pub(super) const TRACE_COLUMNS: &[&str] = &[
    "type", "cell", "pci", "sample", "time_s", "sfn", "subframe", "cfi", "n_cce",
    "channel", "stti", "spdcch_set", "rnti", "rnti_type", "format", "alternatives", "cce", "al",
    "confidence", "direction", "n_prb", "prbs", "prbs_slot_1", "mcs", "mcs_table", "modulation",
    "layers", "tbs", "modulation_2", "tbs_2", "payload", "fields", "procedures",
    "samples", "duration_s", "cause",
];

/// These follow the others if there are subframe rows.
#[rustfmt::skip]
pub(super) const SUBFRAME_COLUMNS: &[&str] = &[
    "kind", "snr_db", "dcis", "cces_used", "dl_prbs", "ul_prbs", "dl_bits", "ul_bits",
];

/// A subframe, with what each of its rows begins with.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) subframe: &'a Subframe<'a>,
    pub(super) key: &'a str,
    pub(super) time_s: f64,
}

/// What follows from a DCI's bits.
pub(super) struct Meaning {
    pub(super) grant: Option<Grant>,
    pub(super) notes: Notes,
}

impl Meaning {
    pub(super) fn procedures(&self) -> Option<impl Value> {
        let notes = self.notes.iter().map(|(key, note)| (*key, note));
        (!self.notes.is_empty()).then_some(Named(notes))
    }
}

pub(super) fn cell(row: &mut impl Record, info: &CellInfo, input: &StreamInfo) {
    let (cell, channels) = (info.cell, carrier::channels(info, input));
    begin(row, "cell", Some(info), info.sample, input);
    row.put("offset_hz", Fixed(info.offset_hz, 1));
    row.put("frequency_hz", carrier::frequency_hz(info, input).map(|hz| Fixed(hz, 1)));
    row.put("band", channels.first().map(|channel| channel.band));
    row.put("earfcn", channels.first().map(|channel| channel.earfcn));
    row.put("other_bands", List(channels.iter().skip(1).map(|channel| channel.band)));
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
    row.end();
}

pub(super) fn gap(row: &mut impl Record, gap: &Gap, input: &StreamInfo) {
    begin(row, "gap", gap.cell.as_ref(), gap.sample, input);
    row.put("samples", gap.samples);
    row.put("duration_s", Fixed(gap.samples as f64 / input.rate_hz, 6));
    row.put("cause", cause_name(gap.cause));
    row.end();
}

pub(super) fn subframe(row: &mut impl Record, place: Place<'_>, load: &Load) {
    begin_in_subframe(row, "subframe", place);
    row.put("kind", kind_name(place.subframe.kind));
    row.put("snr_db", Fixed(place.subframe.snr_db.into(), 1));
    row.put("dcis", load.dcis);
    row.put("cces_used", load.cces);
    row.put("dl_prbs", load.prbs[0].len());
    row.put("ul_prbs", load.prbs[1].len());
    row.put("dl_bits", load.bits[0]);
    row.put("ul_bits", load.bits[1]);
    row.end();
}

pub(super) fn dci(row: &mut impl Record, place: Place<'_>, dci: &Dci<'_>, meaning: &Meaning) {
    begin_in_subframe(row, "dci", place);
    row.put("channel", channel_name(dci.channel));
    row.put("stti", dci.stti);
    if let Channel::Spdcch { set } = dci.channel {
        row.put("spdcch_set", set);
    }
    row.put("rnti", dci.rnti.get());
    row.put("rnti_type", rnti_type(dci, place.subframe.cell.cell.duplex));
    row.put("format", dci.layout.format().name());
    row.put("alternatives", List(dci.alternatives.iter().map(|format| format.name())));
    row.put("cce", dci.cce);
    row.put("al", dci.level.cces());
    row.put("confidence", Fixed(dci.confidence.into(), 4));
    put_grant(row, dci, meaning.grant.as_ref());
    row.put("payload", dci.payload);
    let values = dci.layout.values(dci.payload, dci.rnti);
    row.put("fields", Named(values.map(|(field, value)| (field.name(), value))));
    row.put_some("procedures", meaning.procedures());
    row.end();
}

fn put_grant(row: &mut impl Record, dci: &Dci<'_>, grant: Option<&Grant>) {
    let blocks = || grant.iter().flat_map(|grant| grant.blocks.iter().flatten());
    let modulation = |block: &TransportBlock| block.modulation.map(|it| it.name());
    let is_downlink = grant.is_some_and(|grant| grant.direction == Direction::Downlink);
    row.put("direction", grant.map(direction_name));
    row.put("n_prb", grant.map(|grant| grant.n_prb));
    row.put("prbs", grant.map(|grant| List(grant.prbs[0].runs())));
    let moved = grant.filter(|grant| grant.prbs[1] != grant.prbs[0]);
    row.put_some("prbs_slot_1", moved.map(|grant| List(grant.prbs[1].runs())));
    row.put("mcs", mcs(dci));
    row.put("mcs_table", is_downlink.then(|| dci.layout.mcs_table(dci.rnti).name()));
    row.put("modulation", blocks().next().and_then(modulation));
    row.put("layers", grant.map(|_| blocks().map(|block| block.layers).sum::<u8>()));
    row.put("tbs", grant.and_then(known_tbs));
    if let Some(second) = blocks().nth(1) {
        row.put("modulation_2", modulation(second));
        row.put("tbs_2", second.tbs);
    }
}

fn begin(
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

fn begin_in_subframe(row: &mut impl Record, kind: &str, place: Place<'_>) {
    let subframe = place.subframe;
    row.put("type", kind);
    row.put("cell", place.key);
    row.put("pci", subframe.cell.cell.pci.get());
    row.put("sample", subframe.sample);
    row.put("time_s", Fixed(place.time_s, 6));
    row.put("sfn", subframe.time.sfn());
    row.put("subframe", subframe.time.subframe());
    row.put("cfi", subframe.cfi.get());
    row.put("n_cce", subframe.cces);
}

/// The first MCS field as sent, if the form that this RNTI and payload select has one.
pub(super) fn mcs(dci: &Dci<'_>) -> Option<u64> {
    let mut values = dci.layout.values(dci.payload, dci.rnti);
    values.find_map(|(field, value)| (field == Field::Mcs).then_some(value))
}

/// `None` for a retransmission whose MCS names no size.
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
        _ if is(options.sps_c_rnti) => "sps-c",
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
