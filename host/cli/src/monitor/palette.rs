//! The colours of RNTIs, from the 256 that nearly every terminal has.

use ratatui::style::Color;

/// Red, green and blue, each 0 to 5 as in the terminal's colour cube. The first differ the most.
#[rustfmt::skip]
const HUES: [[u8; 3]; 12] = [
    [0, 2, 5], [5, 3, 0], [0, 4, 1], [5, 0, 4], [0, 5, 5], [5, 5, 0],
    [5, 1, 1], [2, 1, 5], [3, 5, 0], [5, 3, 3], [3, 5, 4], [4, 3, 5],
];
const CUBE_START: u8 = 16;
const GREYS_START: u8 = 232;

/// The RNTI that has each hue. All others are grey.
#[derive(Default)]
pub(super) struct Palette([Option<u16>; HUES.len()]);

impl Palette {
    /// Gives the first of these a hue each. One that has a hue keeps it.
    pub(super) fn assign(&mut self, busiest_first: impl Iterator<Item = u16>) {
        let chosen: Vec<_> = busiest_first.take(HUES.len()).map(Some).collect();
        for rnti in &chosen {
            if !self.0.contains(rnti) {
                let spare = self.0.iter_mut().filter(|owner| !chosen.contains(owner));
                // A hue that nobody has had leaves the older lines as they are.
                *spare.min_by_key(|owner| owner.is_some()).expect("there are enough hues") = *rnti;
            }
        }
    }

    /// A `load` under 1 dims it in two steps.
    pub(super) fn colour(&self, rnti: u16, load: f32) -> Color {
        let fifths = match load {
            ..0.15 => 2,
            ..0.5 => 3,
            _ => 5,
        };
        let Some(place) = self.0.iter().position(|&owner| owner == Some(rnti)) else {
            return Color::Indexed(GREYS_START + 3 * fifths);
        };
        let [red, green, blue] = HUES[place].map(|level| (level * fifths + 2) / 5);
        Color::Indexed(CUBE_START + 36 * red + 6 * green + blue)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn the_busiest_have_a_hue_each_and_keep_it() {
        let mut palette = Palette::default();
        palette.assign(100..200);
        let kept = palette.colour(111, 1.0);
        palette.assign(106..200);
        let hues: HashSet<_> = (106..118).map(|rnti| palette.colour(rnti, 1.0)).collect();
        assert_eq!((hues.len(), palette.colour(111, 1.0)), (12, kept));
        assert_eq!(palette.colour(100, 1.0), palette.colour(118, 1.0));
    }
}
