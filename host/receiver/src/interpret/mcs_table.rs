//! Whether a UE has the 256QAM table, from how its reserved MCS values are used (36.213 7.1.7.1).
//!
//! A retransmission mostly keeps its modulation, and names it by a reserved MCS. The two tables
//! change modulation at other indices, and only the 256QAM one reserves MCS 28.

use goshawk_lte::dci::{Format, Grant, McsTable};

use super::habits::{Habit, Habits, Outcome};
use super::harq::PROCESSES;

/// log2 of the odds for the 256QAM table: at first, at most either way, and where it is settled.
const PRIOR_ODDS: f32 = -3.0;
const MOST_ODDS: f32 = 12.0;
const SETTLED_ODDS: f32 = 5.0;
/// What MCS 28 says, if it is plainly new data or plainly a repeat of a QPSK block.
const MCS_28_ODDS: f32 = 8.0;

/// The latest transport block of a process.
#[derive(Clone, Copy)]
struct Block {
    ndi: bool,
    /// The MCS of its first transmission, if that was seen in a format with the UE's table.
    first_mcs: Option<u8>,
}

/// The evidence on one UE's table.
#[derive(Clone)]
pub(super) struct TableEvidence {
    odds: f32,
    latest: [[Option<Block>; 2]; PROCESSES],
}

impl TableEvidence {
    pub(super) fn new() -> Self {
        Self { odds: PRIOR_ODDS, latest: [[None; 2]; PROCESSES] }
    }

    pub(super) fn likelier(&self) -> McsTable {
        if self.odds > 0.0 { McsTable::Qam256 } else { McsTable::Qam64 }
    }

    pub(super) fn settled(&self) -> Option<McsTable> {
        (self.odds.abs() >= SETTLED_ODDS).then(|| self.likelier())
    }

    /// Takes in a downlink assignment for the UE's own carrier.
    pub(super) fn observe(&mut self, format: Format, grant: &Grant, habits: &mut Habits) {
        let Some(process) = grant.harq_process else { return };
        // Format 1A always has the 64QAM table.
        let has_table = format != Format::F1A;
        for (block, latest) in grant.blocks.iter().zip(&mut self.latest[usize::from(process)]) {
            let Some((block, ndi)) = block.and_then(|it| Some((it, it.ndi?))) else { continue };
            let evidence = match *latest {
                Some(old) if old.ndi == ndi => old
                    .first_mcs
                    .filter(|_| has_table)
                    .map_or(0.0, |first| repeat_odds(first, block.mcs, habits)),
                _ => {
                    let is_first = has_table && block.rv == Some(0) && block.mcs <= 28;
                    *latest = Some(Block { ndi, first_mcs: is_first.then_some(block.mcs) });
                    if is_first && block.mcs == 28 { -MCS_28_ODDS } else { 0.0 }
                }
            };
            self.odds = (self.odds + evidence).clamp(-MOST_ODDS, MOST_ODDS);
        }
    }
}

/// What it says for the 256QAM table that a block with the MCS `first` is repeated with `again`.
fn repeat_odds(first: u8, again: u8, habits: &mut Habits) -> f32 {
    let expected = match first {
        _ if again < 28 => return 0.0,
        ..=4 if again == 28 => return MCS_28_ODDS,
        ..=4 => [29, 28],
        5..=9 => [29, 29],
        10 => [30, 29],
        11..=16 => [30, 30],
        17..=19 => [31, 30],
        20..=27 => [31, 31],
        28.. => return 0.0,
    };
    let [with_64, with_256] = expected.map(|mcs| Outcome {
        habit: Habit::SteadyModulation,
        is_kept: again == mcs,
        chance: 1.0 / 3.0,
    });
    // Where the tables agree, the retransmission shows the scheduler's habit instead.
    if expected[0] == expected[1] {
        habits.learn(with_64);
    }
    (habits.likelihood_ratio(with_256) / habits.likelihood_ratio(with_64)).log2()
}
