//! Line plots as SVG, for goshawk's benchmarks.
//!
//! ```
//! use goshawk_plot::{Axis, Figure, Panel};
//!
//! let panel = Panel::new("EVA70", Axis::linear("SNR (dB)"), Axis::log("miss rate"))
//!     .series("goshawk", [(-4.0, 0.2), (-2.0, 0.02), (0.0, 0.001)])
//!     .horizontal_line(0.01, "1 %")
//!     .vertical_line(-0.6, "required");
//! let svg = Figure::new("PDCCH", [panel]).to_string();
//! assert!(svg.starts_with("<svg"));
//! ```

mod scale;
mod svg;

/// Panels in rows under one title and one legend. It displays as an SVG document.
///
/// Series of the same name look the same in every panel.
#[derive(Clone, Debug)]
pub struct Figure {
    title: String,
    panels: Vec<Panel>,
    columns: usize,
}

impl Figure {
    /// A figure with up to three panels in a row.
    pub fn new(title: impl Into<String>, panels: impl IntoIterator<Item = Panel>) -> Self {
        Self { title: title.into(), panels: panels.into_iter().collect(), columns: 3 }
    }

    /// Sets the most panels in a row.
    #[must_use]
    pub fn columns(self, columns: usize) -> Self {
        Self { columns, ..self }
    }
}

/// A pair of axes and what is drawn between them. The axes grow to show all of it.
#[derive(Clone, Debug)]
pub struct Panel {
    title: String,
    /// Horizontal, then vertical; as in every pair below.
    axes: [Axis; 2],
    series: Vec<Series>,
    /// The labelled values of each axis that a dashed line marks.
    references: [Vec<(f64, String)>; 2],
}

impl Panel {
    /// An empty panel.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), axes: [x, y], series: Vec::new(), references: [vec![], vec![]] }
    }

    /// Adds a line with a marker at each point. It leaves out the points that an axis cannot
    /// show: those that are not finite, or not positive on a logarithmic axis.
    #[must_use]
    pub fn series(
        mut self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let [x_axis, y_axis] = &self.axes;
        let shown = points.into_iter().filter(|&(x, y)| x_axis.shows(x) && y_axis.shows(y));
        self.series.push(Series { name: name.into(), points: shown.map(Into::into).collect() });
        self
    }

    /// Adds a dashed line at `x`.
    #[must_use]
    pub fn vertical_line(self, x: f64, label: impl Into<String>) -> Self {
        self.reference(0, x, label.into())
    }

    /// Adds a dashed line at `y`.
    #[must_use]
    pub fn horizontal_line(self, y: f64, label: impl Into<String>) -> Self {
        self.reference(1, y, label.into())
    }

    fn reference(mut self, axis: usize, value: f64, label: String) -> Self {
        if self.axes[axis].shows(value) {
            self.references[axis].push((value, label));
        }
        self
    }
}

/// What an axis measures, and how it is divided.
#[derive(Clone, Debug)]
pub struct Axis {
    label: String,
    is_log: bool,
}

impl Axis {
    /// An axis of equal differences.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_log: false }
    }

    /// An axis of equal ratios.
    pub fn log(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_log: true }
    }

    fn shows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.is_log)
    }
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    points: Vec<[f64; 2]>,
}
