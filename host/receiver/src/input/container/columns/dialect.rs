//! How the numbers of a text file are laid out.

use super::lines::Line;
use crate::input::InputError;
use crate::input::error::{excerpt, refuse};

/// In the order tried: a comma is a decimal mark wherever something else separates.
const SEPARATORS: [&str; 6] = [";", "\t", "|", "\",\"", ",", " "];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dialect {
    separator: &'static str,
    /// Numbers in a row; a complex one counts as two.
    width: usize,
    /// Leading columns that hold an index or a time.
    ignored: usize,
}

impl Dialect {
    /// The dialect of most of `lines`, and how many lines precede the first row.
    pub(super) fn learn(lines: &[Line]) -> Result<(Self, usize), InputError> {
        let each: Vec<_> = lines.iter().map(|line| Self::of(&line.text)).collect();
        let votes = |dialect: &Self| each.iter().filter(|own| **own == Some(*dialect)).count();
        let commonest = each.iter().flatten().copied().max_by_key(votes);
        let Some(mut dialect) = commonest.filter(|dialect| 2 * votes(dialect) >= lines.len())
        else {
            let example = lines.get(1).or(lines.first());
            let example = example.map_or(String::new(), |line| format!(", as in {line}"));
            refuse!("this is not IQ data: it is text other than columns of I and Q{example}");
        };
        let row = |line: &Line| {
            let mut values = Vec::new();
            dialect.samples(&line.text, &mut values).is_some().then_some(values)
        };
        let header_lines = lines.iter().take_while(|line| row(line).is_none()).count();
        let rows: Vec<Vec<f64>> = lines.iter().filter_map(row).collect();
        let rises = |&column: &usize| rows.windows(2).all(|two| two[0][column] < two[1][column]);
        dialect.ignored = (0..dialect.width - 2).take_while(rises).count();
        if !(dialect.width - dialect.ignored).is_multiple_of(2) {
            refuse!("it has {} columns, but needs I and Q for each channel", dialect.width);
        }
        dialect.check_commas(&lines[header_lines..])?;
        Ok((dialect, header_lines))
    }

    pub(super) fn channels(self) -> usize {
        (self.width - self.ignored) / 2
    }

    /// I and Q of each channel, if `text` is a row in this dialect. `values` is scratch space.
    pub(super) fn samples<'a>(self, text: &str, values: &'a mut Vec<f64>) -> Option<&'a [f64]> {
        numbers(text, self.separator, values).filter(|&width| width == self.width)?;
        Some(&values[self.ignored..])
    }

    /// Whether `text` mixes numbers with other things, as a damaged row does.
    pub(super) fn is_partly_numeric(self, text: &str) -> bool {
        let cells: Vec<_> = text.split(self.separator).map(|cell| real(cell.trim())).collect();
        cells.len() == self.width && cells.iter().any(Option::is_some) && Self::of(text).is_none()
    }

    fn of(text: &str) -> Option<Self> {
        SEPARATORS.into_iter().find_map(|separator| {
            let width = numbers(text, separator, &mut Vec::new()).filter(|&width| width >= 2)?;
            Some(Self { separator, width, ignored: 0 })
        })
    }

    /// Refuses rows in which every comma could as well separate thousands.
    fn check_commas(self, lines: &[Line]) -> Result<(), InputError> {
        let all = lines.iter().flat_map(|line| fields(&line.text, self.separator));
        let with_comma: Vec<_> = all.filter_map(|field| field.split_once(',')).collect();
        let could_be_thousands = |&(whole, rest): &(&str, &str)| {
            rest.len() == 3
                && whole.parse::<i32>().is_ok_and(|n| (1..1000).contains(&n.unsigned_abs()))
        };
        match with_comma.first() {
            Some((whole, rest)) if with_comma.iter().all(could_be_thousands) => refuse!(
                "the comma in {},{rest} may mark decimals or thousands; save plain numbers",
                excerpt(whole)
            ),
            _ => Ok(()),
        }
    }
}

fn fields<'a>(text: &'a str, separator: &'static str) -> impl Iterator<Item = &'a str> {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '[' | ']');
    text.split(separator).map(move |field| field.trim_matches(is_padding)).filter(|f| !f.is_empty())
}

/// Replaces `values` with the numbers in `text` and counts them; `None` if it has anything else.
fn numbers(text: &str, separator: &'static str, values: &mut Vec<f64>) -> Option<usize> {
    values.clear();
    for field in fields(text, separator) {
        match real(field) {
            Some(value) => values.push(value),
            None => values.extend(complex(field)?),
        }
    }
    Some(values.len())
}

fn real(field: &str) -> Option<f64> {
    // A spreadsheet may bracket a negative number; a lone bracket belongs to a pair `(1, 2)`.
    let sign = if field.starts_with('(') && field.ends_with(')') { -1.0 } else { 1.0 };
    let field = field.trim_matches(['(', ')']);
    let with_decimal_comma = || {
        let (whole, rest) = field.split_once(',').filter(|(_, rest)| !rest.is_empty())?;
        format!("{whole}.{rest}").parse().ok()
    };
    field.parse().ok().or_else(with_decimal_comma).map(|value: f64| sign * value)
}

/// `1.5-2e-3i` as MATLAB writes it, or with NumPy's `j`.
fn complex(field: &str) -> Option<[f64; 2]> {
    let text = field
        .trim_matches(['(', ')'])
        .strip_suffix(['i', 'j'])?
        .replace(' ', "")
        .replace("+-", "-");
    let mut signs = text.rmatch_indices(['+', '-']).map(|(at, _)| text.split_at(at));
    match signs.find(|(before, _)| !before.is_empty() && !before.ends_with(['e', 'E'])) {
        Some((re, im)) => Some([real(re)?, real(im)?]),
        None => Some([0.0, real(&text)?]),
    }
}
