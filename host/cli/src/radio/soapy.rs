//! Radios through SoapySDR. Only their receive side is ever touched.

use std::io;
use std::ops::RangeInclusive;

use anyhow::{Context, ensure};
use bytemuck::Pod;
use goshawk_receiver::{InputOptions, RadioDriver, Reception, Source};
use num_complex::Complex;
use soapysdr::Direction::Rx;
use soapysdr::{Device, ErrorCode, Format, RxStream, StreamSample};

use super::{PREFIX, RadioFailure, RadioSettings, Tuner};

const TIMEOUT_US: i64 = 100_000;
/// The most that one read asks for.
const BLOCK_S: f64 = 2e-3;
/// The analogue filter is at least this share of the rate wide, as a cell may fill that much.
const FILTER_SHARE: f64 = 0.9;

/// A line for each radio: the input that names it, and its label.
pub(crate) fn list() -> Result<Vec<String>, RadioFailure> {
    let line = |args: &soapysdr::Args| {
        let is_key =
            |&(key, _): &(&str, &str)| ["driver", "serial", "remote", "uri"].contains(&key);
        let keys: Vec<_> =
            args.iter().filter(is_key).map(|(key, value)| format!("{key}={value}")).collect();
        format!("{PREFIX}{}  {}", keys.join(","), args.get("label").unwrap_or_default())
    };
    let found = soapysdr::enumerate("").map_err(failure("cannot look for radios"))?;
    if found.is_empty() {
        return Err(RadioFailure(
            "SoapySDR finds no radio; is the module for yours installed?".into(),
        ));
    }
    Ok(found.iter().map(line).collect())
}

pub(super) fn open(
    name: &str,
    settings: &RadioSettings,
    options: &InputOptions,
) -> anyhow::Result<Box<dyn Tuner>> {
    let soapy = Soapy::open(name, settings, options).with_context(|| name.to_owned())?;
    Ok(Box::new(soapy))
}

struct Soapy {
    name: String,
    device: Device,
    channels: Vec<usize>,
    gain_db: Option<f64>,
    swap_iq: bool,
}

impl Soapy {
    fn open(name: &str, settings: &RadioSettings, options: &InputOptions) -> anyhow::Result<Self> {
        let keys = name.strip_prefix(PREFIX).unwrap_or(name);
        // SoapySDR would ignore such a word, and open any radio.
        let is_pair = |word: &str| word.trim().is_empty() || word.contains('=');
        ensure!(
            keys.split(',').all(is_pair) && !keys.contains('\0'),
            "a radio is named by KEY=VALUE pairs, as in {PREFIX}driver=hackrf"
        );
        let device = Device::new(keys).map_err(|error| {
            RadioFailure(format!(
                "cannot open it: {}; `goshawk devices` lists radios",
                error.message
            ))
        })?;
        let (wanted, present) =
            (options.channels.unwrap_or(1), device.num_channels(Rx).unwrap_or(1).max(1));
        ensure!(
            (1..=present).contains(&wanted),
            "--channels is {wanted}, but the radio has {present}"
        );
        let channels: Vec<usize> = (0..wanted).collect();
        if let Some(antenna) = &settings.antenna {
            let ports = device.antennas(Rx, 0).unwrap_or_default();
            let port = ports.iter().find(|port| port.eq_ignore_ascii_case(antenna));
            let port = port.with_context(|| {
                format!("it has no antenna {antenna}; its antennas are: {}", ports.join(", "))
            })?;
            for &channel in &channels {
                device
                    .set_antenna(Rx, channel, port.as_str())
                    .map_err(failure("cannot set the antenna"))?;
            }
        }
        Ok(Self {
            name: name.into(),
            device,
            channels,
            gain_db: settings.gain_db,
            swap_iq: options.swap_iq,
        })
    }

    fn set(&self, channel: usize, centre_hz: f64, rate_hz: f64) -> anyhow::Result<()> {
        let device = &self.device;
        device.set_sample_rate(Rx, channel, rate_hz).map_err(failure("cannot set the rate"))?;
        let (filters, wanted_hz) =
            (ranges(device.bandwidth_range(Rx, channel)), FILTER_SHARE * rate_hz);
        let wide_enough = filters.iter().filter(|range| *range.end() >= wanted_hz);
        let filter_hz = wide_enough.map(|range| range.start().max(wanted_hz)).reduce(f64::min);
        if let Some(hz) = filter_hz.or(filters.iter().map(|range| *range.end()).reduce(f64::max)) {
            device.set_bandwidth(Rx, channel, hz).map_err(failure("cannot set the filter"))?;
        }
        device.set_frequency(Rx, channel, centre_hz, ()).map_err(failure("cannot tune"))?;
        self.set_gain(channel)
    }

    /// Its range can depend on the frequency.
    fn set_gain(&self, channel: usize) -> anyhow::Result<()> {
        let device = &self.device;
        let range = device.gain_range(Rx, channel).ok().map(|range| range.minimum..=range.maximum);
        let range = range.filter(|range| range.start() < range.end());
        if let (Some(db), Some(range)) = (self.gain_db, &range) {
            let (least, most) = (range.start(), range.end());
            ensure!(range.contains(&db), "--gain is {db}, but the radio has {least} to {most} dB");
        }
        let has_automatic = device.has_gain_mode(Rx, channel).unwrap_or(false);
        if has_automatic {
            device
                .set_gain_mode(Rx, channel, self.gain_db.is_none())
                .map_err(failure("cannot set the gain"))?;
        }
        let middle = range.filter(|_| !has_automatic).map(|it| it.start().midpoint(*it.end()));
        if let Some(db) = self.gain_db.or(middle) {
            device.set_gain(Rx, channel, db).map_err(failure("cannot set the gain"))?;
        }
        Ok(())
    }

