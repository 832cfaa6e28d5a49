//! Criterion benchmarks of the `cpu` engine on one core: the full search, and each stage of it.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput};
use goshawk_bench::full_search::{FullSearch, on_one_core};
use goshawk_engine::workload::Workload;
use goshawk_engine::{InstructionSet, Stage, StageRunner};

/// Enough that few lanes are idle.
const STAGE_SUBFRAMES: usize = 10;

fn full_search(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("full-search");
    for set in InstructionSet::available() {
        let mut search = FullSearch::new(set, 1);
        group.throughput(Throughput::Elements(search.decodes() as u64));
        group.bench_function(set.name(), |bencher| bencher.iter(|| search.run()));
    }
    #[cfg(feature = "libosmocore")]
    {
        let peer = goshawk_bench::libosmocore::Peer::new(goshawk_bench::full_search::batch(1));
        group.bench_function("libosmocore", |bencher| {
            bencher.iter(|| peer.run(|bits| _ = std::hint::black_box(bits)));
        });
    }
}

fn stages(criterion: &mut Criterion) {
    let batch = Workload::FullSearchRes.batch(1, STAGE_SUBFRAMES);
    let mut group = criterion.benchmark_group("stage");
    group.throughput(Throughput::Elements(batch.candidates().len() as u64));
    for set in InstructionSet::available() {
        let mut runner = StageRunner::new(set, batch.clone()).expect("the set is available");
        for &stage in Stage::ALL {
            let id = BenchmarkId::new(stage.name, set.name());
            group.bench_function(id, |bencher| bencher.iter(|| runner.run(stage)));
        }
    }
}

fn main() {
    on_one_core(|| {
        let mut criterion = Criterion::default()
            .warm_up_time(Duration::from_millis(200))
            .measurement_time(Duration::from_secs(1))
            .sample_size(20)
            .configure_from_args();
        full_search(&mut criterion);
        stages(&mut criterion);
        criterion.final_summary();
    });
}
