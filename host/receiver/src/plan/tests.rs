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

/// 84 CCEs with the noise alone, but for those in `used`, in a cell at an SNR of `snr`.
fn occupancy(used: std::ops::Range<usize>, snr: u32) -> Occupancy {
    let nominal = snr * CcePower::NOISE;
    let power = |cce| CcePower {
        received: CcePower::NOISE + nominal * u32::from(used.contains(&cce)),
        nominal,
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

fn first_pass(occupancy: &Occupancy) -> Vec<(usize, usize, u8)> {
    let (plan, mut candidates) = (cell_plan(""), Vec::new());
    let (pdcch, in_use) = (subframe(&plan, 0, false, 3).pdcch, Sizes::from_iter([28, 51]));
    pdcch.first_candidates(&plan.settings.catalogue, in_use, occupancy, &mut candidates);
    places(&candidates)
}

fn second_pass(pass: SecondPass, occupancy: &Occupancy) -> Vec<(usize, usize, u8)> {
    let (plan, mut candidates) = (cell_plan(""), Vec::new());
    let pdcch = subframe(&plan, 0, false, 3).pdcch;
    pdcch.second_candidates(&plan.settings.catalogue, &pass, occupancy, &mut candidates);
    places(&candidates)
}

fn all_at_once(occupancy: &Occupancy) -> Vec<(usize, usize, u8)> {
    let in_use = Sizes::from_iter([28, 51]);
    second_pass(SecondPass { in_use, has_new_bits: true, ..SecondPass::default() }, occupancy)
}

#[test]
fn the_first_pass_tries_the_sizes_in_use_at_the_levels_that_the_powers_suggest() {
    assert_eq!(
        first_pass(&occupancy(41..44, 100)),
        [(42, 2, 28), (42, 2, 51), (41, 1, 28), (41, 1, 51)]
    );

    // 9 dB under the CRS, a DCI can still hide in the noise at levels 4 and 8.
    let hidden = first_pass(&occupancy(0..0, 8));
    assert!(hidden.iter().all(|&(_, level, _)| level >= 4));
    assert!([(0, 8, 15), (12, 4, 15), (72, 8, 51)].iter().all(|it| hidden.contains(it)));
    assert!(!hidden.contains(&(16, 4, 15)), "format 1C is in the common space alone");
}

#[test]
fn the_second_pass_tries_level_1_where_nothing_or_little_is_explained() {
    let (in_use, explained) = (Sizes::from_iter([28]), 0b1111 << 40);
    let pass = SecondPass { in_use, explained, unsure: 1 << 42, ..SecondPass::default() };
    let occupancy = occupancy(40..46, 100);
    assert_eq!(second_pass(pass, &occupancy), [(42, 1, 28), (44, 1, 28), (45, 1, 28)]);
    assert_eq!(second_pass(SecondPass { has_new_bits: true, ..pass }, &occupancy)[0], (44, 2, 28));
}

#[test]
fn a_place_with_uneven_powers_is_left_to_the_second_pass() {
    let snr = |cce| match cce {
        40 => 100,
        41 => 150,
        _ => 0,
    };
    let power = |cce| CcePower {
        received: (1 + snr(cce)) * CcePower::NOISE,
        nominal: 100 * CcePower::NOISE,
    };
    let occupancy = Occupancy::of(&(0..84).map(power).collect::<Vec<_>>());
    assert!(first_pass(&occupancy).iter().all(|&(_, level, _)| level == 1));
    let pass = SecondPass { in_use: Sizes::from_iter([28]), ..SecondPass::default() };
    assert_eq!(second_pass(pass, &occupancy), [(40, 2, 28)]);
}

#[test]
fn a_size_beyond_the_capacity_of_a_place_is_not_tried_there() {
    // At 0 dB a CCE carries 36 bits.
    let tried = all_at_once(&occupancy(7..8, 1));
    assert!(
        tried.contains(&(7, 1, 28)) && !tried.contains(&(7, 1, 51)) && !tried.contains(&(8, 1, 28))
    );
}

#[test]
fn noise_that_only_the_crs_meet_hides_no_place() {
    let power = |cce| CcePower { received: if cce == 7 { 220 } else { 20 }, nominal: 200 };
    let occupancy = Occupancy::of(&(0..84).map(power).collect::<Vec<_>>());
    assert!(all_at_once(&occupancy).contains(&(7, 1, 51)));
}

#[test]
fn the_second_pass_tries_all_other_sizes_on_a_few_cces_and_takes_turns_on_many() {
    let (due, optional, explained) = (Sizes::from_iter([50]), Sizes::from_iter(30..45), 0b11 << 40);
    let second = |used, turn| {
        let pass = SecondPass { due, optional, turn, explained, ..SecondPass::default() };
        second_pass(pass, &occupancy(used, 100))
    };
    assert!(second(40..43, 7).into_iter().eq((30..45).chain([50]).map(|size| (42, 1, size))));

    let sizes = |turn| second(0..84, turn).into_iter().map(|(.., size)| usize::from(size));
    assert!(
        (0..15).all(|turn| sizes(turn).count() < 2 * 157 && sizes(turn).any(|size| size == 50))
    );
    assert_eq!((0..15).flat_map(sizes).collect::<Sizes>(), optional.with(due));
}

#[test]
fn a_subframe_is_mbsfn_only_if_its_crs_end_after_at_most_two_symbols() {
    let kind = |crs_end_early, cfi| subframe(&cell_plan(""), 1, crs_end_early, cfi).kind;
    assert_eq!(
        [kind(true, 2), kind(true, 3), kind(false, 2)],
        [SubframeKind::Mbsfn, SubframeKind::Downlink, SubframeKind::Downlink]
    );
}
