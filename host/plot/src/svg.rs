//! Layout and drawing.

use std::fmt::{Display, Formatter, Result};

use crate::scale::Scale;
use crate::{Figure, Panel, Series};

/// A panel with its labels, and the area between its axes.
const PANEL: [f64; 2] = [400.0, 300.0];
const AREA: [f64; 2] = [316.0, 220.0];
const AREA_CORNER: [f64; 2] = [64.0, 30.0];

const TITLE_HEIGHT: f64 = 40.0;
const LEGEND_ROW: f64 = 20.0;
const MARGIN: f64 = 16.0;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"];

/// Paths relative to a point: a circle, a square, a triangle, a diamond and a second triangle.
const MARKERS: [&str; 5] = [
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "m-3-3h6v6h-6z",
    "m0-4l4 7h-8z",
    "m0-4l4 4l-4 4l-4-4z",
    "m0 4l4-7h-8z",
];

impl Display for Figure {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let columns = self.columns.min(self.panels.len()).max(1);
        let width = columns as f64 * PANEL[0];
        let names = self.series_names();
        let legend = legend_places(&names, width);
        let top = legend.last().map_or(TITLE_HEIGHT, |[_, y]| y + LEGEND_ROW / 2.0);
        let height = top + self.panels.len().div_ceil(columns) as f64 * PANEL[1];

        write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" "#)?;
        write!(out, r#"height="{height}" viewBox="0 0 {width} {height}" "#)?;
        writeln!(out, r##"font-family="sans-serif" font-size="12" fill="#222">"##)?;
        writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        text(out, [MARGIN, 26.0], r#"font-size="16" font-weight="bold""#, &self.title)?;
        for (look, (name, [x, y])) in names.iter().zip(legend).enumerate() {
            curve(out, look, &[[x, y], [x + 24.0, y]], &[[x + 12.0, y]])?;
            text(out, [x + 30.0, y + 4.0], "", name)?;
        }
        for (index, panel) in self.panels.iter().enumerate() {
            let x = (index % columns) as f64 * PANEL[0] + AREA_CORNER[0];
            let y = (index / columns) as f64 * PANEL[1] + AREA_CORNER[1] + top;
            writeln!(out, r#"<g transform="translate({x} {y})">"#)?;
            Frame::of(panel).draw(out, &names)?;
            writeln!(out, "</g>")?;
        }
        writeln!(out, "</svg>")
    }
}

impl Figure {
    /// Each name once. Its place in this list picks its colour and marker.
    fn series_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for series in self.panels.iter().flat_map(|panel| &panel.series) {
            if !names.contains(&series.name.as_str()) {
                names.push(&series.name);
            }
        }
        names
    }
}

/// Where each entry of the legend starts, in rows that fit `width`.
fn legend_places(names: &[&str], width: f64) -> Vec<[f64; 2]> {
    let mut next = [MARGIN, TITLE_HEIGHT + LEGEND_ROW / 2.0];
    let place = |name: &&str| {
        let needed = 48.0 + 6.8 * name.chars().count() as f64;
        if next[0] > MARGIN && next[0] + needed > width {
            next = [MARGIN, next[1] + LEGEND_ROW];
        }
        let place = next;
        next[0] += needed;
        place
    };
    names.iter().map(place).collect()
}

/// A panel with its scales. The origin is the top left corner of the area between the axes.
struct Frame<'a> {
    panel: &'a Panel,
    scales: [Scale; 2],
}

impl<'a> Frame<'a> {
    fn of(panel: &'a Panel) -> Self {
        let scale = |axis: usize| {
            let points = panel.series.iter().flat_map(|series| &series.points);
            let references = panel.references[axis].iter().map(|(value, _)| *value);
            let values = points.map(|point| point[axis]).chain(references);
            Scale::covering(values, panel.axes[axis].is_log)
        };
        Self { panel, scales: [scale(0), scale(1)] }
    }

    fn place(&self, axis: usize, value: f64) -> f64 {
        let fraction = self.scales[axis].fraction(value);
        AREA[axis] * if axis == 0 { fraction } else { 1.0 - fraction }
    }

