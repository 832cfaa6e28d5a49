//! The GPU engine against the reference, on the best adapter here.

#[cfg(target_os = "linux")]
mod environment;

use goshawk_lte::Ports;

use super::*;
use crate::arithmetic::{MAX_CANDIDATE_LEN, MAX_PAYLOAD_BITS};
use crate::workload::{Workload, random_batch};
use crate::{Candidate, GridShape, Iq, MapEntry, ReMap, reference};

/// Holds one run of a random batch, and little more.
const TINY: Extent =
    Extent { elements: 24_000, map_entries: 1200, soft_bits: 4000, runs: 3, candidates: 50 };

fn engine_with(options: &EngineOptions, capacity: Extent) -> GpuEngine {
    let adapter = adapter::choose(None).unwrap();
    GpuEngine::new(&adapter, options, capacity).unwrap()
}

fn engine(kernel: GpuKernel, capacity: Extent) -> GpuEngine {
    engine_with(&EngineOptions { kernel: Some(kernel), ..Default::default() }, capacity)
}

#[track_caller]
fn assert_same(decoded: &Decoded, expected: &Decoded) {
    assert!(decoded.soft_bits == expected.soft_bits, "the soft bits differ");
    for (verdict, expected) in decoded.verdicts.iter().zip(&expected.verdicts) {
        assert_eq!(verdict, expected);
    }
    assert_eq!(decoded.verdicts.len(), expected.verdicts.len());
}

/// Submits all `batches`, then collects them and compares. Returns the cost of each.
#[track_caller]
fn check(engine: &mut GpuEngine, batches: &[Batch]) -> Vec<Profile> {
    batches.iter().for_each(|batch| engine.submit(batch).unwrap());
    let mut decoded = Decoded::default();
    let mut profiles = Vec::new();
    for batch in batches {
        engine.collect(&mut decoded).unwrap();
        assert_same(&decoded, &reference::decode(batch));
        profiles.extend(engine.profile());
    }
    assert!(matches!(engine.collect(&mut decoded), Err(EngineError::NothingSubmitted)));
    profiles
}

