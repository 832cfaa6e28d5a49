//! The flags that name and describe a recording or a radio.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use goshawk_lte::band;
use goshawk_receiver::{Datatype, InputOptions, Source, parse_hz};

use crate::radio::{self, Radio, RadioSettings};

#[derive(clap::Args)]
pub(crate) struct InputArgs {
    /// A SigMF recording; a raw, WAV, NumPy, MAT or text file of IQ samples; - for standard input;
    /// or a radio, such as soapy:driver=hackrf
    input: PathBuf,
    /// Samples a second, such as 30.72M or 30.72e6 [default for a radio: one that holds the cell]
    #[arg(long, value_name = "HZ", value_parser = parse_hz, help_heading = "Input")]
    rate: Option<f64>,
    /// The sample type by its SigMF name, such as cf32_le, ci16_le, ci8 or cu8
    #[arg(long, value_name = "TYPE", help_heading = "Input")]
    datatype: Option<Datatype>,
    /// The centre frequency, such as 1815M; it gives each cell its band and EARFCN
    #[arg(long, value_name = "HZ", value_parser = parse_hz, help_heading = "Input")]
    frequency: Option<f64>,
    /// The centre frequency by its downlink channel number
    #[arg(long = "earfcn", id = "earfcn", value_name = "N", value_parser = frequency_of_earfcn)]
    #[arg(conflicts_with = "frequency", help_heading = "Input")]
    earfcn_hz: Option<f64>,
    /// Receive antennas: a radio's first channels, or those interleaved sample by sample in a file
    #[arg(long, value_name = "N", help_heading = "Input")]
    channels: Option<usize>,
    /// Pass over a header of this many bytes before raw samples
    #[arg(long, value_name = "N", help_heading = "Input")]
    skip_bytes: Option<u64>,
    /// Exchange I and Q, which mirrors the spectrum; without it, a cell shows which is right
    #[arg(long, help_heading = "Input")]
    swap_iq: bool,
    /// The overall gain [default: automatic if the radio has that, else the middle of its range]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, help_heading = "Radio")]
    gain: Option<f64>,
    /// The antenna port, such as RX2 or LNAW
    #[arg(long, value_name = "NAME", help_heading = "Radio")]
    antenna: Option<String>,
    /// Keep the samples of a radio or a pipe as NAME.sigmf-data and NAME.sigmf-meta
    #[arg(long, value_name = "NAME", help_heading = "Radio")]
    record: Option<PathBuf>,
}

impl InputArgs {
    pub(crate) fn open(&self) -> anyhow::Result<Source> {
        let options = self.options();
        let source = if self.is_radio() {
            let radio = self.open_radio()?;
            let hint = "a radio needs --frequency or --earfcn; `scan --band` finds a band's cells";
            radio.receive(options.centre_hz.context(hint)?)?
        } else {
            ensure!(
                self.radio_settings() == RadioSettings::default(),
                "--gain and --antenna are for a radio, such as soapy:driver=hackrf"
            );
            Source::open(&self.input, &options)?
        };
        Ok(match &self.record {
            Some(name) => source.recorded_as(name)?,
            None => source,
        })
    }

    /// Takes raw samples in place of the input that is named.
    pub(crate) fn open_memory(
        &self,
        bytes: impl AsRef<[u8]> + Send + 'static,
    ) -> anyhow::Result<Source> {
        let is_plain = self.radio_settings() == RadioSettings::default() && self.record.is_none();
        ensure!(is_plain, "--gain, --antenna and --record are not for samples in memory");
        Ok(Source::from_bytes(bytes, &self.options())?)
    }

    pub(crate) fn is_radio(&self) -> bool {
        self.input.to_string_lossy().starts_with(radio::PREFIX)
    }

    /// For an input that [`Self::is_radio`].
    pub(crate) fn open_radio(&self) -> anyhow::Result<Radio> {
        Radio::open(&self.input.to_string_lossy(), &self.radio_settings(), &self.options())
    }

    fn radio_settings(&self) -> RadioSettings {
        RadioSettings { gain_db: self.gain, antenna: self.antenna.clone() }
    }

    fn options(&self) -> InputOptions {
        let mut options = InputOptions::default();
        options.rate_hz = self.rate;
        options.datatype = self.datatype;
        options.centre_hz = self.frequency.or(self.earfcn_hz);
        options.channels = self.channels;
        options.swap_iq = self.swap_iq;
        options.skip_bytes = self.skip_bytes.unwrap_or(0);
        options
    }
}

fn frequency_of_earfcn(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().and_then(band::centre_hz).ok_or("no band has this downlink channel number")
}
