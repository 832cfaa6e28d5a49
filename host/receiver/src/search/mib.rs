//! Reads the MIB, combining the frames that share one.

use goshawk_engine::{Batch, Candidate, reference};
use goshawk_lte::coding::CRC_BITS;
use goshawk_lte::pbch::{self, FRAMES, MIB_BITS, Mib};
use goshawk_lte::sequence::Gold;
use goshawk_lte::{Payload, Ports, SubframeTime};

use super::view::View;
use crate::estimate::{CellModel, Estimator, Scratch};

/// The circular buffer of a MIB.
const CODED_BITS: usize = 3 * (MIB_BITS + CRC_BITS);

/// A MIB whose CRC is right.
#[derive(Clone, Copy, Debug)]
pub(super) struct DecodedMib {
    pub(super) payload: Payload,
    pub(super) mib: Mib,
    pub(super) ports: Ports,
    /// The time at count 0 of the cell's clock.
    pub(super) epoch: SubframeTime,
    quality: f32,
}

impl DecodedMib {
    /// Test models send a PBCH of zeros, which is also a true MIB of a 6-PRB cell.
    pub(super) fn is_blank(&self) -> bool {
        self.payload.left_aligned() == 0 && self.ports == Ports::One
    }
}

/// The best MIB in the span, for any number of ports.
pub(super) fn read(model: &CellModel, view: View<'_>) -> Option<DecodedMib> {
    let clock = &model.clock;
    // A recording of 10 ms may hold its PBCH in two pieces, at either end.
    let touched = clock.touched_subframes(view.span);
    let frames: Vec<i64> = touched.filter(|&count| clock.time(count).subframe() == 0).collect();
    let scrambling: Vec<u8> = Gold::new(model.cell.pci.get().into())
        .take(FRAMES * pbch::bits_per_frame(model.cell.cp))
        .collect();
    let mut found = Vec::new();
    for ports in Ports::ALL {
        let mut model = model.clone();
        model.cell.ports = ports;
        let soft_bits = demodulate(&model, view, &frames);
        // Each frame in turn is taken to be the first of the four, also those before the span.
        for first in 1 - FRAMES as i64..frames.len() as i64 {
            let quarters = (0..FRAMES).filter_map(|quarter| {
                Some((quarter, soft_bits.get(usize::try_from(first + quarter as i64).ok()?)?))
            });
            let mut sums = [0.0; CODED_BITS];
            for (quarter, soft_bits) in quarters {
                for (place, soft) in (quarter * soft_bits.len()..).zip(soft_bits) {
                    sums[place % CODED_BITS] += if scrambling[place] == 1 { -soft } else { *soft };
                }
            }
            found.extend(frames.first().and_then(|count| decode(&sums, ports, count + 10 * first)));
        }
    }
    // A CRC passes by chance now and then, but hardly with more agreement than a true MIB.
    found.into_iter().max_by(|a, b| a.quality.total_cmp(&b.quality))
}

fn demodulate(model: &CellModel, view: View<'_>, frames: &[i64]) -> Vec<Vec<f32>> {
    let res = pbch::res(model.cell.pci, model.cell.cp, model.cell.bandwidth);
    let symbols = model.cell.cp.symbols_per_slot()..model.cell.cp.symbols_per_slot() + 4;
    let (ofdm, mut scratch) = (model.ofdm(view.tuning), Scratch::default());
    let frame = |&count: &i64| {
        let input = view.demodulator(&ofdm);
        let (mut estimator, _) =
            Estimator::new(model, input, (count, symbols.clone()), &mut scratch);
        symbols.clone().for_each(|symbol| estimator.weigh(symbol));
        estimator.soft_bits(&res).collect()
    };
    frames.iter().map(frame).collect()
}

/// Decodes the MIB whose first frame begins at subframe `first_count`.
fn decode(sums: &[f32; CODED_BITS], ports: Ports, first_count: i64) -> Option<DecodedMib> {
    let total: f32 = sums.iter().map(|sum| sum.abs()).sum();
    let mut batch = Batch::default();
    batch
        .push_soft_bits(&sums.map(|sum| (sum * 32.0 * CODED_BITS as f32 / total).round() as i8))
        .ok()?;
    batch
        .push_candidate(Candidate {
            start: 0,
            len: CODED_BITS as u16,
            payload_bits: MIB_BITS as u8,
            min_match: 1,
        })
        .ok()?;
    let verdict = reference::decode(&batch)
        .verdicts
        .pop()
        .filter(|verdict| verdict.mask == pbch::crc_mask(ports))?;
    let mib = Mib::parse(verdict.payload())?;
    Some(DecodedMib {
        payload: verdict.payload(),
        mib,
        ports,
        epoch: SubframeTime::new(mib.first_sfn, 0)?.after(-first_count),
        quality: total * (verdict.correlation as f32 / verdict.energy as f32).powi(8),
    })
}
