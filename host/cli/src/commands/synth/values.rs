//! Parsers for the values of flags.

use clap::builder::TypedValueParser;
use goshawk_lte::dci::Format;
use goshawk_lte::{AggregationLevel, Payload, SubframeTime};
use goshawk_synth::{Content, Dropout, Fading, Profile, ScriptedDci};

use crate::commands::decode;
use crate::engine_args;

/// Accepts the names in `choices`, and gives the value beside each.
pub(super) fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    engine_args::one_of(choices, |(name, _)| name).map(|(_, value)| value)
}

/// `awgn`, or a profile and a Doppler frequency such as `EVA70`.
#[derive(Clone, Copy)]
pub(super) struct Channel(pub(super) Option<Fading>);

pub(super) fn channel(text: &str) -> Result<Channel, &'static str> {
    let text = text.to_ascii_uppercase();
    let fading = [Profile::Epa, Profile::Eva, Profile::Etu].into_iter().find_map(|profile| {
        Some(Fading::new(profile, text.strip_prefix(profile.name())?.parse().ok()?))
    });
    let is_known = fading.is_some() || text == "AWGN";
    is_known
        .then_some(Channel(fading))
        .ok_or("expected awgn, or EPA, EVA or ETU and a Doppler frequency, such as EVA70")
}

pub(super) fn format(text: &str) -> Result<Format, &'static str> {
    Format::from_name(text).ok_or("expected a DCI format, such as 1A")
}

pub(super) fn dropout(text: &str) -> Result<Dropout, &'static str> {
    let parse = |(at, samples): (&str, &str)| {
        Some(Dropout { at_s: at.parse().ok()?, samples: samples.parse().ok()? })
    };
    text.split_once(':').and_then(parse).ok_or("expected seconds and a count, such as 0.5:4096")
}

/// `SFN` or `SFN.SUBFRAME`.
pub(super) fn time(text: &str) -> Result<SubframeTime, &'static str> {
    let (sfn, subframe) = text.split_once('.').unwrap_or((text, "0"));
    let numbers = sfn.parse().ok().zip(subframe.parse().ok());
    numbers
        .and_then(|(sfn, subframe)| SubframeTime::new(sfn, subframe))
        .ok_or("expected a frame from 0 to 1023 and a subframe from 0 to 9, such as 1023.5")
}

/// `SFN.SUBFRAME[/STTI]:RNTI:LEVEL:CONTENT`.
pub(super) fn scripted_dci(text: &str) -> Result<ScriptedDci, String> {
    let [when, rnti, level, content] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err("expected time, RNTI, level and format or bits, such as 3.4:0x1234:2:1A".into());
    };
    let (when, stti) = when.split_once('/').map_or((when, None), |(when, stti)| (when, Some(stti)));
    let level = level.parse().ok().and_then(AggregationLevel::new);
    let content = match Format::from_name(content) {
        Some(format) => Some(Content::Random(format)),
        None => Payload::from_binary(content).map(Content::Bits),
    };
    let mut dci = ScriptedDci::new(
        time(when)?,
        decode::rnti(rnti)?,
        level.ok_or("the level must be 1, 2, 4 or 8")?,
        content.ok_or("the content must be a DCI format, or at most 128 zeros and ones")?,
    );
    dci.stti = stti.map(str::parse).transpose().map_err(|_| "the short TTI must be 0 to 5")?;
    Ok(dci)
}
