//! The results as curves over the batch size.

use goshawk_plot::{Axis, Figure, Panel};

use super::results::{Measurement, Results};

/// The label of an axis, and the figure that it shows.
type Quantity = (&'static str, fn(&Measurement) -> f64);

const QUANTITIES: [Quantity; 3] = [
    ("decodes a second", |one| one.decodes_per_s),
    ("median latency (µs)", |one| one.latency_median_us),
    ("99th-percentile latency (µs)", |one| one.latency_p99_us),
];

/// An SVG document with a row of panels for each workload.
pub(crate) fn plot(results: &Results) -> String {
    let panel = |workload: &str, (label, value): Quantity| {
        let empty = Panel::new(workload, Axis::log("subframes in a batch"), Axis::log(label));
        results.engines.iter().fold(empty, |panel, engine| {
            let points = engine.on(workload).map(|one| (one.point.subframes as f64, value(one)));
            panel.series(engine.label(), points)
        })
    };
    let panels = results.workloads().flat_map(|name| QUANTITIES.map(|shown| panel(name, shown)));
    let title = format!("goshawk bench on {}", results.machine);
    Figure::new(title, panels).columns(QUANTITIES.len()).to_string()
}
