//! The DCI trace of FALCON: twenty columns, separated by tabs.

use std::io::Write;

use goshawk_lte::dci::{Direction, Field, Format, Grant};
use goshawk_receiver::Dci;

use super::rows::RowPrefix;
use super::value::{Fixed, Value, unix_time_s};

/// The number in the `format` column; FALCON knows no other formats.
pub(super) fn format_number(format: Format) -> Option<u32> {
    use Format::*;
    let numbers = [(F0, 0), (F1, 2), (F1A, 3), (F1C, 4), (F1B, 5), (F1D, 6)];
    let mut numbers = numbers.into_iter().chain([(F2, 7), (F2A, 8), (F2B, 9)]);
    numbers.find_map(|(known, number)| (known == format).then_some(number))
}

/// `origin_s` is the Unix time of the first sample.
pub(super) fn dci(out: &mut Vec<u8>, at: RowPrefix<'_>, dci: &Dci<'_>, grant: &Grant) {
    let Some(format) = format_number(dci.layout.format()) else { return };
    let (time, is_downlink) = (at.subframe.time, grant.direction == Direction::Downlink);
    let has_two_blocks = matches!(dci.layout.format(), Format::F2 | Format::F2A | Format::F2B);
    let tbs = |block: usize| grant.blocks[block].and_then(|block| block.tbs).unwrap_or(0);
    // A disabled block's indicator is printed too.
    let ndi = |field| dci.layout.values(dci.payload, dci.rnti).find(|value| value.0 == field);
    let ndi = |field| ndi(field).map_or(0, |(_, bit)| bit as u32);
    let harq = if is_downlink { grant.harq_process.unwrap_or(0) } else { (time.index() % 8) as u8 };

    Fixed(at.subframe.wall_clock.and_then(unix_time_s).unwrap_or(at.time_s), 6).plain(out);
    out.push(b'\t');
    out.extend([1000, 100, 10, 1].map(|unit| b'0' + (time.sfn() / unit % 10) as u8));
    let columns = [
        Some(time.subframe() as u32),
        Some(dci.rnti.get().into()),
        Some(is_downlink.into()),
        dci.layout.mcs(dci.payload).map(u32::from),
        Some(grant.n_prb as u32),
        Some(grant.tbs()),
        has_two_blocks.then(|| tbs(0)),
        has_two_blocks.then(|| tbs(1)),
        Some(format),
        Some(ndi(Field::Ndi)),
        has_two_blocks.then(|| ndi(Field::Ndi2)),
        Some(harq.into()),
        Some(dci.cce as u32),
        Some(dci.level.log2() as u32),
        Some(at.subframe.cfi.get().into()),
        Some(dci.recent_count),
        Some(dci.payload.len() as u32),
    ];
    for column in columns {
        out.push(b'\t');
        match column {
            Some(number) => number.plain(out),
            None => "-1".plain(out),
        }
    }
    let bytes = dci.payload.len().div_ceil(8);
    let bits = dci.payload.left_aligned() >> (128 - 8 * bytes);
    let _ = writeln!(out, "\t{bits:00$x}", 2 * bytes);
}
