//! A UE's HARQ processes (36.213 7, 8.0). Some blocks fail, and are sent again.

use goshawk_lte::dci::{Field, Grant, Layout, McsTable, Modulation, TransportBlock};
use goshawk_lte::{Rnti, TddConfig};
use rand::Rng;
use rand::rngs::SmallRng;

/// The share of transmissions that fail.
const BLOCK_ERROR_RATE: f64 = 0.1;
/// The least time from a PDSCH to its retransmission.
const ROUND_TRIP_SUBFRAMES: i64 = 8;
/// A failed block that has had no turn for this long is given up.
const PATIENCE_SUBFRAMES: i64 = 80;
/// The uplink MCS that repeats a block with redundancy version 2 (36.213 Table 8.6.1-1).
const UPLINK_REPEAT_MCS: u64 = 30;

#[derive(Clone, Copy, Default)]
struct Process {
    /// The subframe and the number of its latest DCI.
    subframe: i64,
    turn: u64,
    blocks: [Block; 2],
}

#[derive(Clone, Copy, Default)]
struct Block {
    ndi: u64,
    /// Its last transmission, if that failed.
    failed: Option<TransportBlock>,
}

/// What HARQ makes of a UE's next DCI.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    process: usize,
    ul_index: u64,
    ndis: [u64; 2],
    /// For each block that is repeated, the reserved MCS that says so.
    repeats: [Option<u64>; 2],
    highest_mcs: u64,
}

impl Turn {
    /// The value of `field`, which would otherwise be `drawn`.
    pub(super) fn value(&self, field: Field, drawn: u64) -> u64 {
        let block = usize::from(matches!(field, Field::Mcs2 | Field::Ndi2 | Field::Rv2));
        match field {
            Field::HarqProcess => self.process as u64,
            Field::UlIndex => self.ul_index,
            Field::Ndi | Field::Ndi2 => self.ndis[block],
            Field::Mcs | Field::Mcs2 => self.repeats[block].unwrap_or(drawn.min(self.highest_mcs)),
            Field::Rv | Field::Rv2 => self.repeats[block].map_or(0, |_| 2),
            _ => drawn,
        }
    }
}

/// The downlink and the uplink processes of one UE.
#[derive(Clone)]
pub(super) struct Harq {
    processes: [[Process; 16]; 2],
    /// How many of them a four-bit field names.
    count: usize,
    turns: u64,
}

impl Harq {
    pub(super) fn new(tdd: Option<TddConfig>) -> Self {
        // 36.213 Table 7-1.
        let count = tdd.map_or(16, |it| [4, 7, 10, 9, 12, 15, 6][usize::from(it.get())]);
        Self { processes: Default::default(), count, turns: 0 }
    }

    /// The turn of a DCI in `layout` at `now`; `None` if the format has no single process.
    pub(super) fn next(
        &self,
        layout: &Layout,
        rnti: Rnti,
        now: i64,
        rng: &mut SmallRng,
    ) -> Option<Turn> {
        (layout.width(Field::Ndi) == 1).then_some(())?;
        let is_uplink = layout.format().is_uplink();
        let processes = &self.processes[usize::from(is_uplink)];
        let ul_index = rng.random_range(0b01..=0b10);
        let process = match layout.width(Field::HarqProcess) {
            0 => {
                let index = [(Field::UlIndex, ul_index)];
                let probe = layout.pack(&index[..layout.width(Field::UlIndex) / 2]).ok()?;
                layout.harq_processes(probe, now).next()?.into()
            }
            width => {
                let is_due = |it: &Process| {
                    (ROUND_TRIP_SUBFRAMES..PATIENCE_SUBFRAMES).contains(&(now - it.subframe))
                        && it.blocks.iter().any(|block| block.failed.is_some())
                };
                (0..self.count.min(1 << width))
                    .min_by_key(|&it| (!is_due(&processes[it]), processes[it].turn))?
            }
        };
        let Process { subframe, blocks, .. } = processes[process];
        let (first_reserved, highest) = reserved_mcs(layout, rnti);
        let repeats = blocks.map(|block| {
            let modulation =
                block.failed.filter(|_| now - subframe < PATIENCE_SUBFRAMES)?.modulation?;
            let downlink = (modulation <= highest).then(|| first_reserved + modulation as u64);
            if is_uplink { Some(UPLINK_REPEAT_MCS) } else { downlink }
        });
        let ndis = [0, 1].map(|block| blocks[block].ndi ^ u64::from(repeats[block].is_none()));
        Some(Turn { process, ul_index, ndis, repeats, highest_mcs: first_reserved - 1 })
    }

    /// Notes that `turn` was sent as `grant`, gives its repeated blocks their size, and returns the
    /// bits of the others.
    pub(super) fn commit(
        &mut self,
        (layout, turn): (&Layout, Turn),
        grant: &mut Grant,
        now: i64,
        rng: &mut SmallRng,
    ) -> u32 {
        self.turns += 1;
        let process = &mut self.processes[usize::from(layout.format().is_uplink())][turn.process];
        (process.subframe, process.turn) = (now, self.turns);
        let mut new_bits = 0;
        for (index, (block, sent)) in process.blocks.iter_mut().zip(&mut grant.blocks).enumerate() {
            let earlier = block.failed.take().filter(|_| turn.repeats[index].is_some());
            let Some(sent) = sent else { continue };
            match earlier {
                Some(earlier) => (sent.tbs, sent.modulation) = (earlier.tbs, earlier.modulation),
                None => new_bits += sent.tbs.unwrap_or(0),
            }
            let failed = rng.random_bool(BLOCK_ERROR_RATE).then_some(*sent);
            *block = Block { ndi: turn.ndis[index], failed };
        }
        new_bits
    }
}

/// The first MCS without a size, and the highest modulation, in the table of `layout`.
fn reserved_mcs(layout: &Layout, rnti: Rnti) -> (u64, Modulation) {
    match layout.mcs_table(rnti) {
        _ if layout.format().is_uplink() => (29, Modulation::Qam256),
        _ if layout.width(Field::Mcs) == 6 => (59, Modulation::Qam1024),
        McsTable::Qam64 => (29, Modulation::Qam64),
        McsTable::Qam256 => (28, Modulation::Qam256),
        _ => (27, Modulation::Qam1024),
    }
}
