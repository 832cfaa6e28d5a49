//! Tables for people to read. Lines that are no DCI begin with `#`.

use std::io::Write;

use goshawk_lte::Rnti;
use goshawk_lte::explain::Notes;
use goshawk_receiver::{CellInfo, Channel, Dci, Gap, StreamInfo, UeSettings};

use super::load::Load;
use super::record::{Pairs, Record};
use super::rows::{self, RowPrefix};
use super::value::{Fixed, List, Value};
use super::{carrier, system};

/// The heading and width of each column; the PRBs follow the last.
#[rustfmt::skip]
const COLUMNS: [(&str, usize); 16] = [
    ("time/s", 9), ("cell", 7), ("SFN.sf", 6), ("CFI", 3), ("RNTI", 6), ("type", 4),
    ("channel", 8), ("CCE", 3), ("AL", 2), ("format", 6), ("conf", 5),
    ("dir", 3), ("MCS", 3), ("mod", 6), ("TBS", 6), ("nPRB", 4),
];

/// A layout that is less probable than this is marked.
const DOUBTFUL_LAYOUT: f32 = 0.95;

/// One line of the table of DCIs.
struct Line<'a> {
    out: &'a mut Vec<u8>,
    column: usize,
}

impl Line<'_> {
    fn put(&mut self, value: impl Value) {
        self.put_with(|out| value.plain(out));
    }

    /// Aligns to the right whatever `write` appends, and shows nothing as a dash.
    fn put_with(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.out.len();
        write(self.out);
        if self.out.len() == start {
            self.out.push(b'-');
        }
        let len = self.out.len() - start;
        let padding = COLUMNS[self.column].1.saturating_sub(len);
        self.out.resize(start + padding + len + 1, b' ');
        self.out.copy_within(start..start + len, start + padding);
        self.out[start..start + padding].fill(b' ');
        self.column += 1;
    }

    fn put_prefix(&mut self, prefix: RowPrefix<'_>) {
        self.put(Fixed(prefix.time_s, 4));
        self.put(prefix.key);
        self.put(Fixed(prefix.subframe.time.index() as f64 / 10.0, 1));
        self.put(prefix.subframe.cfi.get());
    }
}

pub(super) fn header(out: &mut Vec<u8>) {
    let start = out.len();
    let mut line = Line { out, column: 0 };
    COLUMNS.iter().for_each(|&(heading, _)| line.put(heading));
    out[start] = b'#';
    " PRBs\n".plain(out);
}

pub(super) fn dci(out: &mut Vec<u8>, prefix: RowPrefix<'_>, dci: &Dci<'_>, notes: &Notes) {
    let grant = dci.grant.as_ref();
    let mut line = Line { out, column: 0 };
    line.put_prefix(prefix);
    line.put_with(|out| {
        "0x".plain(out);
        let digit = |shift: u16| b"0123456789ABCDEF"[usize::from(dci.rnti.get() >> shift & 15)];
        out.extend([12, 8, 4, 0].map(digit));
    });
    line.put(rows::rnti_type(dci, prefix.subframe.cell.cell.duplex));
    line.put_with(|out| {
        if dci.channel == Channel::Pdcch { "PDCCH" } else { "SPDCCH" }.plain(out);
        dci.stti.map(|_| "/").plain(out);
        dci.stti.plain(out);
    });
    line.put(dci.cce);
    line.put(dci.level.cces());
    line.put(dci.layout.format().name());
    line.put(Fixed(dci.confidence.into(), 3));
    line.put(grant.map(rows::direction_name));
    line.put(rows::mcs(dci));
    let block = grant.and_then(|grant| grant.blocks.iter().flatten().next());
    line.put(block.and_then(|block| block.modulation).map(|modulation| modulation.name()));
    line.put(grant.and_then(rows::known_tbs));
    line.put(grant.map(|grant| grant.n_prb));
    out.push(b' ');
    match grant {
        Some(grant) => List(grant.prbs[0].runs()).plain(out),
        None => out.push(b'-'),
    }
    if dci.is_retransmission {
        "  retransmission".plain(out);
    }
    if dci.layout_probability < DOUBTFUL_LAYOUT {
        "  layout_probability=".plain(out);
        Fixed(dci.layout_probability.into(), 2).plain(out);
    }
    if let Some(procedures) = rows::procedures(notes) {
        "  ".plain(out);
        procedures.plain(out);
    }
    out.push(b'\n');
}

pub(super) fn subframe(out: &mut Vec<u8>, prefix: RowPrefix<'_>, load: &Load) {
    let start = out.len();
    Line { out, column: 0 }.put_prefix(prefix);
    if out[start] == b' ' {
        out[start] = b'#';
    } else {
        out.insert(start, b'#');
    }
    let [down, up] = load.prbs.map(|prbs| prbs.len());
    let (dcis, used, cces) = (load.dcis, load.cces, prefix.subframe.cces);
    let _ = write!(out, "DCIs {dcis}, CCEs {used} of {cces}, PRBs {down} down and {up} up");
    if let Some(powered) = prefix.subframe.powered_prbs {
        let _ = write!(out, ", {} with power but no grant", load.ungranted(powered));
    }
    out.push(b'\n');
}

