//! When the PUSCH of a licensed-assisted access (LAA) grant begins and ends (36.212 5.3.3.1.1A).

use crate::dci::{Field, Layout, Message};
use crate::{Payload, Rnti};

/// The timing that a format 0A, 0B, 4A or 4B gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schedule {
    /// `k`: the subframes of delay beyond the usual ones (36.213 8.0).
    pub offset: u8,
    /// With trigger A, for how many subframes the grant waits for trigger B.
    pub validity: Option<u8>,
    /// The number of subframes.
    pub subframes: u8,
    /// The symbol of the first subframe in which it begins.
    pub first_symbol: u8,
    /// Where in that symbol.
    pub start: Start,
    /// The symbol of the last subframe with which it ends.
    pub last_symbol: u8,
}

/// Where in its first symbol an LAA PUSCH begins (36.212 Tables 5.3.3.1.1A-1 and -2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// With the symbol.
    Boundary,
    /// 25 µs into it.
    After25Us,
    /// 25 µs and the timing advance into it.
    After25UsAndAdvance,
}

impl Schedule {
    /// Reads a payload; `None` unless it is an LAA grant.
    pub fn new(layout: &Layout, payload: Payload, rnti: Rnti) -> Option<Self> {
        Self::of(layout.message(payload, rnti)?)
    }

    pub(crate) fn of(message: Message<'_>) -> Option<Self> {
        let timing = message.get(Field::TimingOffset)? as u8;
        let triggered = message.is_set(Field::PuschTriggerA);
        let in_mode =
            |mode, flag| message.get(Field::PartialPuschMode) == Some(mode) || message.is_set(flag);
        let position = message.get(Field::StartingPosition)?;
        let ends = if in_mode(3, Field::PartialPuschMode3) { [6, 3] } else { [13, 12] };
        Some(Self {
            offset: if triggered { timing >> 2 } else { timing },
            validity: triggered.then_some(8 + 4 * (timing & 3)),
            subframes: message.get(Field::Subframes).unwrap_or(0) as u8 + 1,
            first_symbol: 7 * u8::from(in_mode(2, Field::PartialPuschMode2))
                + u8::from(position == 3),
            start: match position {
                1 => Start::After25Us,
                2 => Start::After25UsAndAdvance,
                _ => Start::Boundary,
            },
            last_symbol: ends[usize::from(message.is_set(Field::EndingSymbol))],
        })
    }

    /// The share of the first subframe that counts for its block size, in eighths (36.213 8.6.2).
    pub(crate) fn first_subframe_eighths(self) -> usize {
        match (self.first_symbol, self.subframes, self.last_symbol) {
            (7.., ..) | (_, 1, 6) => 4,
            (_, 1, 3) => 1,
            _ => 8,
        }
    }
}
