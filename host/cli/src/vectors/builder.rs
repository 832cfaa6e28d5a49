//! Sends random messages on a channel, and lists the candidates that a receiver would try.

use std::fmt::Write;

use anyhow::{Context as _, Result};
use goshawk_engine::vector::TestVector;
use goshawk_engine::workload::received_grid;
use goshawk_engine::{Batch, Candidate, GridId, GridShape, MapEntry, ReMap};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::{self, ControlRegion, Shape};
use goshawk_lte::sequence::Gold;
use goshawk_lte::spdcch::{Context, Prbs, ReferenceSignal, Set, SetConfig, Signals, Transmission};
use goshawk_lte::{
    BITS_PER_CCE, Bandwidth, Cell, Payload, Pci, Ports, ShortTti, Subframe, SubframeKind,
    SubframeTime, TtiLength, coding,
};

const PCI: Pci = Pci::new(301).unwrap();

/// Lets the messages that were sent pass, and stops most of the other verdicts.
const MIN_MATCH: u8 = 240;

/// A message that a candidate holds.
#[derive(Clone, Copy)]
pub(super) struct Message {
    pub(super) candidate: usize,
    pub(super) rnti: u16,
    pub(super) payload: Payload,
}

pub(super) struct Builder {
    title: String,
    batch: Batch,
    random: Gold,
    pub(super) sent: Vec<Message>,
}

impl Builder {
    /// A run of given soft bits for each pair of a length and a payload size.
    pub(super) fn given(sizes: &[(u16, u8)], is_noisy: bool) -> Result<Self> {
        let quality = if is_noisy { "noisy" } else { "clean" };
        let mut this = Self::new(format!("Given soft bits, {quality}"));
        for &(len, payload_bits) in sizes {
            let candidate = Candidate { start: 0, len, payload_bits, min_match: 0 };
            let mut soft_bits = this.send(this.batch.candidates().len(), candidate);
            for soft in &mut soft_bits {
                *soft = 32 * *soft + if is_noisy { this.draw(6) as i8 - 32 } else { 0 };
            }
            this.batch.push_soft_bits(&soft_bits)?;
            this.batch.push_candidate(candidate)?;
        }
        Ok(this)
    }

    /// A control region with every place of every level as a candidate of both `sizes`.
    pub(super) fn pdcch(
        bandwidth: Bandwidth,
        ports: Ports,
        antennas: usize,
        sizes: [u8; 2],
    ) -> Result<Self> {
        const SUBFRAME: usize = 4;
        let cell = Cell::fdd(PCI, bandwidth, ports);
        let mut this = Self::new(format!("PDCCH, {}, subframe {SUBFRAME}, CFI 3", describe(&cell)));
        let layout = Shape::new(&cell, None, SUBFRAME, SubframeKind::Downlink, Cfi::ALL[2]);
        let region = ControlRegion::new(&cell, layout);
        let res = region.pdcch().iter().map(|re| (re.index(bandwidth.subcarriers()), false));
        let map = scrambled(res, region::pdcch_scrambling_init(PCI, SUBFRAME));

        let mut candidates = Vec::new();
        let mut levels = vec![0; region.cces() * BITS_PER_CCE];
        for len in [8, 4, 2, 1].map(|cces| cces * BITS_PER_CCE) {
            for (place, span) in levels.chunks_exact_mut(len).enumerate() {
                let own = sizes.map(|size| candidate(place * len, len, size));
                if place % 3 == 1 && span[0] == 0 {
                    span.copy_from_slice(&this.send(candidates.len() + place % 2, own[place % 2]));
                }
                candidates.extend(own);
            }
        }
        let shape = GridShape { res: layout.symbols * bandwidth.subcarriers(), antennas, ports };
        let grid = this.receive(shape, &map, &levels)?;
        this.batch.push_mapped_run(grid, &map, shift(shape))?;
        candidates.into_iter().try_for_each(|candidate| this.batch.push_candidate(candidate))?;
        Ok(this)
    }

