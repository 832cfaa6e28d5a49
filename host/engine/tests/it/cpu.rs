//! Every instruction set against the reference.

use std::sync::LazyLock;

use goshawk_engine::arithmetic::{MAX_CANDIDATE_LEN, MAX_PAYLOAD_BITS};
use goshawk_engine::workload::{Workload, random_batch};
use goshawk_engine::{
    Backend, Batch, Candidate, Decoded, Engine, EngineError, EngineOptions, InstructionSet, Stage,
    StageRunner, reference,
};
use goshawk_lte::{Payload, coding};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rayon::{ThreadPool, ThreadPoolBuilder};

fn open(instruction_set: InstructionSet) -> Result<Box<dyn Engine>, EngineError> {
    let mut options = EngineOptions::default();
    options.instruction_set = Some(instruction_set);
    Backend::Cpu.open(&options)
}

fn pool(threads: usize) -> ThreadPool {
    ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
}

/// Decodes each batch on every instruction set, on one thread and on three. Engines and results
/// are reused, so that anything left over from an earlier batch shows.
fn assert_same_as_reference(batches: impl IntoIterator<Item = Batch>) {
    static POOLS: LazyLock<[ThreadPool; 2]> = LazyLock::new(|| [pool(1), pool(3)]);
    let mut engines: Vec<_> = InstructionSet::available().map(|set| open(set).unwrap()).collect();
    let mut decoded = Decoded::default();
    for (index, batch) in batches.into_iter().enumerate() {
        let expected = reference::decode(&batch);
        for engine in &mut engines {
            for pool in &*POOLS {
                pool.install(|| engine.decode(&batch, &mut decoded)).unwrap();
                let (engine, threads) = (engine.description(), pool.current_num_threads());
                let place = format!("batch {index} on {engine}, in a pool of {threads}");
                assert!(decoded.soft_bits == expected.soft_bits, "soft bits of {place}");
                for (verdict, expected) in decoded.verdicts.iter().zip(&expected.verdicts) {
                    assert_eq!(verdict, expected, "{place}");
                }
                assert_eq!(decoded.verdicts.len(), expected.verdicts.len(), "{place}");
            }
        }
    }
}

fn push(batch: &mut Batch, start: usize, len: usize, payload_bits: usize) {
    let (start, len, payload_bits) = (start as u32, len as u16, payload_bits as u8);
    batch.push_candidate(Candidate { start, len, payload_bits, min_match: 0 }).unwrap();
}

#[test]
fn random_batches_match() {
    let counts = [0, 1, 2, 15, 17, 63, 64, 65, 200, 700];
    assert_same_as_reference((0..200).map(|seed| random_batch(seed, counts[seed as usize % 10])));
}

#[test]
fn named_workloads_match() {
    assert_same_as_reference(Workload::ALL.iter().map(|workload| workload.batch(1, 2)));
}

#[test]
fn an_empty_batch_and_one_too_large_to_sort_at_once_match() {
    assert_same_as_reference([random_batch(1, 13_000), Batch::default()]);
}

#[test]
fn every_size_matches_at_every_level_on_saturated_and_zero_input() {
    assert_same_as_reference([-128, 0, 127].map(|value| {
        let mut batch = Batch::default();
        batch.push_soft_bits(&[value; MAX_CANDIDATE_LEN]).unwrap();
        for payload_bits in 1..=MAX_PAYLOAD_BITS {
            for len in [2, 72, 144, 288, 576, 1152] {
                push(&mut batch, 0, len, payload_bits);
            }
        }
        batch
    }));
}

#[test]
fn every_length_matches_in_vectors_of_mixed_lengths() {
    let mut random = SmallRng::seed_from_u64(1);
    assert_same_as_reference([1, 27, 128].map(|payload_bits| {
        let mut batch = Batch::default();
        let soft_bits: Vec<i8> = (0..MAX_CANDIDATE_LEN).map(|_| random.random()).collect();
        batch.push_soft_bits(&soft_bits).unwrap();
        for len in (2..=MAX_CANDIDATE_LEN).step_by(2) {
            push(&mut batch, MAX_CANDIDATE_LEN - len, len, payload_bits);
        }
        batch
    }));
}

/// Path costs are furthest apart when a run of inputs at their limit follows one code word and
/// then contradicts it. Silence elsewhere raises the gain until they reach that limit.
#[test]
fn the_widest_spread_of_path_costs_matches() {
    let mut random = SmallRng::seed_from_u64(2);
    assert_same_as_reference([(64, 2), (64, 3)].map(|(block_bits, streams)| {
        let order = coding::circular_buffer_order(block_bits);
        let mut batch = Batch::default();
        for _ in 0..1500 {
            let payload = Payload::from_left_aligned(random.random(), block_bits - 16);
            let word = coding::encode(payload, 0, streams * block_bits);
            let soft_bit = |(bit, place): (u8, &u16)| match place / 3 {
                0..20 => 100 - 2 * 100 * i16::from(bit),
                20..28 => 100 - 2 * 100 * random.random_range(0..2),
                _ => 0,
            } as i8;
            let soft_bits: Vec<i8> = word.into_iter().zip(&order).map(soft_bit).collect();
            batch.push_soft_bits(&soft_bits).unwrap();
            push(&mut batch, 0, soft_bits.len(), payload.len());
        }
        batch
    }));
}

#[test]
fn results_are_collected_in_the_order_submitted() {
    let mut engine = Backend::Cpu.open(&EngineOptions::default()).unwrap();
    let batches = [1, 2, 3].map(|seed| random_batch(seed, 300));
    let mut decoded = Decoded::default();
    for _ in 0..2 {
        batches.iter().for_each(|batch| engine.submit(batch).unwrap());
        for batch in &batches {
            engine.collect(&mut decoded).unwrap();
            assert_eq!(decoded, reference::decode(batch));
        }
    }
    assert!(matches!(engine.collect(&mut decoded), Err(EngineError::NothingSubmitted)));
}

#[test]
fn an_instruction_set_is_used_or_refused_by_name() {
    for &set in InstructionSet::ALL {
        let is_available = InstructionSet::available().any(|available| available == set);
        let outcome = open(set).map(|engine| engine.description());
        assert_eq!(outcome.is_ok(), is_available);
        assert!(outcome.unwrap_or_else(|error| error.to_string()).contains(set.name()));
    }
}

#[test]
fn a_warm_engine_allocates_nothing() {
    let batches = [Workload::PrunedSearch.batch(1, 4), Workload::Subslots.batch(1, 2)];
    let mut engine = Backend::Cpu.open(&EngineOptions::default()).unwrap();
    let mut decoded = Decoded::default();
    let mut round = || {
        for batch in &batches {
            engine.submit(batch).unwrap();
            engine.collect(&mut decoded).unwrap();
            engine.decode(batch, &mut decoded).unwrap();
        }
    };
    pool(1).install(|| {
        (0..6).for_each(|_| round());
        assert_eq!(allocation_counter::measure(round).count_total, 0);
    });
}

#[test]
fn stages_run_alone_without_allocating() {
    let mut runner = StageRunner::new(InstructionSet::Portable, random_batch(1, 300)).unwrap();
    let run_all = || Stage::ALL.iter().for_each(|&stage| runner.run(stage));
    assert_eq!(allocation_counter::measure(run_all).count_total, 0);
}
