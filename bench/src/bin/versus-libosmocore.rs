//! The full search on one core: how many times as fast as libosmocore each instruction set is.
//!
//! All contenders take turns in each round, so that they meet the same load and clock.
//! Times are the thread's CPU time. The GPU engine runs on llvmpipe, a software adapter, and has
//! two rows: the CPU time of all threads together, and the host's share of it.

use std::hint::black_box;

use cpu_time::{ProcessTime, ThreadTime};
use goshawk_bench::full_search::{self, FullSearch, on_one_core};
use goshawk_bench::libosmocore::Peer;
use goshawk_engine::{Backend, EngineOptions, InstructionSet};

const ROUNDS: usize = 101;
const BATCH_SUBFRAMES: [usize; 2] = [1, 20];
const GPU_SUBFRAMES: usize = 20;

fn main() {
    on_one_core(compare);
}

fn compare() {
    let peer = Peer::new(full_search::batch(1));
    let mut contenders = Vec::new();
    for set in InstructionSet::available() {
        contenders.extend(BATCH_SUBFRAMES.map(|size| (set, size, FullSearch::new(set, size))));
    }
    let mut gpu = on_llvmpipe().map(|search| (search, Vec::new(), Vec::new()));
    let mut peer_times = Vec::new();
    let mut times = vec![Vec::new(); contenders.len()];
    for _ in 0..ROUNDS {
        peer_times.push(nanoseconds_each(peer.decodes(), || peer.run(|bits| _ = black_box(bits))));
        for ((_, _, search), times) in contenders.iter_mut().zip(&mut times) {
            times.push(nanoseconds_each(search.decodes(), || search.run()));
        }
        if let Some((search, times, host_times)) = &mut gpu {
            let start = ProcessTime::now();
            host_times.push(nanoseconds_each(search.decodes(), || search.run()));
            times.push(start.elapsed().as_secs_f64() * 1e9 / search.decodes() as f64);
        }
    }

    println!("Full search, {} decodes a subframe, one core, {ROUNDS} rounds\n", peer.decodes());
    println!("{:24}{:>18}{:>22}", "", "ns a decode", "times libosmocore");
    println!(
        "{:14}{:>10}{:>9}{:>9}{:>13}{:>9}",
        "decoder", "subframes", "median", "best", "median", "best"
    );
    let peer = median_and_best(peer_times);
    let print = |name: &str, subframes: usize, [median, best]: [f64; 2]| {
        let ratios = (peer[0] / median, peer[1] / best);
        println!("{name:14}{subframes:10}{median:9.0}{best:9.0}{:13.1}{:9.1}", ratios.0, ratios.1);
    };
    print("libosmocore", 1, peer);
    for ((set, subframes, _), times) in contenders.iter().zip(times) {
        print(&format!("cpu {}", set.name()), *subframes, median_and_best(times));
    }
    if let Some((_, times, host_times)) = gpu {
        print("gpu software", GPU_SUBFRAMES, median_and_best(times));
        print("gpu host share", GPU_SUBFRAMES, median_and_best(host_times));
    }
}

fn on_llvmpipe() -> Option<FullSearch> {
    let mut options = EngineOptions::default();
    options.adapter = Some("llvmpipe".to_owned());
    let engine = Backend::Gpu.open(&options).inspect_err(|error| eprintln!("{error}")).ok()?;
    Some(FullSearch::on(engine, GPU_SUBFRAMES))
}

fn nanoseconds_each(decodes: usize, work: impl FnOnce()) -> f64 {
    let start = ThreadTime::now();
    work();
    start.elapsed().as_secs_f64() * 1e9 / decodes as f64
}

fn median_and_best(mut times: Vec<f64>) -> [f64; 2] {
    times.sort_by(f64::total_cmp);
    [times[times.len() / 2], times[0]]
}
