//! The flags that name and describe a recording.

use std::path::PathBuf;

use goshawk_receiver::{Datatype, InputError, InputOptions, Source, parse_hz};

#[derive(clap::Args)]
pub(crate) struct InputArgs {
    /// A SigMF recording; a raw, WAV, NumPy, MAT or text file of IQ samples; or - for standard input
    input: PathBuf,
    /// Samples a second, such as 30.72M or 30.72e6
    #[arg(long, value_name = "HZ", value_parser = parse_hz, help_heading = "Input")]
    rate: Option<f64>,
    /// The sample type by its SigMF name, such as cf32_le, ci16_le, ci8 or cu8
    #[arg(long, value_name = "TYPE", help_heading = "Input")]
    datatype: Option<Datatype>,
    /// The centre frequency, such as 1815M; it gives each cell its band and EARFCN
    #[arg(long, value_name = "HZ", value_parser = parse_hz, help_heading = "Input")]
    frequency: Option<f64>,
    /// Receive antennas, interleaved sample by sample
    #[arg(long, value_name = "N", help_heading = "Input")]
    channels: Option<usize>,
    /// Pass over a header of this many bytes before raw samples
    #[arg(long, value_name = "N", help_heading = "Input")]
    skip_bytes: Option<u64>,
    /// Exchange I and Q, which mirrors the spectrum; without it, a cell shows which is right
    #[arg(long, help_heading = "Input")]
    swap_iq: bool,
}

impl InputArgs {
    pub(crate) fn open(&self) -> Result<Source, InputError> {
        Source::open(&self.input, &self.options())
    }

    /// Takes raw samples in place of the input that is named.
    pub(crate) fn open_memory(
        &self,
        bytes: impl AsRef<[u8]> + Send + 'static,
    ) -> Result<Source, InputError> {
        Source::from_bytes(bytes, &self.options())
    }

    fn options(&self) -> InputOptions {
        let mut options = InputOptions::default();
        options.rate_hz = self.rate;
        options.datatype = self.datatype;
        options.centre_hz = self.frequency;
        options.channels = self.channels;
        options.swap_iq = self.swap_iq;
        options.skip_bytes = self.skip_bytes.unwrap_or(0);
        options
    }
}
