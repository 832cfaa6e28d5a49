//! Samples as text: CSV and its relatives, with a sample a line or all in one row.

mod dialect;
mod lines;
mod number;
mod row_vector;

use std::io;

use super::joined::FileParts;
use super::{Container, converted};
use crate::input::InputError;
use crate::input::bytes::Bytes;
use dialect::Dialect;
use lines::{Line, Lines};

/// The lines from which the dialect is learnt. A header may take up to half of them.
const FIRST_LINES: usize = 256;

pub(super) fn open(bytes: Bytes) -> Result<Container, InputError> {
    if bytes.remaining().is_none() {
        return Ok(Container { is_live: true, ..open_lines(Lines::new(bytes), None)? });
    }
    let file = FileParts::new(bytes)?.ok_or_else(|| InputError::new("it cannot be read"))?;
    open_lines(Lines::new(file.part(0..file.len())), Some(&file))
}

fn open_lines(mut lines: Lines, file: Option<&FileParts>) -> Result<Container, InputError> {
    let mut first_lines = Vec::new();
    while first_lines.len() < FIRST_LINES
        && let Some(line) = lines.next().transpose()?
    {
        if row_vector::begins(&line) {
            return row_vector::open(line, lines, file);
        }
        // All before an array is a header.
        if line.begins_array {
            first_lines.clear();
        }
        first_lines.extend(Some(line).filter(|line| !line.text.trim().is_empty()));
    }
    let (dialect, header_lines) = Dialect::learn(&first_lines)?;
    let doubtful = first_lines.drain(..header_lines).next_back();
    let doubtful = doubtful.filter(|line| dialect.is_partly_numeric(&line.text));
    let bytes = rows(dialect, first_lines, lines);
    Ok(Container {
        warnings: doubtful.iter().map(|line| format!("{line} is taken for a header")).collect(),
        ..converted::container(bytes, Some(dialect.channels()))
    })
}

fn rows(dialect: Dialect, first_lines: Vec<Line>, rest: Lines) -> Bytes {
    let first = first_lines.first().map(|line| line.number);
    let (mut lines, mut scratch) = (first_lines.into_iter().map(Ok).chain(rest), Vec::new());
    converted::bytes(move |values| {
        let Some(line) = lines.next().transpose()? else { return Ok(false) };
        if line.begins_array && Some(line.number) != first {
            let number = line.number;
            return Err(io::Error::other(format!("line {number} begins a second array")));
        }
        match dialect.samples(&line.text, &mut scratch) {
            Some(samples) => values.extend(samples),
            // The last line was cut. One stray value has it reported like any part of a sample.
            None if lines.next().is_none() => values.push(0.0),
            None => {
                let fault = format!("{line} is not a row of numbers like the others");
                return Err(io::Error::other(fault));
            }
        }
        Ok(true)
    })
}