    fn start(&self, centre_hz: f64, rate_hz: f64) -> anyhow::Result<Source> {
        self.channels.iter().try_for_each(|&channel| self.set(channel, centre_hz, rate_hz))?;
        // A radio comes only as near as its dividers allow.
        let actual = |told: Result<f64, _>, asked| told.ok().filter(|&hz| hz > 0.0).or(Some(asked));
        let mut options = InputOptions::default();
        options.rate_hz = actual(self.device.sample_rate(Rx, 0), rate_hz);
        options.centre_hz = actual(self.device.frequency(Rx, 0), centre_hz);
        (options.channels, options.swap_iq) = (Some(self.channels.len()), self.swap_iq);

        // The radio's own type takes the least room in the queue and in a recording.
        let offered = self.device.stream_formats(Rx, 0).unwrap_or_default();
        let native = self.device.native_stream_format(Rx, 0).ok().map(|(format, _)| format);
        let preferred: &[Format] = match native {
            Some(Format::CS8 | Format::CU8) => &[Format::CS8, Format::CS16, Format::CF32],
            Some(Format::CS12 | Format::CS16) => &[Format::CS16, Format::CF32, Format::CS8],
            _ => &[Format::CF32, Format::CS16, Format::CS8],
        };
        match preferred.iter().find(|format| offered.contains(format)) {
            Some(Format::CS8) => self.source::<Complex<i8>>("ci8", options),
            Some(Format::CS16) => self.source::<Complex<i16>>("ci16", options),
            _ => self.source::<Complex<f32>>("cf32", options),
        }
    }

    fn source<S: StreamSample + Pod + Send>(
        &self,
        datatype: &str,
        mut options: InputOptions,
    ) -> anyhow::Result<Source> {
        let order = if cfg!(target_endian = "big") { "be" } else { "le" };
        options.datatype = Some(format!("{datatype}_{order}").parse()?);
        let stream = self
            .device
            .rx_stream::<S>(&self.channels)
            .map_err(failure("cannot set up the stream"))?;
        let len = (BLOCK_S * options.rate_hz.unwrap_or(0.0)).clamp(1024.0, 1e6) as usize;
        let planes = vec![vec![S::zeroed(); len]; self.channels.len()];
        Ok(Source::from_radio(&self.name, Receiver { stream, planes, time_ns: None }, &options)?)
    }
}

impl Tuner for Soapy {
    fn rates_hz(&self) -> Vec<RangeInclusive<f64>> {
        ranges(self.device.get_sample_rate_range(Rx, 0))
    }

    fn frequencies_hz(&self) -> Vec<RangeInclusive<f64>> {
        ranges(self.device.frequency_range(Rx, 0))
    }

    fn tune(&self, centre_hz: f64, rate_hz: f64) -> anyhow::Result<Source> {
        self.start(centre_hz, rate_hz).with_context(|| self.name.clone())
    }
}

struct Receiver<S: StreamSample> {
    stream: RxStream<S>,
    /// A buffer for each channel.
    planes: Vec<Vec<S>>,
    /// Of the block before.
    time_ns: Option<i64>,
}

impl<S: StreamSample + Pod + Send> RadioDriver for Receiver<S> {
    fn receive(&mut self, bytes: &mut Vec<u8>) -> io::Result<Reception> {
        if !self.stream.active() {
            // Drivers log a letter for each overflow, which would break into the rows and the
            // dashboard. This hands all further messages to `log`, which has no logger here.
            soapysdr::configure_logging();
            self.stream
                .activate(None)
                .map_err(failure("cannot start it"))
                .map_err(io::Error::other)?;
        }
        let mut planes: Vec<&mut [S]> = self.planes.iter_mut().map(Vec::as_mut_slice).collect();
        let count = match self.stream.read(&mut planes, TIMEOUT_US) {
            Ok(0) => return Ok(Reception::Timeout),
            Ok(count) => count.min(planes[0].len()),
            Err(error) => {
                return match error.code {
                    ErrorCode::Timeout => Ok(Reception::Timeout),
                    ErrorCode::Overflow | ErrorCode::Corruption => Ok(Reception::Overflow),
                    _ => Err(io::Error::other(failure("it failed or was unplugged")(error))),
                };
            }
        };
        match &self.planes[..] {
            [only] => bytes.extend_from_slice(bytemuck::cast_slice(&only[..count])),
            planes => {
                let in_turn = (0..count).flat_map(|n| planes.iter().map(move |plane| &plane[n]));
                in_turn.for_each(|sample| bytes.extend_from_slice(bytemuck::bytes_of(sample)));
            }
        }
        // The crate hides the flag for a timestamp, but without one the time stays as it was.
        let time_ns = Some(self.stream.time_ns());
        let is_stamped = std::mem::replace(&mut self.time_ns, time_ns) != time_ns;
        Ok(Reception::Samples { time_ns: time_ns.filter(|_| is_stamped) })
    }
}

fn ranges(told: Result<Vec<soapysdr::Range>, soapysdr::Error>) -> Vec<RangeInclusive<f64>> {
    let ranges = told.unwrap_or_default().into_iter().filter(|range| range.maximum > 0.0);
    ranges.map(|range| range.minimum..=range.maximum).collect()
}

fn failure(what: &str) -> impl Fn(soapysdr::Error) -> RadioFailure {
    move |error| match error.message.as_str() {
        "" => RadioFailure(format!("{what} ({:?})", error.code)),
        message => RadioFailure(format!("{what}: {message}")),
    }
}
