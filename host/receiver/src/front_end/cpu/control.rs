//! What the front end reads by itself: the PCFICH, the start of the PBCH, and the power on each CCE.

use std::cell::RefCell;

use goshawk_lte::pcfich::{self, Cfi};
use goshawk_lte::region::RES_PER_CCE;
use goshawk_lte::{Re, SubframeTime};

use crate::broadcast::{PbchStart, Pcfich};
use crate::estimate::Estimator;
use crate::front_end::{CcePower, ControlMap};

/// The likeliest CFI, and how well the PCFICH agrees with it.
pub(super) fn read_pcfich(
    estimator: &mut Estimator<'_>,
    pcfich: &Pcfich,
    time: SubframeTime,
    allowed: impl Iterator<Item = Cfi>,
) -> (Cfi, f32) {
    estimator.weigh(0);
    let mut soft_bits = [0.0; pcfich::BITS];
    soft_bits.iter_mut().zip(estimator.soft_bits(&pcfich.res)).for_each(|(out, soft)| *out = soft);
    let scored = allowed.map(|cfi| {
        (cfi, agreement(soft_bits.into_iter(), pcfich.bits(time, cfi).iter().copied()).0)
    });
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((Cfi::ALL[0], 0.0))
}

/// Whole frames can go missing, and the MIB can change, without disturbing the timing. The PBCH's
/// first symbol shows it.
pub(super) fn contradicts_mib(
    estimator: &mut Estimator<'_>,
    pbch: &PbchStart,
    time: SubframeTime,
) -> bool {
    /// Noise leaves less than 0.3 of disagreement on each of the 96 bits, at any SNR.
    const BEYOND_NOISE: f32 = 40.0;
    estimator.weigh(estimator.model.cell.cp.symbols_per_slot());
    let (agreement, total) = agreement(estimator.soft_bits(&pbch.res), pbch.bits(time.sfn()));
    // The PBCHs of synchronous cells collide, where their CRS show nothing of it.
    let CcePower { received, nominal } = power_on(estimator, &pbch.res);
    let noise = (received.saturating_sub(nominal) as f32 / CcePower::NOISE as f32).max(1.0);
    agreement < 0.75 && total * (1.0 - agreement) > BEYOND_NOISE * noise
}

/// The correlation of soft bits with `bits` over the sum of their magnitudes, and that sum.
fn agreement(soft_bits: impl Iterator<Item = f32>, bits: impl Iterator<Item = u8>) -> (f32, f32) {
    let add = |(correlation, total): (f32, f32), (soft, bit): (f32, u8)| {
        (correlation + if bit == 0 { soft } else { -soft }, total + soft.abs())
    };
    let (correlation, total) = soft_bits.zip(bits).fold((0.0, f32::MIN_POSITIVE), add);
    (correlation / total, total)
}

/// The power on `res`, whose symbols have been weighed.
pub(super) fn power_on(estimator: &Estimator<'_>, res: &[Re]) -> CcePower {
    let (received, nominal) = res
        .iter()
        .map(|&re| estimator.powers_at(re))
        .fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    let unit = CcePower::NOISE as f32 / (res.len() * estimator.antennas()) as f32;
    CcePower { received: (received * unit) as u32, nominal: (nominal * unit) as u32 }
}

/// The power on each CCE of a region whose symbols have been weighed.
pub(super) fn cce_powers(estimator: &Estimator<'_>, control: &ControlMap) -> Vec<CcePower> {
    const REGS_PER_CCE: usize = RES_PER_CCE / 4;
    thread_local! {
        static POWERS: RefCell<[Vec<f32>; 2]> = RefCell::default();
    }
    POWERS.with_borrow_mut(|[power, nominal]| {
        power.clear();
        nominal.clear();
        for symbol in 0..control.symbols {
            power.extend_from_slice(estimator.powers(symbol).0);
            nominal.extend_from_slice(estimator.powers(symbol).1);
        }
        let noise = (RES_PER_CCE * estimator.antennas()) as f32;
        let in_units = |power: f32| (power * CcePower::NOISE as f32 / noise) as u32;
        let regs = control.map.entries().as_chunks::<4>().0.chunks(REGS_PER_CCE);
        let cces = regs.zip(control.reg_triples.chunks(REGS_PER_CCE)).map(|(regs, triples)| {
            let of_reg = regs.iter().map(|reg| reg.iter().map(|re| power[re.index()]).sum::<f32>());
            let nominal: f32 = triples.iter().map(|&triple| nominal[usize::from(triple)]).sum();
            CcePower { received: in_units(of_reg.sum()), nominal: in_units(4.0 * nominal) }
        });
        cces.collect()
    })
}
