//! What schedulers tend to do, and how far this cell's does it.
//!
//! A habit is a property that random bits have by some chance. A scheduler keeps it on purpose in
//! a share of its DCIs, the habit's strength, and in the others by that chance. Strengths are
//! learnt for each cell, so a habit that its scheduler lacks soon says nothing.

/// The initial strengths count as this many DCIs, and DCIs fade over this many.
const PRIOR_DCIS: f32 = 8.0;
const REMEMBERED_DCIS: f32 = 1000.0;
/// A weaker habit is taken for none, and no habit is taken to be stronger.
const LEAST_STRENGTH: f32 = 0.15;
const MOST_STRENGTH: f32 = 0.98;
/// Two clusters look like a rare request in another layout, and such a reading would then teach
/// that the cell has none. So a plain allocation is never expected more firmly than this.
const MOST_PLAIN_STRENGTH: f32 = 0.88;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Habit {
    /// No hopping, clusters, subsets or distributed blocks, for a UE that has had none lately.
    PlainAllocation,
    /// The same for one that has.
    PlainAgain,
    /// A bitmap of groups has at most two runs.
    CompactBitmap,
    /// A PUSCH has 2^a 3^b 5^c PRBs (36.211 5.3.3).
    TransformWidth,
    /// No other grant of the subframe has its PRBs.
    NoOverlap,
    /// The MCS is within two steps of the UE's last.
    SteadyMcs,
    /// The MCS of the second block is within two steps of the first's.
    SimilarBlocks,
    /// The redundancy version is 0.
    FirstVersion,
    /// The NDI toggles just if the MCS and the redundancy version are those of new data.
    NdiMarksNewData,
    /// A downlink process rests until its acknowledgement can have come.
    RoundTrip,
    /// An uplink MCS without a size follows a grant to repeat, or asks for a CSI report alone.
    UplinkRepeatsAGrant,
    /// A grant that asks for a CSI report has no data.
    ReportAlone,
    /// The power control command is 0 dB, or the same as the UE's last.
    SteadyPower,
    NoCsiRequest,
    NoSrsRequest,
    /// No swap of codewords, the first scrambling identity, or at most four layers.
    FirstAntennaChoice,
    /// The carrier indicator is 0 or 1.
    LowCarrier,
    /// A command of format 3 is 0 dB.
    GroupHoldsPower,
    /// A retransmission has the modulation of the first transmission.
    SteadyModulation,
}

const HABITS: usize = Habit::SteadyModulation as usize + 1;

/// The strength of each habit in a cell of which nothing is known.
const INITIAL_STRENGTHS: [(Habit, f32); HABITS] = [
    (Habit::PlainAllocation, MOST_PLAIN_STRENGTH),
    (Habit::PlainAgain, 0.7),
    (Habit::CompactBitmap, 0.7),
    (Habit::TransformWidth, 0.95),
    (Habit::NoOverlap, 0.9),
    (Habit::SteadyMcs, 0.7),
    (Habit::SimilarBlocks, 0.7),
    (Habit::FirstVersion, 0.8),
    (Habit::NdiMarksNewData, 0.85),
    (Habit::RoundTrip, 0.9),
    (Habit::UplinkRepeatsAGrant, 0.8),
    (Habit::ReportAlone, 0.3),
    (Habit::SteadyPower, 0.7),
    (Habit::NoCsiRequest, 0.75),
    (Habit::NoSrsRequest, 0.85),
    (Habit::FirstAntennaChoice, 0.7),
    (Habit::LowCarrier, 0.8),
    (Habit::GroupHoldsPower, 0.6),
    (Habit::SteadyModulation, 0.8),
];

/// Whether one DCI keeps one habit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    pub(super) habit: Habit,
    pub(super) is_kept: bool,
    /// The probability that random bits would keep it.
    pub(super) chance: f32,
}

/// Fading counts of how often a habit was broken, and how often random bits would have broken it.
#[derive(Clone, Copy, Default)]
struct Tally {
    broken: f32,
    expected: f32,
    strength: f32,
}

/// The habits of one cell's scheduler.
pub(super) struct Habits([Tally; HABITS]);

impl Habits {
    pub(super) fn new() -> Self {
        let mut tallies = [Tally::default(); HABITS];
        for (habit, strength) in INITIAL_STRENGTHS {
            let broken = PRIOR_DCIS * (1.0 - strength);
            tallies[habit as usize] = Tally { broken, expected: PRIOR_DCIS, strength };
        }
        Self(tallies)
    }

    /// How much likelier `outcome` is from this scheduler than from random bits.
    pub(super) fn likelihood_ratio(&self, outcome: Outcome) -> f32 {
        let strength = self.0[outcome.habit as usize].strength;
        1.0 - strength + if outcome.is_kept { strength / outcome.chance } else { 0.0 }
    }

    pub(super) fn learn(&mut self, outcome: Outcome) {
        let tally = &mut self.0[outcome.habit as usize];
        let kept = 1.0 - (1.0 - outcome.chance) / REMEMBERED_DCIS;
        tally.broken = kept * tally.broken + f32::from(!outcome.is_kept);
        tally.expected = kept * tally.expected + 1.0 - outcome.chance;
        let strength = 1.0 - tally.broken / tally.expected;
        let is_on_allocation = matches!(outcome.habit, Habit::PlainAllocation | Habit::PlainAgain);
        let most = if is_on_allocation { MOST_PLAIN_STRENGTH } else { MOST_STRENGTH };
        tally.strength = if strength < LEAST_STRENGTH { 0.0 } else { strength.min(most) };
    }
}
