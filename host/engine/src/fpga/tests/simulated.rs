use std::env;

use super::{assert_matches_reference, batches};
use crate::arithmetic::{MAX_CANDIDATE_LEN, MAX_PAYLOAD_BITS};
use crate::fpga::verilator::Recipe;
use crate::fpga::{FpgaEngine, simulate};
use crate::vector::check_batches;
use crate::workload::Workload;
use crate::{Backend, Batch, Candidate, Engine, GridShape, Iq, MapEntry};

/// The recipe of a simulator, or `None` and a message if it cannot be built here.
fn recipe(lanes: usize) -> Option<Recipe> {
    let recipe = Recipe::new(lanes).unwrap();
    if let Err(reason) = recipe.check_tools() {
        assert!(env::var_os("CI").is_none(), "{reason}");
        eprintln!("skipped: {reason}");
        return None;
    }
    Some(recipe)
}

fn engine(recipe: Recipe) -> FpgaEngine {
    FpgaEngine::new(Backend::FpgaSim, String::new(), move || simulate(&recipe))
}

#[test]
fn one_lane_and_four_match_the_reference_on_20_000_random_candidates() {
    for recipe in [1, 4].into_iter().filter_map(recipe) {
        let sizes = [0, 1, 2, 97, 400, 1500].repeat(10);
        assert_matches_reference(&mut engine(recipe), &batches(1000, &sizes));
    }
}

#[test]
fn the_full_search_takes_160_cycles_a_decode_and_four_lanes_are_3_5_times_as_fast() {
    let (Some(one), Some(four)) = (recipe(1), recipe(4)) else { return };
    let mut engines = [one, four].map(engine);
    for workload in [Workload::FullSearch, Workload::FullSearchRes] {
        let batch = [workload.batch(1, 1)];
        let [one, four] = engines.each_mut().map(|engine| {
            assert_matches_reference(engine, &batch);
            let cycles = engine.profile().unwrap().device_cycles.unwrap();
            cycles as f64 / batch[0].candidates().len() as f64
        });
        println!("{}: {one:.1} cycles a decode on one lane, {four:.1} on four", workload.name());
        assert!(one <= 160.0 && one / four >= 3.5);
    }
}

/// The largest grid with the largest sums, and then buffers that are exactly full.
#[test]
fn the_limits_of_the_default_core_are_reached() {
    let Some(recipe) = recipe(4) else { return };
    let mut batch = Batch::default();
    batch.return_soft_bits(true);
    let shape = GridShape { res: 4800, antennas: 4, ports: goshawk_lte::Ports::Four };
    let value = |index: usize| if index % 4800 < 600 { -128 } else { (index * 37 / 5) as i8 };
    let elements: Vec<_> =
        (0..shape.elements()).map(|index| Iq { re: value(index), im: value(index ^ 1) }).collect();
    let grid = batch.push_grid(shape, &elements).unwrap();
    let map = (0..8192).map(|place| MapEntry::new(place % 4800, [0, 1])).collect();
    batch.push_mapped_run(grid, &map, 11).unwrap();
    for index in 0..1025 {
        let len = if index % 64 == 0 { MAX_CANDIDATE_LEN } else { 72 };
        let start = (16_384 - len) as u32 * (index % 3) / 2;
        let payload_bits = if index % 128 == 0 { MAX_PAYLOAD_BITS as u8 } else { 1 };
        batch
            .push_candidate(Candidate { start, len: len as u16, payload_bits, min_match: 0 })
            .unwrap();
    }
    assert_matches_reference(&mut engine(recipe), &[batch]);
}

#[test]
fn a_run_larger_than_the_core_is_decoded_in_windows() {
    let Some(recipe) = recipe(1) else { return };
    let mut batch = Batch::default();
    batch.return_soft_bits(true);
    let soft_bits: Vec<i8> = (0..40_002_u32).map(|index| (index * index / 7) as i8).collect();
    batch.push_soft_bits(&soft_bits).unwrap();
    for start in [39_858, 0, 16_300, 16_310] {
        batch
            .push_candidate(Candidate { start, len: 144, payload_bits: 27, min_match: 0 })
            .unwrap();
    }
    assert_matches_reference(&mut engine(recipe), &[batch]);
}

#[test]
fn a_broken_line_of_rtl_is_found_and_its_stage_named() {
    let Some(mut recipe) = recipe(1) else { return };
    let (_, text) = recipe.sources.iter_mut().find(|(name, _)| name.contains("traceback")).unwrap();
    *text = text.replace("16'h1021", "16'h1023").into();
    let found = check_batches(&mut engine(recipe), &[Workload::FullSearch.batch(1, 1)]).unwrap();
    let (_, mismatch) = found.expect("a wrong CRC polynomial is noticed");
    assert!(mismatch.to_string().contains("mask"), "{mismatch}");
}