/// Every payload size at the least and the greatest length, on soft bits at full scale.
fn extreme_sizes() -> Batch {
    let mut batch = Batch::default();
    let soft_bits = (0..MAX_CANDIDATE_LEN).map(|bit| [127, -128][(bit * bit / 7 + bit / 3) % 2]);
    batch.push_soft_bits(&soft_bits.collect::<Vec<_>>()).unwrap();
    for payload_bits in 1..=MAX_PAYLOAD_BITS as u8 {
        for len in [2, 2 * (u16::from(payload_bits) + 16), MAX_CANDIDATE_LEN as u16] {
            batch.push_candidate(Candidate { start: 0, len, payload_bits, min_match: 0 }).unwrap();
        }
    }
    batch
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn both_kernels_match_the_reference() {
    for (kernel, most) in [(GpuKernel::Invocation, 5000), (GpuKernel::Workgroup, 1100)] {
        let mut engine = engine(kernel, CAPACITY);
        let counts = [0, 1, 7, 8, 63, 64, 65, 512, 0, most, 33];
        for (seed, count) in (0..).zip(counts) {
            check(&mut engine, &[random_batch(seed, count)]);
        }
        check(&mut engine, &[Batch::default(), extreme_sizes()]);
    }
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn the_calibrated_engine_decodes_every_workload() {
    let adapter = adapter::choose(None).unwrap();
    let mut engine = GpuEngine::checked(&adapter, &EngineOptions::default()).unwrap();
    assert_eq!(engine.profile(), None);
    let batches: Vec<_> = Workload::ALL.iter().map(|workload| workload.batch(1, 2)).collect();
    check(&mut engine, &batches);
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn batches_in_flight_come_back_in_order_from_a_bounded_set_of_buffers() {
    let mut engine = engine(GpuKernel::Invocation, CAPACITY);
    let batches: Vec<_> = (0..12).map(|seed| random_batch(100 + seed, 90)).collect();
    check(&mut engine, &batches);
    check(&mut engine, &batches);
    assert_eq!(engine.idle.len(), MAX_IN_FLIGHT);
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn oversized_batches_are_split() {
    let mut engine = engine(GpuKernel::Invocation, TINY);
    let mut unused_grid = Batch::default();
    let shape = GridShape { res: TINY.elements, antennas: 1, ports: Ports::One };
    unused_grid.push_grid(shape, &vec![Iq::default(); shape.elements()]).unwrap();
    let mut batches: Vec<_> = (0..6).map(|seed| random_batch(200 + seed, 300)).collect();
    batches.insert(3, unused_grid);
    let profiles = check(&mut engine, &batches);
    assert!(profiles[0].dispatches >= 5 * 300 / TINY.candidates as u64);
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn a_full_submission_stays_within_the_default_limits() {
    let mut engine = engine(GpuKernel::Invocation, CAPACITY);
    let mut batch = Batch::default();
    batch.return_soft_bits(true);
    let run_len = CAPACITY.soft_bits / CAPACITY.runs;
    for run in 0..CAPACITY.runs {
        // One long block sets the height of the whole trellis buffer.
        let payload_bits = if run == 0 { MAX_PAYLOAD_BITS as u8 } else { 1 };
        batch.push_soft_bits(&vec![1; run_len]).unwrap();
        batch.push_candidate(Candidate { start: 0, len: 64, payload_bits, min_match: 0 }).unwrap();
    }
    let mut decoded = Decoded::default();
    engine.decode(&batch, &mut decoded).unwrap();
    assert_eq!(engine.profile().unwrap().dispatches, 5);
    assert!(decoded.soft_bits == batch.given);
    assert!(decoded.verdicts.iter().map(|verdict| verdict.candidate).eq(0..MAX_CANDIDATES as u32));
    assert!(decoded.verdicts.iter().all(|verdict| (verdict.mask, verdict.correlation) == (0, 64)));
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn maps_stay_on_the_device_until_it_is_full() {
    let mut engine = engine(GpuKernel::Invocation, TINY);
    let through_new_map = |stride: u16| {
        let map: ReMap = (0..500).map(|re| MapEntry::new(re * stride % 500, [0, 1])).collect();
        let elements: Vec<_> = (0..1000).map(|at| Iq { re: at as i8, im: 3 }).collect();
        let mut batch = Batch::default();
        batch.return_soft_bits(true);
        let shape = GridShape { res: 500, antennas: 1, ports: Ports::One };
        let grid = batch.push_grid(shape, &elements).unwrap();
        batch.push_mapped_run(grid, &map, 7).unwrap();
        batch
    };
    let batches = [3, 7, 11].map(through_new_map);
    let profiles = check(&mut engine, &[0, 0, 1, 0, 2, 2, 0].map(|index| batches[index].clone()));
    let map_bytes = profiles.iter().map(|profile| profile.bytes_up - profiles[1].bytes_up);
    assert_eq!(map_bytes.collect::<Vec<_>>(), [2000, 0, 2000, 0, 2000, 0, 2000]);
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn a_profile_times_each_stage_and_counts_only_reported_verdicts() {
    let kernel = Some(GpuKernel::Invocation);
    let options = EngineOptions { kernel, time_stages: true, ..Default::default() };
    let mut engine = engine_with(&options, CAPACITY);
    let batch = Workload::OneUe.batch(1, 2);
    let profile = &check(&mut engine, std::slice::from_ref(&batch))[0];
    let reported = reference::decode(&batch).verdicts.len();
    assert!(reported < batch.candidates().len());
    assert_eq!(profile.bytes_down, 8 + 32 * reported as u64);
    if engine.device.wgpu.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
        let (names, times): (Vec<_>, Vec<_>) = profile.stages.iter().copied().unzip();
        assert_eq!(names.join(" "), "upload demodulate dematch viterbi judge compact read-back");
        assert!(!times[3].is_zero());
    }
}

#[track_caller]
fn assert_device_error(result: Result<(), EngineError>, cause: &str) {
    let Err(EngineError::Device { reason, .. }) = result else { panic!("{result:?}") };
    assert!(reason.contains(cause) && !reason.contains('\n'), "{reason}");
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn a_lost_device_is_an_error() {
    let batch = random_batch(1, 20);
    let mut decoded = Decoded::default();
    for in_flight in [0, 1, MAX_IN_FLIGHT + 1] {
        let mut engine = engine(GpuKernel::Invocation, CAPACITY);
        engine.decode(&batch, &mut decoded).unwrap();
        (0..in_flight).for_each(|_| engine.submit(&batch).unwrap());
        engine.device.wgpu.destroy();
        if in_flight == 1 {
            assert_device_error(engine.collect(&mut decoded), "lost");
        }
        assert_device_error(engine.submit(&batch), "lost");
        assert_device_error(engine.collect(&mut decoded), "lost");
        assert!(decoded.verdicts.is_empty());
    }
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn a_validation_error_is_an_error() {
    let mut engine = engine(GpuKernel::Invocation, CAPACITY);
    engine.submit(&random_batch(1, 20)).unwrap();
    engine.device.buffer("too large", 1 << 40, wgpu::BufferUsages::STORAGE);
    assert_device_error(engine.collect(&mut Decoded::default()), "too large");
}

#[test]
fn adapters_are_named_by_index_or_by_name() {
    let names = ["GeForce RTX 4090", "llvmpipe (LLVM 15.0.6, 256 bits)"].map(String::from);
    for (wanted, index) in [("0", 0), ("1", 1), ("4090", 0), ("LLVMpipe", 1)] {
        assert_eq!(adapter::position(&names, wanted).unwrap(), index);
    }
    for wanted in ["2", "radeon"] {
        let message = adapter::position(&names, wanted).unwrap_err().to_string();
        assert!(message.contains(wanted) && message.contains("0: GeForce"), "{message}");
    }
}

#[test]
#[ignore = "needs a Vulkan adapter"]
fn auto_never_takes_a_software_adapter() {
    let options = EngineOptions { adapter: Some("llvmpipe".into()), ..Default::default() };
    let engine = Backend::Auto.open(&options).unwrap();
    assert_eq!((engine.backend(), engine.warning()), (Backend::Cpu, None));
    assert!(engine.description().ends_with("is no real GPU"), "{}", engine.description());
}
