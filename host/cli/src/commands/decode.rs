//! `goshawk decode`

use std::io::{self, IsTerminal};
use std::time::Instant;

use anyhow::{Context, ensure};
use goshawk_lte::Rnti;
use goshawk_receiver::{Event, Offload, Source};

use super::scan::no_cell;
use crate::console;
use crate::decoder::Decoder;
use crate::engine_args::EngineArgs;
use crate::input_args::InputArgs;
use crate::output::{Format, Printer, Selection};
use crate::search_args::SearchArgs;
use crate::status::Status;
use crate::watch::Watch;

const EXAMPLES: &str = "\
Examples:
  goshawk decode capture.sigmf-meta
  goshawk decode capture.cs16 --rate 30.72M --format jsonl --subframes > trace.jsonl
  goshawk decode wide.sigmf --carrier -20M --pci 301 --rnti 0x91B6 --start 10 --duration 2
  goshawk decode lab.sigmf-meta --config ues.toml --backend gpu
  goshawk decode soapy:driver=hackrf --frequency 1815M --record roof
  goshawk decode capture.sigmf-meta --format pcap > capture.pcap
  hackrf_transfer -r - -f 1815000000 -s 19200000 | goshawk decode - --rate 19.2M --datatype ci8";

/// Print the DCIs of every cell in a recording or from a radio; needs no cell parameter and no RNTI
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// How to print the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Print only the DCIs of this RNTI, in decimal or as 0x91B6; repeatable
    #[arg(long, value_parser = rnti, value_delimiter = ',')]
    rnti: Vec<Rnti>,
    /// The confidence that a DCI needs, up to 1; 0 stands for the usual 0.992
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = probability)]
    min_confidence: f32,
    /// Add a row for each subframe, with its load, its signal level and the PRBs that no grant explains
    #[arg(long)]
    subframes: bool,
    /// Print no progress bar, warnings or summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    pub(crate) input: InputArgs,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        ensure!(
            !(self.subframes && self.format == Format::Falcon),
            "FALCON's trace has no subframe rows; use --subframes with another --format"
        );
        if self.format == Format::Pcap {
            ensure!(
                !self.subframes,
                "a pcap has no subframe rows; use --subframes with another --format"
            );
            ensure!(!io::stdout().is_terminal(), "a pcap is binary; send it to a file or a pipe");
        }
        let (mut decoder, selection) = self.prepare(self.input.open()?)?;
        let input = decoder.source.info().clone();
        let mut printer = Printer::new(self.format, selection, &input);
        let watch = Watch::new(&decoder.source, &decoder.options, self.quiet)?;
        let began = Instant::now();
        let sink = |event: Event<'_>| {
            let flow = watch.print(|out| printer.print(event, out));
            printer.take_warnings().iter().for_each(|warning| watch.warn(warning));
            flow
        };
        let decoded = watch.during(|| decoder.run(sink));
        let elapsed_s = began.elapsed().as_secs_f64();
        watch.finish().context("cannot write the output")?;
        let decoded = decoded?;

        if !decoded.cells.is_empty() && !self.quiet {
            let signal_s = decoded.samples as f64 / input.rate_hz;
            console::say(format_args!(
                "\n{}{signal_s:.3} s of signal in {elapsed_s:.3} s: {:.2} times real time, on {}",
                printer.summary(),
                signal_s / elapsed_s,
                decoder.engine_name(),
            ));
            decoded.offload.iter().for_each(say_offload);
        }
        // Ctrl-C is how a live run ends, but a file that was cut short must not pass for whole.
        Ok(if decoder.source.monitor().is_stopped() && input.samples.is_some() {
            Status::Interrupted
        } else if decoded.cells.is_empty() {
            no_cell(decoded.no_cell_reason.as_deref())
        } else {
            Status::Done
        })
    }

    pub(crate) fn prepare(&self, source: Source) -> anyhow::Result<(Decoder, Selection)> {
        let selection = Selection {
            rntis: self.rnti.clone(),
            min_confidence: self.min_confidence,
            subframes: self.subframes,
        };
        Ok((Decoder::new(source, &self.search, &self.engine, &selection)?, selection))
    }
}

fn say_offload(Offload { adapter, bytes_up, bytes_down, on_cpu, .. }: &Offload) {
    let [up, down] = [bytes_up, bytes_down].map(|&bytes| bytes as f64 / 1e6);
    console::say(format_args!("front end on gpu ({adapter}): {up:.1} MB up, {down:.1} MB down"));
    on_cpu.iter().for_each(|line| console::say(format_args!("{line}")));
}

pub(super) fn rnti(text: &str) -> Result<Rnti, &'static str> {
    let value = match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16),
        None => text.parse(),
    };
    value.ok().and_then(Rnti::new).ok_or("an RNTI is 1 to 65535, or 0x1 to 0xFFFF")
}

fn probability(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|value| (0.0..=1.0).contains(value)).ok_or("expected 0 to 1")
}
