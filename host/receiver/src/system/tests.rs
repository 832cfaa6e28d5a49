//! The reader by itself: DCIs and soft bits in, blocks out.

use std::ops::Range;

use goshawk_lte::dci::{Field, Format, Layout, Options, Space};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{Bandwidth, Cell, Pci, Ports, Rnti, SubframeKind, SubframeTime, dl_sch};

use super::{Reading, SystemReader};
use crate::Config;
use crate::accept::Header;
use crate::plan::Settings;

/// A laboratory cell's SIB1. Its first message has a window of 40 ms in every 160.
const SIB1: [u8; 18] = *b"\x60\x40\x04\x03\x00\x01\x1a\x2d\x40\x18\x02\x81\x80\x42\x0c\x80\0\0";
/// A SIB5, padded to the same size.
const SIB5: [u8; 18] = *b"\x00\x0c\x04\x03\x39\x0a\x52\x9a\xa8\0\0\0\0\0\0\0\0\0";

struct Bench {
    settings: Settings,
    layout: Layout,
    reader: SystemReader,
    /// The milliseconds whose PDSCH was asked for, and those that gave news.
    wanted: Vec<i64>,
    news: Vec<i64>,
}

impl Bench {
    fn new() -> Self {
        let cell = Cell::fdd(Pci::new(1).unwrap(), Bandwidth::Prb25, Ports::Two);
        Self {
            settings: Settings::new(cell, None, &Config::default()).0,
            layout: Layout::new(Format::F1A, &cell, None, &Options::default(), Space::Common)
                .unwrap(),
            reader: SystemReader::new(1e3),
            wanted: Vec::new(),
            news: Vec::new(),
        }
    }

    /// Sends `block` to `rnti`, of which only the coded bits `heard` arrive.
    fn send(&mut self, (ms, rnti): (i64, Rnti), block: &[u8], heard: Range<usize>) {
        let payload = self.layout.pack(&[(Field::Mcs, 2), (Field::TbsColumn, 1)]).unwrap();
        let header = Header {
            time: SubframeTime::default().after(ms),
            sample: ms,
            kind: SubframeKind::Downlink,
            cfi: Cfi::ALL[2],
            cces: 20,
            snr_db: 0.0,
            power: Default::default(),
        };
        self.reader.note(&self.settings, &header, rnti, &self.layout.grant(payload, rnti).unwrap());
        for transmission in self.reader.take_wanted() {
            let bits = dl_sch::encode(block, 0, 516).unwrap().into_iter().enumerate();
            let soft = |(index, bit): (usize, u8)| {
                f32::from(heard.contains(&index)) * (0.5 - f32::from(bit))
            };
            self.wanted.push(ms);
            let read = match self.reader.read(&transmission, &Vec::from_iter(bits.map(soft))) {
                Some(Reading::SystemInformation(read, _)) => read,
                Some(Reading::RandomAccess(read)) => read.block,
                None => continue,
            };
            assert_eq!(read, block);
            self.news.push(ms);
        }
    }
}

#[test]
fn sib1_is_checked_each_second_and_the_rest_read_again_only_with_a_new_value_tag() {
    let (mut bench, mut changed) = (Bench::new(), SIB1);
    changed[15] ^= 0x10;
    for ms in (5..3000).step_by(20) {
        bench.send((ms, Rnti::SI), if ms < 1500 { &SIB1 } else { &changed }, 0..516);
        if ms % 160 == 5 {
            bench.send((ms + 3, Rnti::SI), &SIB5, 0..516);
        }
    }
    assert_eq!((bench.wanted, bench.news), (vec![5, 8, 1005, 2005, 2088], vec![5, 8, 2005]));
}

#[test]
fn repetitions_are_combined() {
    let mut bench = Bench::new();
    for part in 0..4 {
        bench.send((5 + 20 * part as i64, Rnti::SI), &SIB1, 100 * part..100 * part + 100);
    }
    assert!(bench.news == [25] || bench.news == [45], "{:?}", bench.news);
}

#[test]
fn a_block_that_never_decodes_is_tried_less_and_less() {
    let mut bench = Bench::new();
    (5..20_000).step_by(20).for_each(|ms| bench.send((ms, Rnti::SI), &SIB1, 0..0));
    let bursts: Vec<_> =
        bench.wanted.chunk_by(|a, b| b - a == 20).map(|it| (it[0], it.len())).collect();
    assert_eq!(bursts, [(5, 8), (1145, 4), (3205, 4), (7265, 4), (15_325, 4)]);
}

#[test]
fn paging_and_user_data_are_never_asked_for() {
    let mut bench = Bench::new();
    for (ms, rnti) in (0..).zip([0xFFFE, 0x1234, 11, 10]) {
        bench.send((ms, Rnti::new(rnti).unwrap()), &SIB5, 0..516);
    }
    assert_eq!(bench.wanted, [3]);
}

#[test]
fn user_data_under_a_low_rnti_is_not_passed_on_as_a_response() {
    let (mut bench, mut block) = (Bench::new(), [7; 18]);
    // Logical channel 3, a contention resolution, and preamble 3.
    for (ms, subheader) in (0..).zip([0x03, 0x3C, 0x43]) {
        block[0] = subheader;
        bench.send((ms, Rnti::new(2).unwrap()), &block, 0..516);
    }
    assert_eq!(bench.news, [2]);
}
