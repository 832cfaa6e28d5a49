use std::fs;
use std::process::Command;

use super::{assert_matches_reference, batches, engine_on};
use crate::arithmetic::{MAX_CANDIDATE_LEN, MAX_PAYLOAD_BITS};
use crate::fpga::simulator::Simulator;
use crate::fpga::transport::Reach;
use crate::fpga::verilator::{MEMORY, Recipe};
use crate::vector::check_batches;
use crate::workload::Workload;
use crate::{Batch, Candidate, Engine, GridShape, Iq, MapEntry};

/// The commit whose `hdl/rtl` is the released core of version 1.
const VERSION_1: &str = "4ed5d63";

fn simulator(recipe: &Recipe) -> Simulator {
    Simulator::start(&recipe.build().unwrap(), MEMORY, None).unwrap()
}

fn engine(lanes: usize) -> impl Engine {
    engine_on(simulator(&Recipe::new(lanes).unwrap()))
}

#[test]
#[ignore = "needs Verilator"]
fn one_lane_and_four_match_the_reference_on_20_000_random_candidates() {
    for lanes in [1, 4] {
        let sizes = [0, 1, 2, 97, 400, 1500].repeat(10);
        assert_matches_reference(&mut engine(lanes), &batches(1000, &sizes));
    }
}

#[test]
#[ignore = "needs Verilator"]
fn the_full_search_takes_160_cycles_a_decode_and_four_lanes_are_3_5_times_as_fast() {
    for workload in [Workload::FullSearch, Workload::FullSearchRes] {
        let batch = [workload.batch(1, 2)];
        let [one, four] = [1, 4].map(|lanes| {
            let mut engine = engine(lanes);
            assert_matches_reference(&mut engine, &batch);
            let cycles = engine.profile().unwrap().device_cycles.unwrap();
            cycles as f64 / batch[0].candidates().len() as f64
        });
        assert!(one <= 160.0 && one / four >= 3.5, "{workload:?}: {one} and {four}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn the_data_port_takes_parts_of_version_2_and_their_maps_stay() {
    let mut simulator = simulator(&Recipe::new(4).unwrap());
    simulator.reach = Reach::DataPort;
    let mut engine = engine_on(simulator);
    assert_matches_reference(&mut engine, &batches(50, &[300, 0, 1, 1500]));
    let batch = [Workload::PrunedSearch.batch(1, 1)];
    let [first, second] = [(); 2].map(|()| {
        assert_matches_reference(&mut engine, &batch);
        engine.profile().unwrap().bytes_up
    });
    assert_eq!(first - second, size_of_val(batch[0].maps[0].entries()) as u64);
}

/// As a driver of version 1 does, which never reads `NEWEST_VERSION`.
#[test]
#[ignore = "needs Verilator"]
fn the_core_still_takes_parts_of_version_1() {
    let mut recipe = Recipe::new(1).unwrap();
    replace(&mut recipe, "goshawk_map.svh", "NEWEST_VERSION 32'h2", "NEWEST_VERSION 32'h0");
    let mut engine = engine_on(simulator(&recipe));
    assert_matches_reference(&mut engine, &batches(60, &[300, 0, 1, 1500, 1500]));
}

#[test]
#[ignore = "needs Verilator and the git history"]
fn the_driver_runs_the_released_core() {
    let git = |arguments: &[&str]| {
        let output = Command::new("git").args(arguments).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let (folder, tree) = (tempfile::tempdir().unwrap(), format!("{VERSION_1}:hdl/rtl"));
    for name in git(&["ls-tree", "--full-tree", "--name-only", &tree]).lines() {
        fs::write(folder.path().join(name), git(&["show", &format!("{tree}/{name}")])).unwrap();
    }
    let recipe = Recipe::with_rtl(1, Some(folder.path().to_owned())).unwrap();
    assert_matches_reference(&mut engine_on(simulator(&recipe)), &batches(70, &[300, 0, 1, 1500]));
}

/// The largest grid with the largest sums, and then buffers that are exactly full.
#[test]
#[ignore = "needs Verilator"]
fn the_limits_of_the_default_core_are_reached() {
    let mut batch = Batch::default();
    batch.return_soft_bits(true);
    let shape = GridShape { res: 2048, antennas: 4, ports: goshawk_lte::Ports::Four };
    let value = |index: usize| if index % 2048 < 600 { -128 } else { (index * 37 / 5) as i8 };
    let elements: Vec<_> =
        (0..shape.elements()).map(|index| Iq { re: value(index), im: value(index ^ 1) }).collect();
    let grid = batch.push_grid(shape, &elements).unwrap();
    let map = (0..8192).map(|place| MapEntry::new(place % 2048, [0, 1])).collect();
    batch.push_mapped_run(grid, &map, 11).unwrap();
    for index in 0..1025 {
        let len = if index % 64 == 0 { MAX_CANDIDATE_LEN } else { 72 };
        let start = (16_384 - len) as u32 * (index % 3) / 2;
        let payload_bits = if index % 128 == 0 { MAX_PAYLOAD_BITS as u8 } else { 1 };
        batch
            .push_candidate(Candidate { start, len: len as u16, payload_bits, min_match: 0 })
            .unwrap();
    }
    assert_matches_reference(&mut engine(4), &[batch]);
}

#[test]
#[ignore = "needs Verilator"]
fn a_run_larger_than_the_core_is_decoded_in_windows() {
    let mut batch = Batch::default();
    batch.return_soft_bits(true);
    let soft_bits: Vec<i8> = (0..40_002_u32).map(|index| (index * index / 7) as i8).collect();
    batch.push_soft_bits(&soft_bits).unwrap();
    for start in [39_858, 0, 16_300, 16_310] {
        batch
            .push_candidate(Candidate { start, len: 144, payload_bits: 27, min_match: 0 })
            .unwrap();
    }
    assert_matches_reference(&mut engine(1), &[batch]);
}

fn replace(recipe: &mut Recipe, file: &str, old: &str, new: &str) {
    let (_, text) = recipe.sources.iter_mut().find(|(name, _)| name == file).unwrap();
    assert!(text.contains(old));
    *text = text.replace(old, new).into();
}

#[test]
#[ignore = "needs Verilator"]
fn a_broken_line_of_rtl_is_found_and_its_stage_named() {
    let mut recipe = Recipe::new(1).unwrap();
    replace(&mut recipe, "goshawk_traceback.sv", "16'h1021", "16'h1023");
    let mut engine = engine_on(simulator(&recipe));
    let found = check_batches(&mut engine, &[Workload::FullSearch.batch(1, 1)]).unwrap();
    let (_, mismatch) = found.expect("a wrong CRC polynomial is noticed");
    assert!(mismatch.to_string().contains("mask"), "{mismatch}");
}
