//! From an MCS index to a modulation and a row of the size table (36.213 7.1.7.1, 8.6.1, 11.1).

use crate::setting::choices;
use crate::tbs::TbsIndex;

choices! {
    /// The modulation of a shared channel.
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum Modulation {
        /// Two bits a symbol.
        Qpsk = "QPSK",
        /// Four.
        Qam16 = "16QAM",
        /// Six.
        Qam64 = "64QAM",
        /// Eight.
        Qam256 = "256QAM",
        /// Ten.
        Qam1024 = "1024QAM",
    }
}

impl Modulation {
    /// `Q_m`, the bits in a symbol.
    pub const fn order(self) -> usize {
        2 * (self as usize + 1)
    }

    /// One step down, if there is one.
    pub(crate) const fn lower(self) -> Self {
        Self::ALL[(self as usize).saturating_sub(1)]
    }
}

choices! {
    /// The downlink MCS table, named by its highest modulation. The air does not show it.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum McsTable {
        /// Table 7.1.7.1-1.
        #[default]
        Qam64 = "64qam",
        /// Table 7.1.7.1-1A.
        Qam256 = "256qam",
        /// Table 7.1.7.1-1B.
        Qam1024 = "1024qam",
    }
}

/// One row of an MCS table; what it reserves is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) modulation: Option<Modulation>,
    pub(crate) row: Option<TbsIndex>,
}

/// The `I_TBS` of each MCS in order, with one list for each modulation from QPSK up.
type Table = &'static [&'static [u8]];

const I32A: u8 = TbsIndex::I32A.code();
const I33A: u8 = TbsIndex::I33A.code();
const I34A: u8 = TbsIndex::I34A.code();
const I37A: u8 = TbsIndex::I37A.code();

const DOWNLINK_64QAM: Table = &[
    &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
    &[9, 10, 11, 12, 13, 14, 15],
    &[15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26],
];
const DOWNLINK_256QAM: Table = &[
    &[0, 2, 4, 6, 8],
    &[10, 11, 12, 13, 14, 15],
    &[16, 17, 18, 19, 20, 21, 22, 23, 24],
    &[25, 27, 28, 29, 30, 31, 32, 33],
];
const DOWNLINK_1024QAM: Table = &[
    &[0, 2, 4, 6, 8],
    &[11, 13, 15],
    &[16, 18, 20, 21, 22, 23, 24],
    &[25, 27, 28, 29, 30, 31, 32, 33],
    &[I34A, 35, 36, 37],
];
/// Table 7.1.7.1-1C, MCS 0 to 43.
const SIX_BIT: Table = &[
    DOWNLINK_64QAM[0],
    DOWNLINK_64QAM[1],
    &[15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 27, 28],
    &[25, 27, 28, 29, 30, 31, 32, I33A, 33],
    &[I34A, 35, 36, I37A, 37],
];
/// Table 7.1.7.1-1C from MCS 44 on.
const SIX_BIT_SCALED: Table =
    &[&[0, 2], &[9, 11, 13], &[15, 17, 19, 21], &[25, 28, 30, 32], &[I34A, 36]];
/// Table 8.6.1-1, which Table 11.1-1 repeats.
const UPLINK_64QAM: Table = &[
    &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    &[10, 11, 12, 13, 14, 15, 16, 17, 18, 19],
    &[19, 20, 21, 22, 23, 24, 25, 26],
];
/// Table 8.6.1-3.
const UPLINK_256QAM: Table = &[
    &[0, 2, 4, 6, 8, 10],
    &[11, 12, 13, 14, 16, 17, 18, 19],
    &[20, 21, 22, 23, 24, 25, 27, 28, 29],
    &[30, 31, 32, I32A, 33, 34],
];
/// Table 11.1-2.
const PMCH_256QAM: Table = &[
    &[0, 2, 4, 6, 8, 10],
    &[11, 12, 13, 14, 15, 16, 17, 18, 19],
    &[20, 21, 22, 23, 24, 25],
    &[27, 28, 29, 30, 31, 32, 33],
];

/// After its last size, a table has one reserved entry for each modulation.
fn look_up(table: Table, mcs: u8) -> Entry {
    let mut rest = usize::from(mcs);
    for (rows, &modulation) in table.iter().zip(Modulation::ALL) {
        if let Some(&row) = rows.get(rest) {
            return Entry { modulation: Some(modulation), row: Some(TbsIndex::from_code(row)) };
        }
        rest -= rows.len();
    }
    Entry { modulation: Modulation::ALL[..table.len()].get(rest).copied(), row: None }
}

pub(crate) fn downlink(table: McsTable, mcs: u8) -> Entry {
    look_up([DOWNLINK_64QAM, DOWNLINK_256QAM, DOWNLINK_1024QAM][table as usize], mcs)
}

pub(crate) fn downlink_six_bit(mcs: u8) -> Entry {
    if mcs < 44 { look_up(SIX_BIT, mcs) } else { look_up(SIX_BIT_SCALED, mcs - 44) }
}