    fn draw(&self, out: &mut Formatter, names: &[&str]) -> Result {
        let [width, height] = AREA;
        let [x_axis, y_axis] = &self.panel.axes;
        text(out, [0.0, -10.0], r#"font-weight="bold""#, &self.panel.title)?;
        text(out, [width / 2.0, height + 36.0], r#"text-anchor="middle""#, &x_axis.label)?;
        let upright = r#"text-anchor="middle" transform="rotate(-90)""#;
        text(out, [-height / 2.0, -46.0], upright, &y_axis.label)?;
        (0..2).try_for_each(|axis| self.grid(out, axis))?;
        writeln!(out, r##"<rect width="{width}" height="{height}" fill="none" stroke="#888"/>"##)?;
        (0..2).try_for_each(|axis| self.references(out, axis))?;
        for Series { name, points } in &self.panel.series {
            let look = names.iter().position(|known| known == name).unwrap_or(0);
            let place = |&[x, y]: &[f64; 2]| [self.place(0, x), self.place(1, y)];
            let points: Vec<_> = points.iter().map(place).collect();
            curve(out, look, &points, &points)?;
        }
        Ok(())
    }

    fn grid(&self, out: &mut Formatter, axis: usize) -> Result {
        for value in self.scales[axis].minor_ticks() {
            self.rule(out, axis, value, r##"stroke="#f2f2f2""##)?;
        }
        for (value, label) in self.scales[axis].ticks() {
            self.rule(out, axis, value, r##"stroke="#d8d8d8""##)?;
            match (axis, self.place(axis, value)) {
                (0, x) => text(out, [x, AREA[1] + 17.0], r#"text-anchor="middle""#, &label)?,
                (_, y) => text(out, [-6.0, y + 4.0], r#"text-anchor="end""#, &label)?,
            }
        }
        Ok(())
    }

    fn references(&self, out: &mut Formatter, axis: usize) -> Result {
        for (value, label) in &self.panel.references[axis] {
            self.rule(out, axis, *value, r##"stroke="#555" stroke-dasharray="5 4""##)?;
            // The label goes on the side of the line that has room.
            let (place, anchor) = match (axis, self.place(axis, *value)) {
                (0, x) if x > AREA[0] / 2.0 => ([x - 4.0, 14.0], "end"),
                (0, x) => ([x + 4.0, 14.0], "start"),
                (_, y) => ([4.0, if y < 16.0 { y + 13.0 } else { y - 4.0 }], "start"),
            };
            text(out, place, &format!(r##"text-anchor="{anchor}" fill="#555""##), label)?;
        }
        Ok(())
    }

    /// A line across the area at `value` of `axis`.
    fn rule(&self, out: &mut Formatter, axis: usize, value: f64, style: &str) -> Result {
        match (axis, self.place(axis, value)) {
            (0, x) => writeln!(out, r#"<path d="M{x:.1} 0v{}" {style}/>"#, AREA[1]),
            (_, y) => writeln!(out, r#"<path d="M0 {y:.1}h{}" {style}/>"#, AREA[0]),
        }
    }
}

fn curve(out: &mut Formatter, look: usize, line: &[[f64; 2]], marked: &[[f64; 2]]) -> Result {
    let (colour, marker) = (COLOURS[look % COLOURS.len()], MARKERS[look % MARKERS.len()]);
    write!(out, r#"<polyline fill="none" stroke="{colour}" stroke-width="1.6" points=""#)?;
    line.iter().try_for_each(|[x, y]| write!(out, "{x:.1},{y:.1} "))?;
    write!(out, r#""/><path fill="{colour}" d=""#)?;
    marked.iter().try_for_each(|[x, y]| write!(out, "M{x:.1} {y:.1}{marker}"))?;
    writeln!(out, r#""/>"#)
}

fn text(out: &mut Formatter, [x, y]: [f64; 2], style: &str, content: &str) -> Result {
    // XML has no way to write most control characters.
    let content = content.replace(char::is_control, " ");
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    writeln!(out, r#"<text x="{x:.1}" y="{y:.1}" {style}>{content}</text>"#)
}

#[cfg(test)]
mod tests {
    use crate::{Axis, Figure, Panel};

    fn panel() -> Panel {
        Panel::new("a", Axis::linear("x"), Axis::log("y"))
    }

    #[test]
    fn points_span_the_area_and_those_that_cannot_be_shown_are_left_out() {
        let points = [(0.0, 1.0), (1.0, 0.0), (f64::NAN, 5.0), (3.0, 10.0), (6.0, 100.0)];
        let svg = Figure::new("", [panel().series("s", points)]).to_string();
        assert!(svg.contains(r#"points="0.0,220.0 158.0,110.0 316.0,0.0 ""#), "{svg}");
    }

    #[test]
    fn a_name_is_in_the_legend_once_and_stays_text() {
        let panel = panel().series("<b> & c", [(1.0, 1.0)]);
        let svg = Figure::new("", [panel.clone(), panel]).to_string();
        assert_eq!(svg.matches("&lt;b&gt; &amp; c").count(), 1);
    }
}
