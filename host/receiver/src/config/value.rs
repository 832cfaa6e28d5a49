//! From TOML values to the standard's types. Names match in any case, and numbers may be decimal
//! or hexadecimal, with or without quotes.

use goshawk_lte::dci::{
    AltMcsScaling, CeBandwidth, CeHarqDelay, CsiRequest, LaaSubframes, MaxRepetitions, McsTable,
    Must, ProcessingTimeline, SttiAllocation, TransmissionMode,
};
use goshawk_lte::spdcch::{RateMatchingMode, ReferenceSignal, SubframeType, Transmission};
use goshawk_lte::ue::{L1Reuse, Reductions};
use goshawk_lte::{Bandwidth, Duplex, Pci, Ports, Rnti, TddConfig, TtiLength};
use toml::de::DeValue;

/// A value, or the limit that its text breaks.
type Converted<T> = Result<T, String>;

/// A type that a key can have.
pub(super) trait FromToml: Sized {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self>;
}

impl FromToml for bool {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        choice(value, &[("true", true), ("false", false)])
    }
}

/// A key that is there sets its value.
impl<T: FromToml> FromToml for Option<T> {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        T::from_toml(value).map(Some)
    }
}

impl<T: FromToml> FromToml for Vec<T> {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        let list = value.as_array().ok_or("must be a list in square brackets")?;
        let entries = list.iter().map(|entry| T::from_toml(entry.get_ref()));
        entries.collect::<Converted<_>>().map_err(|limit| format!("each entry {limit}"))
    }
}

impl<T: FromToml, const N: usize> FromToml for [T; N] {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        Vec::from_toml(value)?.try_into().map_err(|_| format!("must have {N} entries"))
    }
}

/// Implements [`FromToml`] for types that a function makes from a number, or refuses.
macro_rules! from_number {
    ($($type:ty: $new:expr, $limit:literal;)*) => {$(
        impl FromToml for $type {
            fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
                let number = number(value).and_then(|number| number.try_into().ok());
                number.and_then($new).ok_or_else(|| concat!("must be ", $limit).to_owned())
            }
        }
    )*};
}

from_number! {
    u128: Some, "a whole number of at most 98 bits";
    usize: |number: u16| Some(number.into()), "a whole number, 0 to 65535";
    u32: Some, "a whole number of at most 32 bits";
    u8: Some, "a whole number, 0 to 255";
    Rnti: Rnti::new, "1 to 65523, or 0x0001 to 0xFFF3 with its 0x";
    Pci: Pci::new, "0 to 503";
    TddConfig: TddConfig::new, "0 to 6";
    Bandwidth: Bandwidth::new, "6, 15, 25, 50, 75 or 100 PRBs";
    Ports: Ports::new, "1, 2 or 4";
}

/// Implements [`FromToml`] for types whose values have a `name`.
macro_rules! from_name {
    ($($type:ty),*) => {$(
        impl FromToml for $type {
            fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
                choice(value, &Vec::from_iter(Self::ALL.iter().map(|&it| (it.name(), it))))
            }
        }
    )*};
}

from_name!(TtiLength, McsTable, L1Reuse);
from_name!(ReferenceSignal, Transmission, SubframeType, RateMatchingMode);

/// Implements [`FromToml`] for enums, given a name for each variant.
macro_rules! from_choice {
    ($($type:ty: $($name:literal => $variant:ident),+;)*) => {$(
        impl FromToml for $type {
            fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
                choice(value, &[$(($name, Self::$variant)),+])
            }
        }
    )*};
}

from_choice! {
    Duplex: "fdd" => Fdd, "tdd" => Tdd;
    SttiAllocation: "type0" => Type0, "type2" => Type2;
    CsiRequest: "1" => OneBit, "2" => TwoBits, "3" => ThreeBits;
    ProcessingTimeline: "4" => NPlus4, "6" => NPlus6, "8" => NPlus8;
    AltMcsScaling: "0.5" => Half, "0.625" => FiveEighths, "0.75" => ThreeQuarters, "0.875" => SevenEighths;
    MaxRepetitions: "4" => Four, "6" => Six;
    Must: "1" => KMax1, "3" => KMax3;
    LaaSubframes: "2" => Two, "3" => Three, "4" => Four;
    CeBandwidth: "5" => Mhz5, "20" => Mhz20;
    CeHarqDelay: "alt1" => Alt1, "alt2e" => Alt2e;
}

