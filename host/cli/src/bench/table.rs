//! The results as tables for people to read.

use super::results::{DeviceCost, EngineResults, Point, Results};
use super::whole_decoder;

type Row = Vec<String>;

pub(crate) fn table(results: &Results) -> String {
    let mut text = format!("{}\n", results.machine);
    for engine in &results.engines {
        text += &format!("{:14}{}\n", engine.name, engine.description);
    }
    for (rows, names) in [(speeds(results), 2), (whole_decoders(results), 3)] {
        if rows.len() > 1 {
            text += &format!("\n{}", aligned(&rows, names));
        }
    }
    for engine in &results.engines {
        if let Some(rows) = device_costs(engine) {
            text += &format!("\n{}, for each subframe\n{}", engine.label(), aligned(&rows, 1));
        }
    }
    for engine in results.engines.iter().filter(|engine| !engine.skipped.is_empty()) {
        let (label, count) = (engine.label(), engine.skipped.len());
        text += &format!("\n{label}: {count} of the batches would take too long; raise --seconds");
    }
    text.trim_end().to_owned() + "\n"
}

fn speeds(results: &Results) -> Vec<Row> {
    let headings = "workload,engine,subframes,decodes/s,Mbit/s,cells,median µs,p99 µs,samples";
    let mut rows = vec![headings.split(',').map(str::to_owned).collect()];
    for workload in results.workloads() {
        for engine in &results.engines {
            rows.extend(engine.on(workload).map(|one| {
                vec![
                    workload.to_owned(),
                    engine.label(),
                    one.point.subframes.to_string(),
                    with_prefix(one.decodes_per_s),
                    figure(one.mbit_per_s),
                    figure(one.cells_in_real_time),
                    figure(one.latency_median_us),
                    figure(one.latency_p99_us),
                    one.latency_samples.to_string(),
                ]
            }));
        }
    }
    rows
}

fn whole_decoders(results: &Results) -> Vec<Row> {
    let headings = "workload,engine,front end,20 MHz cells,start s,found %,false";
    let mut rows = vec![headings.split(',').map(str::to_owned).collect()];
    for engine in &results.engines {
        rows.extend(engine.samples_to_dcis.iter().map(|one| {
            vec![
                whole_decoder::NAME.to_owned(),
                engine.label(),
                one.front_end.to_owned(),
                figure(one.cells_in_real_time),
                figure(one.start_s),
                format!("{:.2}", 100.0 * one.found),
                one.false_dcis.to_string(),
            ]
        }));
    }
    rows
}

fn device_costs(engine: &EngineResults) -> Option<Vec<Row>> {
    let costs =
        engine.measurements.iter().filter_map(|one| Some((one.point, one.device.as_ref()?)));
    let (headings, rows): (Vec<Row>, Vec<Row>) =
        costs.map(|(point, cost)| device_columns(point, cost).into_iter().unzip()).unzip();
    Some([vec![headings.into_iter().next()?], rows].concat())
}

/// Each column's heading and value.
fn device_columns(point: Point, cost: &DeviceCost) -> Vec<(String, String)> {
    let column = |heading: &str, value: String| (heading.to_owned(), value);
    let mut columns = vec![
        column("workload", point.workload.to_owned()),
        column("subframes", point.subframes.to_string()),
        column("host µs", figure(cost.host_us)),
        column("bytes up", format!("{:.0}", cost.bytes_up)),
        column("bytes down", format!("{:.0}", cost.bytes_down)),
        column("dispatches", figure(cost.dispatches)),
    ];
    columns
        .extend(cost.stages.iter().map(|stage| (format!("{} µs", stage.name), figure(stage.us))));
    columns.extend(cost.cycles_per_decode.map(|cycles| column("cycles a decode", figure(cycles))));
    columns
}

/// Lines up `rows`: the first `names` columns to the left, and the numbers to the right.
fn aligned(rows: &[Row], names: usize) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let pad = |(column, cell): (usize, &String)| match width(column) {
        width if column < names => format!("{cell:<width$}"),
        width => format!("{cell:>width$}"),
    };
    let line = |row: &Row| row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ") + "\n";
    rows.iter().map(line).collect()
}

/// At least three significant digits, in at most four decimals.
fn figure(value: f64) -> String {
    let decimals = [100.0, 10.0, 1.0, 0.1].iter().filter(|&&limit| value < limit).count();
    format!("{value:.decimals$}")
}

fn with_prefix(value: f64) -> String {
    let (unit, prefix) = [(1e9, " G"), (1e6, " M"), (1e3, " k")]
        .into_iter()
        .find(|&(unit, _)| value >= unit)
        .unwrap_or((1.0, ""));
    figure(value / unit) + prefix
}
