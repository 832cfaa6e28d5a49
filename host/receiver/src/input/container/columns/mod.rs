//! Samples as text, a line each: CSV and its relatives.

mod dialect;
mod lines;

use std::collections::VecDeque;
use std::io::{self, Read};

use super::Container;
use crate::input::bytes::Bytes;
use crate::input::datatype::Scalar;
use crate::input::{Datatype, InputError};
use dialect::Dialect;
use lines::{Line, Lines};

/// The lines from which the dialect is learnt. A header may take up to half of them.
const FIRST_LINES: usize = 256;

pub(super) fn open(bytes: Bytes) -> Result<Container, InputError> {
    let is_live = bytes.remaining().is_none();
    let mut lines = Lines::new(bytes)?;
    let mut first_lines: Vec<Line> = lines.by_ref().take(FIRST_LINES).collect::<Result<_, _>>()?;
    let (dialect, header_lines) = Dialect::learn(&first_lines)?;
    let doubtful = first_lines.drain(..header_lines).next_back();
    let doubtful = doubtful.filter(|line| dialect.is_partly_numeric(&line.text));
    let rows = Rows {
        lines: Box::new(first_lines.into_iter().map(Ok).chain(lines)),
        dialect,
        values: Vec::new(),
        parsed: VecDeque::new(),
    };
    Ok(Container {
        is_live,
        is_text: true,
        warnings: doubtful.iter().map(|line| format!("{line} is taken for a header")).collect(),
        datatype: Some(Datatype::new(Scalar::F64, false)),
        channels: Some(dialect.channels()),
        ..Container::new(Bytes::sequential(rows))
    })
}

/// Turns lines into `cf64_le` samples.
struct Rows {
    lines: Box<dyn Iterator<Item = io::Result<Line>> + Send>,
    dialect: Dialect,
    values: Vec<f64>,
    parsed: VecDeque<u8>,
}

impl Rows {
    fn parse(&mut self, line: &Line) -> io::Result<()> {
        if let Some(values) = self.dialect.samples(&line.text, &mut self.values) {
            values.iter().for_each(|value| self.parsed.extend(value.to_le_bytes()));
        } else if self.lines.next().is_none() {
            // The last line was cut. One stray byte has it reported like any part of a sample.
            self.parsed.push_back(0);
        } else {
            return Err(io::Error::other(format!(
                "{line} is not a row of numbers like the others"
            )));
        }
        Ok(())
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.parsed.len() < buffer.len().min(1 << 14)
            && let Some(line) = self.lines.next()
        {
            self.parse(&line?)?;
        }
        self.parsed.read(buffer)
    }
}
