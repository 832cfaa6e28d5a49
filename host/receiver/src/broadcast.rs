//! The bits that a cell is known to send: its PCFICH for each CFI, and the start of its PBCH.

use goshawk_lte::coding::{self, CRC_BITS};
use goshawk_lte::pbch::{self, FRAMES, MIB_BITS};
use goshawk_lte::pcfich::{self, Cfi};
use goshawk_lte::sequence::Gold;
use goshawk_lte::{Cell, Payload, Re, SubframeTime, region};

/// `payload` as the cell sends it in frame `sfn`. Its last ten bits need not be zero.
pub(crate) fn mib_in_frame(payload: Payload, sfn: usize) -> Payload {
    const SFN_SHIFT: usize = Payload::MAX_BITS - 14;
    let others = payload.left_aligned() & !(0xFF << SFN_SHIFT);
    Payload::from_left_aligned(others | ((sfn / FRAMES) as u128) << SFN_SHIFT, MIB_BITS)
}

/// The PCFICH of one cell.
pub(crate) struct Pcfich {
    pub(crate) res: Vec<Re>,
    /// Scrambled, by subframe and CFI.
    bits: [[Vec<u8>; 3]; 10],
}

impl Pcfich {
    pub(crate) fn new(cell: &Cell) -> Self {
        let bits = std::array::from_fn(|subframe| {
            Cfi::ALL.map(|cfi| pcfich::bits(cfi, cell.pci, subframe))
        });
        Self { res: region::pcfich_res(cell), bits }
    }

    pub(crate) fn bits(&self, time: SubframeTime, cfi: Cfi) -> &[u8] {
        &self.bits[time.subframe()][usize::from(cfi.get()) - 1]
    }
}

/// The first symbol of a cell's PBCH, which is enough to check the frame number.
pub(crate) struct PbchStart {
    pub(crate) res: Vec<Re>,
    cell: Cell,
    mib: Payload,
    scrambling: Vec<u8>,
}

impl PbchStart {
    pub(crate) fn new(cell: &Cell, mib: Payload) -> Self {
        let mut res = pbch::res(cell.pci, cell.cp, cell.bandwidth);
        res.retain(|re| usize::from(re.symbol) == cell.cp.symbols_per_slot());
        let scrambling =
            Gold::new(cell.pci.get().into()).take(FRAMES * pbch::bits_per_frame(cell.cp)).collect();
        Self { res, cell: *cell, mib, scrambling }
    }

    /// The scrambled bits in frame `sfn`.
    pub(crate) fn bits(&self, sfn: usize) -> impl Iterator<Item = u8> {
        let payload = mib_in_frame(self.mib, sfn);
        let turn =
            coding::encode(payload, pbch::crc_mask(self.cell.ports), 3 * (MIB_BITS + CRC_BITS));
        let first = sfn % FRAMES * pbch::bits_per_frame(self.cell.cp);
        (first..first + 2 * self.res.len())
            .map(move |place| turn[place % turn.len()] ^ self.scrambling[place])
    }
}
