//! The flags that choose a stretch of time.

use std::ops::Range;

#[derive(clap::Args)]
pub(crate) struct WindowArgs {
    /// Begin this many seconds into the recording
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = seconds)]
    #[arg(allow_negative_numbers = true)]
    pub(crate) start: f64,
    /// Stop after this many seconds [default: at the end]
    #[arg(long, value_name = "S", value_parser = duration, allow_negative_numbers = true)]
    pub(crate) duration: Option<f64>,
}

impl WindowArgs {
    pub(crate) fn seconds(&self) -> Range<f64> {
        self.start..self.start + self.duration.unwrap_or(f64::INFINITY)
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..1e9).contains(seconds));
    seconds.ok_or("expected seconds, such as 0.25, from 0 up to 1e9")
}

fn duration(text: &str) -> Result<f64, &'static str> {
    Some(seconds(text)?).filter(|&seconds| seconds > 0.0).ok_or("it must be more than 0")
}
