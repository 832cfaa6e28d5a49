//! Text in which time runs along the line: one row of samples, or a few rows of equal length.

use std::io;

use super::dialect::numbers;
use super::lines::{Line, Lines, PIECE_BYTES};
use super::number::{self, Number, SEPARATORS, fields};
use crate::input::InputError;
use crate::input::bytes::Bytes;
use crate::input::container::Container;
use crate::input::container::converted::{self, VALUE_BYTES};
use crate::input::container::joined::{FileParts, interleaved};
use crate::input::container::shape::IN_TURN;
use crate::input::error::{excerpt, refuse};
use crate::input::format::MAX_ANTENNAS;

/// The first piece of a row has more numbers than this, at any precision.
const LEAST_NUMBERS: usize = 32;

/// What the first piece of a row shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Row {
    separator: &'static str,
    is_complex: bool,
    /// Whether the first field is the row's name.
    has_label: bool,
    /// Whether it rises throughout, as an index or a time does.
    is_index: bool,
}

impl Row {
    fn of(line: &Line) -> Option<Self> {
        SEPARATORS.into_iter().filter(|_| line.goes_on).find_map(|separator| {
            let whole = &line.text[..last_break(&line.text, separator)?];
            let has_label = Number::parse(fields(whole, separator).next()?, separator).is_none();
            let whole = if has_label { whole.split_once(separator)?.1 } else { whole };
            let mut all = Vec::new();
            number::for_each(whole, separator, |number| all.push(number)).ok()?;
            let is_complex = all.iter().any(|number| number.im.is_some());
            let is_index = all.windows(2).all(|two| two[0].re < two[1].re);
            (all.len() > LEAST_NUMBERS).then_some(Self {
                separator,
                is_complex,
                has_label,
                is_index,
            })
        })
    }

    /// The values of `line`, which is the latest of `lines`. With `is_last`, no row may follow.
    fn values(self, mut line: Line, mut lines: Lines, is_last: bool) -> Bytes {
        let Self { separator, is_complex, .. } = self;
        if self.has_label {
            line.text.drain(..line.text.find(separator).unwrap_or(0));
        }
        let mut has_ended = false;
        converted::bytes(move |values| {
            if has_ended {
                return match is_last && !later_rows(&mut lines)?.is_empty() {
                    true => Err(io::Error::other("several rows cannot be piped; name the file")),
                    false => Ok(false),
                };
            }
            let len = if line.goes_on { last_break(&line.text, separator) } else { None };
            let len = len.filter(|_| line.text.len() < 3 * PIECE_BYTES).unwrap_or(line.text.len());
            // Among complex numbers a real one has a Q of zero.
            let mut is_mixed = false;
            let take = |number: Number| {
                is_mixed |= !is_complex && number.im.is_some();
                values.push(number.re);
                values.extend(is_complex.then(|| number.im.unwrap_or(0.0)));
            };
            number::for_each(&line.text[..len], separator, take).map_err(|field| {
                let (number, field) = (line.number, excerpt(format!("{field:?}")));
                io::Error::other(format!("line {number} has {field} among its numbers"))
            })?;
            if is_mixed {
                let number = line.number;
                let fault =
                    format!("line {number} begins with real numbers, but has complex ones later");
                return Err(io::Error::other(fault));
            }
            line.text.drain(..len);
            has_ended = !line.goes_on;
            if line.goes_on {
                lines.extend(&mut line)?;
            }
            Ok(true)
        })
    }
}

/// Whether `line` is the first piece of a long row of numbers.
pub(super) fn begins(line: &Line) -> bool {
    Row::of(line).is_some()
}

/// `first` [`begins`] a row, and is the latest of `lines`. `file` is missing for a pipe.
pub(super) fn open(
    mut first: Line,
    mut lines: Lines,
    file: Option<&FileParts>,
) -> Result<Container, InputError> {
    // pandas writes the index as a row that begins with an empty cell, and numbers the others.
    let mut are_numbered = false;
    let row = loop {
        match Row::of(&first) {
            Some(row) if !row.is_index => break row,
            Some(row) => are_numbered = first.text.starts_with(row.separator),
            None => refuse!("{first} is not a long row of numbers like the one before"),
        }
        let Some(next) = lines.next() else { refuse!("it holds an index, but no samples") };
        first = next?;
    };
    let labelled = |row: Row| Row { has_label: row.has_label || are_numbered, ..row };
    let Some(file) = file else {
        return container(row, vec![labelled(row).values(first, lines, true)]);
    };
    let mut planes = Vec::new();
    for (number, own) in [(first.number, row)].into_iter().chain(later_rows(&mut lines)?) {
        if own.is_complex != row.is_complex {
            refuse!("of lines {} and {number}, only one has complex numbers", first.number);
        }
        let mut lines = Lines::new(file.part(0..file.len()));
        let is_it = |line: &io::Result<Line>| !matches!(line, Ok(line) if line.number < number);
        let Some(line) = lines.find(is_it) else { refuse!("it changed while it was read") };
        planes.push(labelled(own).values(line?, lines, false));
    }
    container(row, planes)
}

fn container(row: Row, planes: Vec<Bytes>) -> Result<Container, InputError> {
    let count = planes.len();
    let (channels, warning) = match (row.is_complex, count) {
        (true, 1) => (None, None),
        (true, _) => (Some(count), Some(format!("its {count} rows are read as antennas"))),
        (false, 1) => (None, Some(IN_TURN.into())),
        (false, 2 | 4 | 6 | 8) => {
            (Some(count / 2), Some(format!("its {count} rows are read as I and Q")))
        }
        (false, _) => refuse!("it has {count} rows, but needs I and Q for each channel"),
    };
    let bytes = interleaved(planes, VALUE_BYTES * if row.is_complex { 2 } else { 1 });
    Ok(Container {
        warnings: warning.into_iter().collect(),
        ..converted::container(bytes, channels)
    })
}

/// The long rows among the rest of `lines`, each with its line's number.
fn later_rows(lines: &mut Lines) -> io::Result<Vec<(u64, Row)>> {
    const WRAPPED: &str = "save the samples in one row, or one a line";
    let mut rows = Vec::new();
    for line in lines {
        let line = line?;
        let is_numbers = |separator| numbers(&line.text, separator, &mut Vec::new()) > Some(0);
        match Row::of(&line) {
            Some(_) if rows.len() + 1 == 2 * MAX_ANTENNAS => {
                return Err(io::Error::other(format!("it has too many long rows; {WRAPPED}")));
            }
            Some(row) => rows.push((line.number, row)),
            None if line.goes_on
                || (!line.begins_array && SEPARATORS.into_iter().any(is_numbers)) =>
            {
                return Err(io::Error::other(format!(
                    "{line} is unlike the row before; {WRAPPED}"
                )));
            }
            None => {}
        }
    }
    Ok(rows)
}

/// The last place in the start of a row where a number surely ends.
fn last_break(text: &str, separator: &str) -> Option<usize> {
    // Spaces may also stand around the sign in `1 + 2i`.
    let is_between_numbers = |&at: &usize| {
        let after = text[at..].trim_start().trim_start_matches(['+', '-']);
        !text[..at].trim_end().ends_with(['+', '-'])
            && after.starts_with(|c: char| !c.is_whitespace())
    };
    let mut breaks = text.rmatch_indices(separator).map(|(at, _)| at);
    breaks.find(|at| separator != " " || is_between_numbers(at))
}
