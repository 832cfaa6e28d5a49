//! The planner by itself: settings and CCE powers in, candidates out.

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{BITS_PER_CCE, Bandwidth, Cell, Pci, Ports, SubframeKind, SubframeTime};

use super::*;
use crate::Config;
use crate::front_end::CcePower;

fn cell_plan(toml: &str) -> CellPlan {
    let cell = Cell::fdd(Pci::new(1).unwrap(), Bandwidth::Prb100, Ports::Two);
    CellPlan::new(Settings::new(cell, None, &Config::parse(toml.as_bytes()).unwrap()).0, None)
}

fn subframe(plan: &CellPlan, number: usize, crs_end_early: bool, cfi: usize) -> SubframePlan {
    plan.subframe(SubframeTime::new(0, number).unwrap(), crs_end_early, Cfi::ALL[cfi - 1]).unwrap()
}

/// 84 CCEs at the noise level, but for those in `used`.
fn occupancy(used: std::ops::Range<usize>, over_nominal: u16) -> Occupancy {
    let power = |cce| match used.contains(&cce) {
        true => CcePower { over_noise: 100 * CcePower::ONE, over_nominal: CcePower::ONE },
        false => CcePower { over_noise: CcePower::ONE, over_nominal },
    };
    Occupancy::of(&(0..84).map(power).collect::<Vec<_>>())
}

/// The first CCE, the level and the size of each.
fn places(candidates: &[goshawk_engine::Candidate]) -> Vec<(usize, usize, u8)> {
    let place = |it: &goshawk_engine::Candidate| {
        (it.start as usize / BITS_PER_CCE, usize::from(it.len) / BITS_PER_CCE, it.payload_bits)
    };
    candidates.iter().map(place).collect()
}

#[test]
fn a_20_mhz_cell_has_17_50_or_84_cces() {
    assert_eq!(
        [1, 2, 3].map(|cfi| subframe(&cell_plan(""), 0, false, cfi).pdcch.cces()),
        [17, 50, 84]
    );
}

#[test]
fn the_first_pass_tries_the_sizes_in_use_where_every_cce_has_power() {
    let (plan, mut candidates) = (cell_plan(""), Vec::new());
    let (pdcch, in_use) = (subframe(&plan, 0, false, 3).pdcch, Sizes::from_iter([28]));
    pdcch.first_candidates(&plan.settings.catalogue, in_use, occupancy(40..43, 2), &mut candidates);
    assert_eq!(places(&candidates), [(40, 2, 28), (40, 1, 28), (41, 1, 28), (42, 1, 28)]);

    // 9 dB under the CRS, a DCI can still hide in the noise at levels 4 and 8.
    candidates.clear();
    pdcch.first_candidates(&plan.settings.catalogue, in_use, occupancy(0..0, 32), &mut candidates);
    assert!(places(&candidates).iter().all(|&(_, level, _)| level >= 4));
    assert!(
        [(0, 8, 15), (12, 4, 15), (72, 8, 28)].iter().all(|it| places(&candidates).contains(it))
    );
    assert!(!places(&candidates).contains(&(16, 4, 15)), "format 1C is in the common space alone");
}

#[test]
fn the_second_pass_tries_the_other_sizes_where_power_is_unexplained() {
    let (plan, mut candidates) = (cell_plan(""), Vec::new());
    let (pdcch, in_use) = (subframe(&plan, 0, false, 3).pdcch, Sizes::from_iter([28]));
    pdcch.second_candidates(
        plan.settings.catalogue.second_pass_sizes(SubframeTime::default()).without(in_use),
        occupancy(40..43, 2),
        0b11 << 40,
        &mut candidates,
    );
    assert!(places(&candidates).contains(&(42, 1, 51)));
    assert!(places(&candidates).iter().all(|&(cce, _, size)| cce == 42 && size != 28));
}

#[test]
fn a_subframe_is_mbsfn_only_if_its_crs_end_after_at_most_two_symbols() {
    let kind = |crs_end_early, cfi| subframe(&cell_plan(""), 1, crs_end_early, cfi).kind;
    assert_eq!(
        [kind(true, 2), kind(true, 3), kind(false, 2)],
        [SubframeKind::Mbsfn, SubframeKind::Downlink, SubframeKind::Downlink]
    );
}
