//! Retransmissions, their sizes, and the MCS table that they show.

use goshawk_lte::dci::Format::*;
use goshawk_lte::dci::McsTable;

use super::*;
use crate::TableSource;

/// Whether it repeats a block, its size, and its new bits.
fn sizes(dci: &Dci<'_>) -> (bool, u32, u32) {
    (dci.is_retransmission, dci.grant.unwrap().tbs(), dci.new_bits.unwrap())
}

/// Format 1 on 6 PRBs of 50, in process 0: each with its subframe, MCS, NDI and version.
fn assignments(bench: &Bench, dcis: &[(usize, u64, u64, u64)]) -> Vec<Timed> {
    let layout = bench.layout(F1, &options(2, |_| {}));
    let dci = |&(at, mcs, ndi, rv)| bench.dci(at, &layout, 2, &[(Mcs, mcs), (Ndi, ndi), (Rv, rv)]);
    dcis.iter().map(dci).collect()
}

#[test]
fn a_repeated_block_has_the_size_of_its_first_transmission() {
    let bench = Bench::new(50, 2, None);
    let sent = [(0, 9, 0, 0), (8, 29, 0, 2), (16, 9, 0, 3), (24, 9, 1, 0)];
    let read: Vec<_> = bench.read(&assignments(&bench, &sent)).iter().map(sizes).collect();
    // 36.213 Table 7.1.7.2.1-1, row 9.
    assert_eq!(read, [(false, 936, 936), (true, 936, 0), (true, 936, 0), (false, 936, 936)]);
}

#[test]
fn a_missed_dci_lends_no_block_a_wrong_size() {
    let bench = Bench::new(50, 2, None);
    let second = |dci| sizes(&bench.read(&assignments(&bench, &[(0, 9, 0, 0), dci]))[1]);
    // The first transmission of the next block was missed.
    assert_eq!(second((16, 29, 1, 2)), (true, 0, 0));
    // A whole block was missed, so that the NDI is the same again.
    assert_eq!(second((16, 8, 0, 0)), (false, 808, 808));
    assert_eq!(second((500, 9, 0, 0)), (false, 936, 936));
}

#[test]
fn each_of_two_blocks_is_new_or_not_by_itself() {
    let bench = Bench::new(50, 2, None);
    let layout = bench.layout(F2A, &options(3, |_| {}));
    let first = bench.dci(0, &layout, 2, &[(Mcs, 9), (Mcs2, 8)]);
    let second = bench.dci(8, &layout, 2, &[(Mcs, 9), (Ndi, 1), (Mcs2, 29), (Rv2, 2)]);
    assert_eq!(sizes(&bench.read(&[first, second])[1]), (true, 936 + 808, 936));
}

#[test]
fn an_uplink_process_is_known_by_its_time() {
    let bench = Bench::new(50, 2, None);
    let layout = bench.layout(F0, &options(1, |_| {}));
    let grant =
        |(at, mcs, ndi)| bench.dci(10_230_usize + at, &layout, 6, &[(Mcs, mcs), (Ndi, ndi)]);
    let sent = [(0, 9, 0), (1, 8, 0), (16, 30, 0), (17, 8, 1), (25, 8, 1)].map(grant);
    let read: Vec<_> = bench.read(&sent).iter().map(sizes).collect();
    let expected =
        [(false, 936, 936), (false, 808, 808), (true, 936, 0), (false, 808, 808), (true, 808, 0)];
    assert_eq!(read, expected);
}

#[test]
fn system_information_has_no_known_new_bits() {
    let bench = Bench::new(50, 2, None);
    let payload = bench.fallback.pack(&[(Allocation, 100), (Mcs, 3)]).unwrap();
    let read = bench.read(&[common(5, Rnti::SI, payload), common(9, Rnti::P, payload)]);
    assert_eq!([read[0].new_bits, read[1].new_bits], [None, Some(104)]);
}

#[test]
fn reserved_mcs_values_show_the_table() {
    let table = |bench: &Bench, first, again| {
        let round =
            |n: usize| [(16 * n, first, n as u64 % 2, 0), (16 * n + 8, again, n as u64 % 2, 2)];
        let read = bench.read(&assignments(bench, &(0..5).flat_map(round).collect::<Vec<_>>()));
        (read[0].layout.mcs_table(UE), read[0].mcs_table_source)
    };
    let bench = Bench::new(50, 2, None);
    // MCS 3, 10 and 18 are QPSK, 16QAM and 64QAM in both tables, which number those apart.
    for (first, with_64, with_256) in [(3, 29, 28), (10, 30, 29), (18, 31, 30)] {
        assert_eq!(table(&bench, first, with_64), (McsTable::Qam64, TableSource::Inferred));
        assert_eq!(table(&bench, first, with_256), (McsTable::Qam256, TableSource::Inferred));
    }
    assert_eq!(table(&bench, 28, 31), (McsTable::Qam64, TableSource::Inferred));
    assert_eq!(table(&bench, 24, 31), (McsTable::Qam64, TableSource::Assumed));

    let mut config = CellConfig::default();
    config.has_mcs_table = true;
    assert_eq!(
        table(&Bench::with(50, 2, config), 3, 28),
        (McsTable::Qam64, TableSource::Configured)
    );
}
