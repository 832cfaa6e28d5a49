//! How the numbers of a text with a sample a line are laid out.

use super::lines::Line;
use super::number::{self, Number, SEPARATORS, fields, real, unpadded};
use crate::input::InputError;
use crate::input::error::{excerpt, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dialect {
    separator: &'static str,
    /// The cells before the numbers, which are empty or hold remarks.
    first_cell: usize,
    /// Numbers in a row; a complex one counts as two.
    width: usize,
    /// Leading columns that hold an index or a time.
    ignored: usize,
    /// Whether there is a column of remarks, in which a number is a remark too.
    has_remarks: bool,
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
        let is_remarked = |line: &Line| {
            numbers(&line.text, dialect.separator, &mut Vec::new()).is_none() && row(line).is_some()
        };
        let has_remarks = lines.iter().any(is_remarked);
        let rows: Vec<Vec<f64>> = lines.iter().filter_map(row).collect();
        let rises = |&column: &usize| rows.windows(2).all(|two| two[0][column] < two[1][column]);
        dialect.ignored = (0..dialect.width - 2).take_while(rises).count();
        dialect.has_remarks = has_remarks;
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
        let fits = numbers(text, self.separator, values) == Some(self.width)
            || self.fits_beside_remarks(text, values);
        fits.then(|| &values[self.ignored..])
    }

    fn fits_beside_remarks(self, text: &str, values: &mut Vec<f64>) -> bool {
        values.clear();
        let cells = cells(text, self.separator).skip(self.first_cell);
        let mut numbers = cells.map_while(|cell| Number::parse(cell, self.separator));
        while values.len() < self.width
            && let Some(number) = numbers.next()
        {
            values.extend(number.values());
        }
        values.len() == self.width && (self.has_remarks || numbers.next().is_none())
    }

    /// Whether `text` mixes numbers with other things, as a damaged row does.
    pub(super) fn is_partly_numeric(self, text: &str) -> bool {
        let cells: Vec<_> = cells(text, self.separator).skip(self.first_cell).map(real).collect();
        let is_as_wide =
            cells.len() == self.width || (self.has_remarks && cells.len() > self.width);
        is_as_wide && cells[..self.width].iter().any(Option::is_some) && Self::of(text).is_none()
    }

    fn of(text: &str) -> Option<Self> {
        let dialect = |separator, first_cell, width| {
            (width >= 2).then_some(Self {
                separator,
                first_cell,
                width,
                ignored: 0,
                has_remarks: false,
            })
        };
        let of_numbers = |separator| {
            let width = numbers(text, separator, &mut Vec::new())?;
            dialect(separator, cells(text, separator).take_while(|it| it.is_empty()).count(), width)
        };
        let beside_remarks = |separator| {
            let width_of = |cell| Number::parse(cell, separator).map(|it| it.values().count());
            let widths: Vec<_> = cells(text, separator).map(width_of).collect();
            // Words before the numbers would be prose.
            let starts = 0..if separator == " " { 1 } else { widths.len() };
            let runs =
                starts.map(|first| (first, widths[first..].iter().map_while(|&it| it).sum()));
            let (first_cell, width) = runs.max_by_key(|&(_, width): &(usize, usize)| width)?;
            dialect(separator, first_cell, width)
        };
        let unquoted = SEPARATORS.into_iter().filter(|separator| separator.len() == 1);
        SEPARATORS
            .into_iter()
            .find_map(of_numbers)
            .or_else(|| unquoted.clone().find_map(beside_remarks))
    }

    /// Refuses rows in which every comma could as well separate thousands.
    fn check_commas(self, lines: &[Line]) -> Result<(), InputError> {
        let all = lines.iter().flat_map(|line| fields(&line.text, self.separator));
        let numeric = all.filter(|field| real(field).is_some());
        let with_comma: Vec<_> = numeric.filter_map(|field| field.split_once(',')).collect();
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

/// Replaces `values` with the numbers in `text` and counts them; `None` if it has anything else.
pub(super) fn numbers(text: &str, separator: &'static str, values: &mut Vec<f64>) -> Option<usize> {
    values.clear();
    number::for_each(text, separator, |number| values.extend(number.values())).ok()?;
    Some(values.len())
}

/// The cells of a row, empty ones included. A quoted remark may hold the separator.
fn cells<'a>(text: &'a str, separator: &'static str) -> impl Iterator<Item = &'a str> {
    let mut is_quoted = false;
    let separates = move |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && c != '"' && separator.contains(c)
    };
    text.split(separates).map(unpadded).filter(move |cell| separator != " " || !cell.is_empty())
}