/// For a UE that can send 64QAM. The reserved entries give no modulation either.
pub(crate) fn uplink(qam256: bool, mcs: u8) -> Entry {
    let entry = look_up(if qam256 { UPLINK_256QAM } else { UPLINK_64QAM }, mcs);
    Entry { modulation: entry.row.and(entry.modulation), ..entry }
}

/// Tables 11.1-1 and 11.1-2, for PMCH with sparse reference signals.
pub(crate) fn sparse_pmch(qam256: bool, mcs: u8) -> Entry {
    look_up(if qam256 { PMCH_256QAM } else { UPLINK_64QAM }, mcs)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `printed` has the standard's `Q_m:I_TBS` for each MCS, with `-` for reserved.
    fn check(table: impl Fn(u8) -> Entry, printed: &str) {
        let lettered = ["26A", "32A", "33A", "33B", "34A", "37A"];
        for (mcs, printed) in (0..).zip(printed.split(' ')) {
            let (order, row) = printed.split_once(':').unwrap();
            let letter = (TbsIndex::I26A.code()..).zip(lettered).find(|(_, name)| *name == row);
            let code = letter.map(|(code, _)| code).or(row.parse().ok());
            let entry = table(mcs);
            assert_eq!(entry.modulation.map(Modulation::order), order.parse().ok(), "MCS {mcs}");
            assert_eq!(entry.row, code.map(TbsIndex::from_code), "MCS {mcs}");
        }
    }

    #[test]
    fn pdsch_tables() {
        check(
            |mcs| downlink(McsTable::Qam64, mcs),
            "2:0 2:1 2:2 2:3 2:4 2:5 2:6 2:7 2:8 2:9 4:9 4:10 4:11 4:12 4:13 4:14 4:15 6:15 \
             6:16 6:17 6:18 6:19 6:20 6:21 6:22 6:23 6:24 6:25 6:26 2:- 4:- 6:-",
        );
        check(
            |mcs| downlink(McsTable::Qam256, mcs),
            "2:0 2:2 2:4 2:6 2:8 4:10 4:11 4:12 4:13 4:14 4:15 6:16 6:17 6:18 6:19 6:20 6:21 \
             6:22 6:23 6:24 8:25 8:27 8:28 8:29 8:30 8:31 8:32 8:33 2:- 4:- 6:- 8:-",
        );
        check(
            |mcs| downlink(McsTable::Qam1024, mcs),
            "2:0 2:2 2:4 2:6 2:8 4:11 4:13 4:15 6:16 6:18 6:20 6:21 6:22 6:23 6:24 8:25 8:27 \
             8:28 8:29 8:30 8:31 8:32 8:33 10:34A 10:35 10:36 10:37 2:- 4:- 6:- 8:- 10:-",
        );
        check(
            downlink_six_bit,
            "2:0 2:1 2:2 2:3 2:4 2:5 2:6 2:7 2:8 2:9 4:9 4:10 4:11 4:12 4:13 4:14 4:15 6:15 \
             6:16 6:17 6:18 6:19 6:20 6:21 6:22 6:23 6:24 6:25 6:27 6:28 8:25 8:27 8:28 8:29 \
             8:30 8:31 8:32 8:33A 8:33 10:34A 10:35 10:36 10:37A 10:37 2:0 2:2 4:9 4:11 4:13 \
             6:15 6:17 6:19 6:21 8:25 8:28 8:30 8:32 10:34A 10:36 2:- 4:- 6:- 8:- 10:-",
        );
    }

    #[test]
    fn pusch_tables() {
        check(
            |mcs| uplink(false, mcs),
            "2:0 2:1 2:2 2:3 2:4 2:5 2:6 2:7 2:8 2:9 2:10 4:10 4:11 4:12 4:13 4:14 4:15 4:16 \
             4:17 4:18 4:19 6:19 6:20 6:21 6:22 6:23 6:24 6:25 6:26 -:- -:- -:-",
        );
        check(
            |mcs| uplink(true, mcs),
            "2:0 2:2 2:4 2:6 2:8 2:10 4:11 4:12 4:13 4:14 4:16 4:17 4:18 4:19 6:20 6:21 6:22 \
             6:23 6:24 6:25 6:27 6:28 6:29 8:30 8:31 8:32 8:32A 8:33 8:34 -:- -:- -:-",
        );
    }

    #[test]
    fn pmch_tables() {
        check(
            |mcs| sparse_pmch(false, mcs),
            "2:0 2:1 2:2 2:3 2:4 2:5 2:6 2:7 2:8 2:9 2:10 4:10 4:11 4:12 4:13 4:14 4:15 4:16 \
             4:17 4:18 4:19 6:19 6:20 6:21 6:22 6:23 6:24 6:25 6:26 2:- 4:- 6:-",
        );
        check(
            |mcs| sparse_pmch(true, mcs),
            "2:0 2:2 2:4 2:6 2:8 2:10 4:11 4:12 4:13 4:14 4:15 4:16 4:17 4:18 4:19 6:20 6:21 \
             6:22 6:23 6:24 6:25 8:27 8:28 8:29 8:30 8:31 8:32 8:33 2:- 4:- 6:- 8:-",
        );
    }
}
