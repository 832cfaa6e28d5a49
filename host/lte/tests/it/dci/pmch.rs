//! PMCH sizes and the baseband capability.

use goshawk_lte::Bandwidth::{self, *};
use goshawk_lte::pmch::Spacing::*;
use goshawk_lte::pmch::{Capability, Pmch, ServingCell};

#[test]
fn sizes_at_0_37_khz_match_36_101_table_a_3_18_1_4() {
    let tbs = |prbs| Pmch::new(Prb50, Khz0_37Sl4).with_pmch_bandwidth(prbs).unwrap().block(6);
    // The first two are ties. The table prints the first as 9258, which is no valid size.
    assert_eq!([30, 35, 40].map(|prbs| tbs(prbs).unwrap().tbs), [9528, 11_064, 12_576]);
}

#[test]
fn spacing_and_256qam_pick_the_table() {
    let of = |pmch: Pmch, mcs| pmch.block(mcs).map(|it| (it.modulation.order(), it.tbs)).ok();
    let [wide, dense, sparse] = [Khz1_25, Khz0_37Sl2, Khz0_37Sl4].map(|it| Pmch::new(Prb50, it));
    assert_eq!(of(wide, 10), Some((4, 7992)));
    assert_eq!(of(dense, 10), Some((4, 23_688)));
    assert_eq!(of(sparse, 10), Some((2, 26_416)));
    assert_eq!(of(wide.with_256qam(), 20), Some((8, 31_704)));
    assert_eq!(of(sparse.with_256qam(), 20), Some((6, 93_800)));
    assert_eq!(of(Pmch::new(Prb100, Khz0_37Sl4), 28), Some((6, 226_416)));
    assert_eq!(of(Pmch::new(Prb100, Khz0_37Sl4).with_256qam(), 27), Some((8, 293_736)));
    assert_eq!(
        wide.with_256qam().block(28).unwrap_err().to_string(),
        "data_mcs = 28: must be 0 to 27"
    );
}

#[test]
fn time_interleaving_spreads_larger_blocks() {
    let plain = Pmch::new(Prb50, Khz1_25);
    let interleaved = plain.with_time_interleaving(2, 4).unwrap();
    assert_eq!([plain, interleaved].map(|it| it.block(28).unwrap().tbs), [36_696, 73_712]);
    let places = [0, 3, 4, 7, 8].map(|subframe| interleaved.block_in_subframe(subframe));
    assert_eq!(places, [(0, 0), (3, 0), (0, 1), (3, 1), (4, 0)]);
    assert_eq!(plain.block_in_subframe(5), (5, 0));
    assert!(plain.with_time_interleaving(3, 4).is_err() && plain.with_pmch_bandwidth(25).is_err());
}

#[test]
fn only_15_khz_goes_with_a_control_region() {
    assert!(Khz15.suits_non_mbsfn_region(2) && !Khz15.suits_non_mbsfn_region(0));
    assert!(Khz7_5.suits_non_mbsfn_region(0) && !Khz7_5.suits_non_mbsfn_region(1));
}

#[test]
fn the_capability_bounds_the_weighted_bandwidth() {
    let cell = |bandwidth: Bandwidth, pmch| ServingCell { bandwidth, layers: 2, pmch };
    let ue = Capability::explicit(4).unwrap().with_scaling_factor(Khz0_37Sl2, 12).unwrap();
    let narrowed = Pmch::new(Prb75, Khz0_37Sl4).with_pmch_bandwidth(30).unwrap();
    let mut cells = vec![cell(Prb100, Some(Pmch::new(Prb100, Khz15))), cell(Prb75, Some(narrowed))];
    assert_eq!((ue.load_khz(&cells), ue.supports(&cells)), (Some(2 * 20_000 + 12 * 10_000), true));
    cells.push(cell(Prb6, None));
    assert_eq!((ue.load_khz(&cells), ue.supports(&cells)), (Some(162_800), false));
    assert!(!ue.supports(&[cell(Prb6, Some(Pmch::new(Prb6, Khz7_5)))]));

    // Category 9: 452256 bits a TTI, and 149776 in a two-layer block.
    assert_eq!(Capability::implicit(452_256, 149_776).unwrap().max_mhz(), 60);
    assert!(Capability::explicit(21).is_err() && ue.with_scaling_factor(Khz1_25, 4).is_err());
}
