//! Real and complex numbers, as programs and spreadsheets spell them.

use std::borrow::Cow;

/// In the order tried: a comma is a decimal mark wherever something else separates.
pub(super) const SEPARATORS: [&str; 6] = [";", "\t", "|", "\",\"", ",", " "];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    pub(super) re: f64,
    pub(super) im: Option<f64>,
}

impl Number {
    pub(super) fn parse(field: &str, separator: &str) -> Option<Self> {
        let complex = |[re, im]: [f64; 2]| Self { re, im: Some(im) };
        // Octave and C++ write `(1,2) (3,4)`.
        let pair = || {
            let (re, im) = field.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
            Some([re.parse().ok()?, im.parse().ok()?])
        };
        let pair = (separator == " ").then(pair).flatten().map(complex);
        pair.or_else(|| real(field).map(|re| Self { re, im: None }))
            .or_else(|| sum(field).map(complex))
    }

    /// The real part, and the imaginary one if it has one.
    pub(super) fn values(self) -> impl Iterator<Item = f64> {
        [self.re].into_iter().chain(self.im)
    }
}

/// Passes each number in `text` to `take`, up to the first field that is none, which it returns.
pub(super) fn for_each(
    text: &str,
    separator: &'static str,
    mut take: impl FnMut(Number),
) -> Result<(), String> {
    let text = if separator == " " { with_tight_sums(text) } else { text.into() };
    fields(&text, separator).try_for_each(|field| {
        Number::parse(field, separator).map(&mut take).ok_or_else(|| field.to_owned())
    })
}

/// Those that are not empty.
pub(super) fn fields<'a>(text: &'a str, separator: &'static str) -> impl Iterator<Item = &'a str> {
    text.split(separator).map(unpadded).filter(|field| !field.is_empty())
}

pub(super) fn unpadded(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '[' | ']'))
}

pub(super) fn real(field: &str) -> Option<f64> {
    // A spreadsheet may bracket a negative number; a lone bracket belongs to a pair `(1, 2)`.
    let sign = if field.starts_with('(') && field.ends_with(')') { -1.0 } else { 1.0 };
    let field = field.trim_matches(['(', ')']);
    let with_decimal_comma = || {
        let (whole, rest) = field.split_once(',').filter(|(_, rest)| !rest.is_empty())?;
        format!("{whole}.{rest}").parse().ok()
    };
    field.parse().ok().or_else(with_decimal_comma).map(|value: f64| sign * value)
}

/// MATLAB's `1.5-2e-3i`, NumPy's `(1.5-2e-3j)` or OpenAirInterface's `15 + j*(-2)`.
fn sum(field: &str) -> Option<[f64; 2]> {
    const SUFFIXES: [&str; 6] = ["i", "j", "*i", "*j", "*1i", "*1j"];
    const PREFIXES: [&str; 6] = ["i", "j", "i*", "j*", "1i*", "1j*"];
    let suffixed = |term: &str| SUFFIXES.iter().find_map(|unit| real(term.strip_suffix(unit)?));
    let prefixed = |term: &str| PREFIXES.iter().find_map(|unit| real(term.strip_prefix(unit)?));
    let text = field.replace([' ', '(', ')'], "");
    let is_operator =
        |before: &str| !before.is_empty() && !before.ends_with(['e', 'E', '+', '-', '*', 'i', 'j']);
    let Some((at, sign)) =
        text.rmatch_indices(['+', '-']).find(|&(at, _)| is_operator(&text[..at]))
    else {
        return Some([0.0, suffixed(&text)?]);
    };
    let im = suffixed(&text[at + 1..]).or_else(|| prefixed(&text[at + 1..]))?;
    Some([real(&text[..at])?, if sign == "-" { -im } else { im }])
}

/// Where spaces separate, `1 + 2i` is one number all the same.
fn with_tight_sums(text: &str) -> Cow<'_, str> {
    if !text.contains(" + ") && !text.contains(" - ") {
        return text.into();
    }
    let words: Vec<&str> = text.split_whitespace().collect();
    words.join(" ").replace(" + ", "+").replace(" - ", "-").into()
}