impl FromToml for TransmissionMode {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        let mode = prefixed(value, "tm").and_then(|mode| Self::new(mode.try_into().ok()?));
        mode.ok_or_else(|| "must be 1 to 10".to_owned())
    }
}

/// One to four numbers, for levels 1, 2, 4 and 8.
///
/// Unconfirmed: RRC's lists are in that order, and a level that they leave out has no candidates.
#[derive(Clone, Copy, Default)]
pub(super) struct PerLevel {
    pub(super) values: [usize; 4],
    pub(super) len: usize,
}

impl FromToml for PerLevel {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        let list = Vec::<usize>::from_toml(value)?;
        if !(1..=4).contains(&list.len()) {
            return Err("must have 1 to 4 entries, for levels 1, 2, 4 and 8".to_owned());
        }
        let values = std::array::from_fn(|level| list.get(level).copied().unwrap_or(0));
        Ok(Self { values, len: list.len() })
    }
}

/// A percentage for each level, such as `66` or `"n66"`. RRC's fifth is for EPDCCH.
pub(super) struct Percentages(pub(super) Reductions);

impl FromToml for Percentages {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        let percent = |entry: &toml::Spanned<_>| prefixed(entry.get_ref(), "n")?.try_into().ok();
        let list: Option<Vec<usize>> =
            value.as_array().and_then(|list| list.iter().map(percent).collect());
        match list.as_deref() {
            Some(&[l1, l2, l4, l8] | &[l1, l2, l4, l8, _]) => Ok(Self([l1, l2, l4, l8])),
            _ => Err("must be four percentages, for levels 1, 2, 4 and 8".to_owned()),
        }
    }
}

/// A bit string in quotes, leading bit first.
pub(super) struct Bits(pub(super) Vec<bool>);

impl FromToml for Bits {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        let bit = |digit: char| digit.to_digit(2).map(|bit| bit == 1);
        let digits = value.as_str().map(|text| text.chars().filter(|c| !matches!(c, ' ' | '_')));
        let bits = digits.and_then(|digits| digits.map(bit).collect());
        bits.map(Self).ok_or_else(|| "must be zeros and ones in quotes".to_owned())
    }
}

/// A value that only its key's reader can interpret, with [`Name::among`].
pub(super) struct Name(String);

impl FromToml for Name {
    fn from_toml(value: &DeValue<'_>) -> Converted<Self> {
        Ok(Self(match value {
            DeValue::String(text) => simplified(text),
            DeValue::Boolean(flag) => flag.to_string(),
            DeValue::Float(real) => real.as_str().parse::<f64>().unwrap_or(f64::NAN).to_string(),
            _ => number(value).map(|number| number.to_string()).unwrap_or_default(),
        }))
    }
}

impl Name {
    pub(super) fn among<T: Copy>(&self, choices: &[(&str, T)]) -> Converted<T> {
        let found = choices.iter().find(|(name, _)| simplified(name) == self.0);
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
            let (last, others) = names.split_last().expect("a key has values");
            format!("must be {} or {last}", others.join(", "))
        })
    }
}

fn choice<T: Copy>(value: &DeValue<'_>, choices: &[(&str, T)]) -> Converted<T> {
    Name::from_toml(value)?.among(choices)
}

/// Without case, spaces, inner hyphens or the spelling of 36.331.
fn simplified(name: &str) -> String {
    let name = name.trim().to_lowercase();
    let is_kept = |&(at, c): &(usize, char)| at == 0 || !matches!(c, ' ' | '-' | '_');
    let kept: String = name.char_indices().filter(is_kept).map(|(_, c)| c).collect();
    kept.replace("localised", "localized")
}

/// The whole number that is written, which may be wider than TOML's 64 bits.
fn number(value: &DeValue<'_>) -> Option<u128> {
    prefixed(value, "")
}

/// A whole number that may have RRC's `prefix` if it is in quotes.
fn prefixed(value: &DeValue<'_>, prefix: &str) -> Option<u128> {
    if let Some(integer) = value.as_integer() {
        return u128::from_str_radix(integer.as_str(), integer.radix()).ok();
    }
    let text = value.as_str()?.trim().to_lowercase();
    match text.strip_prefix("0x") {
        Some(digits) => u128::from_str_radix(digits, 16).ok(),
        None => text.strip_prefix(prefix).unwrap_or(&text).parse().ok(),
    }
}