pub(super) fn ue(out: &mut Vec<u8>, prefix: RowPrefix<'_>, rnti: Rnti, settings: &UeSettings) {
    let _ = write!(out, "# UE {rnti} in cell {}:", prefix.key);
    let mut pairs = Pairs(out);
    rows::put_settings(&mut pairs, settings);
    pairs.end();
}

pub(super) fn gap(out: &mut Vec<u8>, gap: &Gap, input: &StreamInfo) {
    let _ = writeln!(
        out,
        "# gap in {} at {:.4} s (sample {}) for {:.3} ms: {}",
        gap.cell.as_ref().map_or("the input".into(), |cell| format!("cell {}", carrier::key(cell))),
        gap.sample as f64 / input.rate_hz,
        gap.sample,
        1e3 * gap.samples as f64 / input.rate_hz,
        rows::cause_name(gap.cause).replace('_', " "),
    );
}

/// A cell as a line among its DCIs.
pub(super) fn cell(out: &mut Vec<u8>, info: &CellInfo, input: &StreamInfo) {
    let cell = info.cell;
    let carrier::Bands { band, earfcn, .. } = carrier::bands(info, input);
    let earfcn = earfcn.map(|earfcn| format!(", EARFCN {earfcn}")).unwrap_or_default();
    let band = band.map(|band| format!(" (band {band}{earfcn})"));
    let rsrp = info.rsrp_dbfs.map(|db| format!(", RSRP {db:.1} dBFS"));
    let _ = writeln!(
        out,
        "# cell {} at {}{}: {}, {} PRBs, {} port{}, {} CP, SNR {:.1} dB{}",
        carrier::key(info),
        carrier::place(info, input),
        if input.centre_hz.is_some() {
            band.unwrap_or_default()
        } else {
            " from the centre".into()
        },
        duplex(info),
        cell.bandwidth.prbs(),
        cell.ports.count(),
        if cell.ports.count() > 1 { "s" } else { "" },
        cell.cp.name(),
        info.snr_db,
        rsrp.unwrap_or_default(),
    );
}

/// What `scan` prints.
pub(super) fn cells(cells: &[CellInfo], input: &StreamInfo) -> String {
    let place = carrier::place_heading(input);
    #[rustfmt::skip]
    let headings = [
        "PCI", place, "band", "EARFCN", "PLMN", "TAC", "identity", "PRBs", "ports", "duplex", "CP",
        "PHICH", "RSRP", "RSRQ", "SNR", "clock", "",
    ];
    let row = |info: &CellInfo| {
        let (cell, bands, sib1) = (info.cell, carrier::bands(info, input), info.sib1.as_ref());
        let needs = info.needed_rate_hz.map(|hz| format!("needs {} Msps", hz / 1e6));
        let notes = needs.into_iter().chain((!info.has_mib).then(|| "no MIB".into()));
        [
            cell.pci.to_string(),
            carrier::place(info, input),
            or_dash(bands.band),
            or_dash(bands.earfcn),
            or_dash(sib1.map(|sib1| system::plmn_names(sib1).join(","))),
            or_dash(sib1.map(|sib1| sib1.tac)),
            or_dash(sib1.map(|sib1| sib1.cell_identity)),
            cell.bandwidth.prbs().to_string(),
            cell.ports.count().to_string(),
            duplex(info),
            cell.cp.name().into(),
            format!("{} {}", cell.phich_resource.name(), cell.phich_duration.name()),
            or_dash(info.rsrp_dbfs.map(|db| format!("{db:.1} dBFS"))),
            or_dash(info.rsrq_db.map(|db| format!("{db:.1} dB"))),
            format!("{:.1} dB", info.snr_db),
            format!("{:+.1} ppm", info.clock_ppm),
            notes.collect::<Vec<_>>().join(", "),
        ]
    };
    aligned(headings, cells.iter().map(row))
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

fn duplex(info: &CellInfo) -> String {
    let name = info.cell.duplex.name().to_uppercase();
    info.tdd_config.map_or(name, |config| format!("TDD config {}", config.get()))
}

/// A table whose columns are as wide as their contents.
pub(super) fn aligned<const N: usize>(
    headings: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let lines: Vec<_> = [headings.map(String::from)].into_iter().chain(rows).collect();
    let width = |column: usize| lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let joined = |line: &[String; N]| {
        let padded = line.iter().zip(widths).map(|(text, width)| format!("{text:>width$}"));
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    lines.iter().map(|line| joined(line) + "\n").collect()
}
