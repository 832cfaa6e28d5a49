//! The planner by itself: settings and CCE powers in, candidates out.

use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{
    AggregationLevel, BITS_PER_CCE, Bandwidth, Cell, Pci, Ports, SubframeKind, SubframeTime,
};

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

type Tried = Vec<(usize, usize, u8)>;

/// What `pass` plans in 84 CCEs, with 28 and 51 bits in use.
fn tried(pass: impl FnOnce(&PdcchPlan, SizePlan, &mut Vec<goshawk_engine::Candidate>)) -> Tried {
    let (plan, mut candidates) = (cell_plan(""), Vec::new());
    let (in_use, common) = (Sizes::from_iter([28, 51]), plan.settings.catalogue.common_sizes);
    let sizes = SizePlan { in_use, common, ..SizePlan::default() };
    pass(&subframe(&plan, 0, false, 3).pdcch, sizes, &mut candidates);
    places(&candidates)
}

fn first_pass(occupancy: &Occupancy) -> Tried {
    tried(|pdcch, sizes, out| pdcch.first_pass(&sizes, occupancy, out))
}

/// DCIs of 28 bits, each by its first CCE, its level and whether it may be at level 1.
fn explained(dcis: &[(usize, usize, bool)]) -> Explained {
    let mut explained = Explained::default();
    for &(cce, cces, may_be_level_1) in dcis {
        let place = Place::on_pdcch(cce, AggregationLevel::new(cces).unwrap());
        explained.add(place, 28, may_be_level_1);
    }
    explained
}

fn second_pass(bits: (&Occupancy, bool), dcis: &[(usize, usize, bool)]) -> Tried {
    tried(|pdcch, sizes, out| pdcch.second_pass(&sizes, bits, &explained(dcis), out))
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
    let (occupancy, explained) = (occupancy(40..46, 100), &[(40, 2, false), (42, 2, true)]);
    let at_level_1 = [42, 44, 45].map(|cce| [(cce, 1, 28), (cce, 1, 51)]).concat();
    assert_eq!(second_pass((&occupancy, false), explained), at_level_1);
    assert_eq!(second_pass((&occupancy, true), explained)[..2], [(44, 2, 28), (44, 2, 51)]);
}

#[test]
fn a_place_with_uneven_powers_is_left_to_the_second_pass() {
    let snr = |cce| [100, 150].get(usize::wrapping_sub(cce, 40)).copied().unwrap_or(0);
    let power = |cce| CcePower {
        received: (1 + snr(cce)) * CcePower::NOISE,
        nominal: 100 * CcePower::NOISE,
    };
    let occupancy = Occupancy::of(&(0..84).map(power).collect::<Vec<_>>());
    assert!(first_pass(&occupancy).iter().all(|&(_, level, _)| level == 1));
    assert_eq!(second_pass((&occupancy, false), &[]), [(40, 2, 28), (40, 2, 51)]);
    // Its first half alone decodes, but would be read in the search space of another level.
    assert_eq!(second_pass((&occupancy, false), &[(40, 1, false)]), [(40, 2, 28)]);
    assert_eq!(second_pass((&occupancy, false), &[(40, 1, false), (41, 1, false)]), []);
    assert_eq!(second_pass((&occupancy, false), &[(40, 4, false)]), [(40, 2, 28)]);
}

#[test]
fn a_size_beyond_the_capacity_of_a_place_is_not_tried_there() {
    // At 0 dB a CCE carries 36 bits.
    let tried = second_pass((&occupancy(7..8, 1), true), &[]);
    assert_eq!(
        [(7, 1, 28), (7, 1, 51), (8, 1, 28)].map(|it| tried.contains(&it)),
        [true, false, false]
    );
    // Unless it has decoded at a higher level.
    let tried = second_pass((&occupancy(0..0, 8), false), &[(40, 4, false)]);
    assert_eq!(tried, [(40, 2, 28)]);
}

#[test]
fn noise_that_only_the_crs_meet_hides_no_place() {
    let power = |cce| CcePower { received: if cce == 7 { 220 } else { 20 }, nominal: 200 };
    let occupancy = Occupancy::of(&(0..84).map(power).collect::<Vec<_>>());
    assert!(second_pass((&occupancy, true), &[]).contains(&(7, 1, 51)));
}

#[test]
fn the_third_pass_tries_all_other_sizes_on_a_few_cces_and_takes_turns_on_many() {
    let (due, optional) = (Sizes::from_iter([50]), Sizes::from_iter(30..45));
    let third = |used, turn| {
        let (occupancy, explained) = (occupancy(used, 100), &explained(&[(40, 2, false)]));
        tried(|pdcch, sizes, out| {
            pdcch.third_pass(&SizePlan { due, optional, turn, ..sizes }, &occupancy, explained, out)
        })
    };
    assert!(third(40..43, 7).into_iter().eq((30..45).chain([50]).map(|size| (42, 1, size))));

    let sizes = |turn| third(0..84, turn).into_iter().map(|(.., size)| usize::from(size));
    assert!(
        (0..15).all(|turn| sizes(turn).count() < 2 * 157 && sizes(turn).any(|size| size == 50))
    );
    assert_eq!((0..15).flat_map(sizes).collect::<Sizes>(), optional.with(due));
}

#[test]
fn the_usual_formats_are_due_in_every_subframe_though_the_cell_has_not_shown_them() {
    let (plan, in_use) = (cell_plan(""), Sizes::from_iter([28]));
    let sizes = plan.settings.catalogue.size_plan(SubframeTime::default(), in_use, in_use);
    assert_eq!(Sizes::from_iter([39, 48, 51]).without(sizes.due), Sizes::default());
}

#[test]
fn a_subframe_is_mbsfn_only_if_its_crs_end_after_at_most_two_symbols() {
    let kind = |crs_end_early, cfi| subframe(&cell_plan(""), 1, crs_end_early, cfi).kind;
    assert_eq!(
        [kind(true, 2), kind(true, 3), kind(false, 2)],
        [SubframeKind::Mbsfn, SubframeKind::Downlink, SubframeKind::Downlink]
    );
}