    /// One set in each short TTI of subframe 0, where the PBCH, PSS and SSS can puncture it.
    pub(super) fn spdcch(
        length: TtiLength,
        signal: ReferenceSignal,
        transmission: Transmission,
        ports: Ports,
        symbols: usize,
    ) -> Result<Self> {
        let cell = Cell::fdd(PCI, Bandwidth::Prb50, ports);
        let mut config = SetConfig::new(signal, transmission, 77, Prbs::List((0..32).collect()));
        (config.symbols, config.candidates_per_al) = (symbols, [2, 1, 1, 1]);
        let set = Set::new(&config, cell.bandwidth)?;
        let mut this =
            Self::new(format!("SPDCCH on PRBs 0 to 31, {}, subframe 0", describe(&cell)));
        let subframe = Subframe {
            time: SubframeTime::default(),
            kind: SubframeKind::Downlink,
            pdcch_symbols: 2,
        };
        for tti in ShortTti::all(length) {
            if let Some(context) = Context::new(&cell, subframe, tti, &Signals::default()) {
                this.push_short_tti(&set, &context)?;
            }
        }
        Ok(this)
    }

    pub(super) fn finish(self) -> TestVector {
        let mut description = self.title;
        for Message { candidate, rnti, payload } in self.sent {
            let _ = write!(description, "\ncandidate {candidate}: RNTI {rnti:#06x}, {payload}");
        }
        TestVector::new(description, self.batch)
    }

    fn new(title: String) -> Self {
        Self { title, batch: Batch::default(), random: Gold::new(1), sent: Vec::new() }
    }

    /// A run for each candidate of the set, with a message in one of them.
    fn push_short_tti(&mut self, set: &Set, context: &Context) -> Result<()> {
        let subcarriers = context.cell().bandwidth.subcarriers();
        let symbols = set.symbols(context);
        let map_of = |candidate| {
            let res = set.res(context, &candidate).into_iter().map(|mapped| {
                (mapped.re.index(subcarriers) - symbols.start * subcarriers, mapped.punctured)
            });
            scrambled(res, set.scrambling_init(context.subframe()))
        };
        let maps: Vec<_> = set.candidates(context).into_iter().map(map_of).collect();
        let whole = |map: &ReMap| candidate(0, 2 * map.entries().len(), 26);

        // Successive TTIs use the levels in turn, the highest first.
        let order = (0..maps.len()).rev().cycle().nth(self.sent.len());
        let used = order.context("the set has no candidates")?;
        let levels = self.send(self.batch.candidates().len() + used, whole(&maps[used]));
        let shape =
            GridShape { res: symbols.len() * subcarriers, antennas: 1, ports: set.ports(context) };
        let grid = self.receive(shape, &maps[used], &levels)?;
        for map in &maps {
            self.batch.push_mapped_run(grid, map, shift(shape))?;
            self.batch.push_candidate(whole(map))?;
        }
        Ok(())
    }

    /// The code word of a new message for the candidate at `index`: 1 for a 0, and -1 for a 1.
    fn send(&mut self, index: usize, candidate: Candidate) -> Vec<i8> {
        let mut payload = Payload::default();
        (0..candidate.payload_bits).for_each(|_| payload.push(self.draw(1), 1));
        let rnti = self.draw(16) as u16;
        self.sent.push(Message { candidate: index, rnti, payload });
        let word = coding::encode(payload, rnti, candidate.len.into());
        word.into_iter().map(|bit| 1 - 2 * bit as i8).collect()
    }

    fn receive(&mut self, shape: GridShape, map: &ReMap, levels: &[i8]) -> Result<GridId> {
        let elements = received_grid(self.draw(64), shape, map, levels);
        Ok(self.batch.push_grid(shape, &elements)?)
    }

    fn draw(&mut self, bits: usize) -> u64 {
        self.random.by_ref().take(bits).fold(0, |word, bit| word << 1 | u64::from(bit))
    }
}

fn describe(cell: &Cell) -> String {
    format!(
        "PCI {}, {} PRBs, {}-port CRS",
        cell.pci.get(),
        cell.bandwidth.prbs(),
        cell.ports.count()
    )
}

fn candidate(start: usize, len: usize, payload_bits: u8) -> Candidate {
    Candidate { start: start as u32, len: len as u16, payload_bits, min_match: MIN_MATCH }
}

/// Keeps the mean soft bit near 36, however many paths are combined.
fn shift(shape: GridShape) -> u8 {
    5 + (shape.antennas * shape.ports.count().min(2)).ilog2() as u8
}

/// The map of `res`, each an index into the grid and whether it is punctured.
fn scrambled(res: impl Iterator<Item = (usize, bool)>, c_init: u32) -> ReMap {
    let mut sequence = Gold::new(c_init);
    let entry = |(index, is_punctured)| {
        let entry = MapEntry::new(index as u16, [(); 2].map(|()| sequence.next().unwrap_or(0)));
        if is_punctured { entry.erased() } else { entry }
    };
    res.map(entry).collect()
}
