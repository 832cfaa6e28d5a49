//! Prints the engines' loss against maximum-likelihood decoding.

use clap::Parser;
use goshawk_bench::coding_loss::Thresholds;
use goshawk_lte::BITS_PER_CCE;
use goshawk_lte::coding::CRC_BITS;

/// Payload sizes and aggregation levels, from the lowest code rate to the highest.
const CASES: [(u8, usize); 14] = [
    (28, 8),
    (51, 8),
    (28, 4),
    (51, 4),
    (28, 2),
    (15, 1),
    (51, 2),
    (128, 4),
    (70, 2),
    (28, 1),
    (36, 1),
    (39, 1),
    (41, 1),
    (48, 1),
];

/// Measure the engines' loss against floating-point maximum likelihood at 1 % block errors
#[derive(Parser)]
struct Args {
    /// Blocks at each signal-to-noise ratio
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(1000..=500_000))]
    blocks: u32,
    /// Seed of the payloads and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

fn main() {
    let args = Args::parse();
    println!("Es/N0 in dB for 1 % block errors in white noise, {} blocks a point\n", args.blocks);
    println!("payload  level  code rate   ideal  engine    loss");
    for (payload_bits, level) in CASES {
        let len = level * BITS_PER_CCE;
        let rate = (usize::from(payload_bits) + CRC_BITS) as f64 / len as f64;
        print!("{payload_bits:7}{level:7}{rate:11.2}");
        match Thresholds::measure(payload_bits, len as u16, args.blocks as usize, args.seed) {
            Some(at) => println!("{:8.2}{:8.2}{:8.2}", at.ideal, at.engine, at.loss()),
            None => println!("   never reached"),
        }
    }
}
