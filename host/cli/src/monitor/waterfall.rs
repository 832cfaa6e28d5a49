//! Which RNTI had each PRB, slice by slice of time.

use std::collections::{BTreeMap, VecDeque};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::widgets::Widget;

use super::palette::Palette;
use crate::trace::{MAX_PLACES, Row};

/// The lengths of a slice that can be chosen, in subframes.
pub(super) const ZOOMS_MS: [u64; 4] = [1, 10, 100, 1000];
/// More lines than a terminal has.
const KEPT_SLICES: usize = 200;

/// The RNTI that was granted a PRB most often in a slice.
#[derive(Clone, Copy)]
struct Owner {
    rnti: u16,
    /// The share of the slice's subframes in which the PRB was granted to anyone.
    load: f32,
}

struct Slice {
    /// Its time divided by its length.
    index: u64,
    /// Of each PRB, down and up.
    owners: [Vec<Option<Owner>>; 2],
}

/// The slice that is being counted.
#[derive(Default)]
struct Counts {
    index: u64,
    subframes: u32,
    /// By RNTI: the grants of each PRB, down and up.
    grants: BTreeMap<u16, [[u16; MAX_PLACES]; 2]>,
}

impl Counts {
    fn slice(&self, n_prb: usize) -> Slice {
        let owner = |link: usize, prb: usize| {
            let counts = || self.grants.iter().map(|(key, grants)| (grants[link][prb], *key));
            let (_, rnti) = counts().max().filter(|&(count, _)| count > 0)?;
            let granted: u32 = counts().map(|(count, _)| u32::from(count)).sum();
            Some(Owner { rnti, load: granted as f32 / self.subframes as f32 })
        };
        let owners = [0, 1].map(|link| (0..n_prb).map(|prb| owner(link, prb)).collect());
        Slice { index: self.index, owners }
    }
}

/// One cell's latest slices, at each zoom.
#[derive(Default)]
pub(super) struct Waterfall {
    n_prb: usize,
    /// Where in a millisecond the cell's latest subframe began, and the number of that millisecond.
    latest: Option<(f64, u64)>,
    /// The finished slices, the newest first, and the open one.
    zooms: [(VecDeque<Slice>, Counts); ZOOMS_MS.len()],
}

impl Waterfall {
    pub(super) fn new(n_prb: usize) -> Self {
        Self { n_prb: n_prb.min(MAX_PLACES), ..Self::default() }
    }

    pub(super) fn n_prb(&self) -> usize {
        self.n_prb
    }

    pub(super) fn add_subframe(&mut self, time_s: f64) {
        // Counting on from the last subframe keeps clock drift from skipping a millisecond.
        let ms = self.latest.map_or((time_s * 1e3) as u64, |(latest_s, ms)| {
            ms + ((time_s - latest_s) * 1e3).round() as u64
        });
        self.latest = Some((time_s, ms));
        for ((slices, counts), length_ms) in self.zooms.iter_mut().zip(ZOOMS_MS) {
            if counts.index != ms / length_ms {
                if counts.subframes > 0 {
                    slices.truncate(KEPT_SLICES);
                    slices.push_front(counts.slice(self.n_prb));
                }
                *counts = Counts { index: ms / length_ms, ..Counts::default() };
            }
            counts.subframes += 1;
        }
    }

    /// Adds a DCI of the latest subframe.
    pub(super) fn add_dci(&mut self, dci: &Row<'_>) {
        let Some(link) = dci.link_here() else { return };
        for (_, counts) in &mut self.zooms {
            let grants = &mut counts.grants.entry(dci.rnti).or_insert([[0; MAX_PLACES]; 2])[link];
            for &(first, last) in dci.prbs.iter().flatten() {
                let run = &mut grants[usize::from(first)..=usize::from(last)];
                run.iter_mut().for_each(|count| *count = count.saturating_add(1));
            }
        }
    }

    /// The picture of one direction, with PRB 0 on the left and the newest slice on top.
    pub(super) fn picture<'a>(
        &'a self,
        palette: &'a Palette,
        zoom: usize,
        link: usize,
    ) -> Picture<'a> {
        Picture { waterfall: self, palette, zoom, link }
    }
}

pub(super) struct Picture<'a> {
    waterfall: &'a Waterfall,
    palette: &'a Palette,
    zoom: usize,
    link: usize,
}

impl Widget for Picture<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let (slices, counts) = &self.waterfall.zooms[self.zoom];
        let open = (counts.subframes > 0).then(|| counts.slice(self.waterfall.n_prb));
        let mut slices = open.iter().chain(slices).peekable();
        for (line, index) in area.rows().zip((0..=counts.index).rev()) {
            match slices.next_if(|slice| slice.index == index) {
                Some(slice) => draw_slice(&slice.owners[self.link], self.palette, line, buffer),
                None if slices.peek().is_some() => {
                    let undecoded = "╱".repeat(line.width.into());
                    buffer.set_string(line.x, line.y, undecoded, Style::new().dim());
                }
                None => break,
            }
        }
    }
}

/// Half blocks give a character two PRBs, so that 100 fit in 50 columns.
fn draw_slice(owners: &[Option<Owner>], palette: &Palette, line: Rect, buffer: &mut Buffer) {
    let halves = 2 * usize::from(line.width);
    let shade = |half: usize| -> Option<Color> {
        let owner = (*owners.get(half * owners.len() / halves)?)?;
        Some(palette.colour(owner.rnti, owner.load))
    };
    for (column, place) in line.positions().enumerate() {
        let cell = &mut buffer[place];
        match (shade(2 * column), shade(2 * column + 1)) {
            (None, None) => continue,
            (Some(left), None) => cell.set_char('▌').set_fg(left),
            (None, Some(right)) => cell.set_char('▐').set_fg(right),
            (Some(left), Some(right)) if left == right => cell.set_char('█').set_fg(left),
            (Some(left), Some(right)) => cell.set_char('▌').set_fg(left).set_bg(right),
        };
    }
}
