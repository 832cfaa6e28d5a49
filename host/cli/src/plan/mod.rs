//! What `plan` prints. docs/short-tti.md describes each type of row.

mod dci;
mod mbms;
mod pdcch;
mod row;
mod scene;
mod short_tti;

use goshawk_lte::dci::Layout;
use goshawk_lte::region::{ControlRegion, Shape};
use goshawk_lte::ue::Ue;
use goshawk_lte::{Re, Rnti, TtiLength};
use serde_json::json;

pub(crate) use dci::DciArgs;
use row::{Entry, Row};
pub(crate) use row::{json_lines, tables};
pub(crate) use scene::{Scene, SceneArgs};

/// The rows that hold for every UE.
pub(crate) fn cell_rows(scene: &Scene) -> anyhow::Result<Vec<Row>> {
    let cell = &scene.cell;
    let row = Row::new("cell")
        .with("pci", cell.pci.get())
        .with("n_prb", cell.bandwidth.prbs())
        .with("ports", cell.ports.count())
        .with("duplex", cell.duplex.name())
        .with("tdd_config", scene.tdd.map(|tdd| tdd.get()))
        .with("cp", cell.cp.name())
        .with("phich_ng", cell.phich_resource.name())
        .with("phich_duration", cell.phich_duration.name())
        .with("sfn", scene.time.sfn())
        .with("subframe", scene.time.subframe())
        .with("kind", crate::output::kind_name(scene.kind))
        .with("pcfich", scene.pcfich.get());
    Ok([row].into_iter().chain(mbms::pmch_rows(scene)?).collect())
}

/// One UE in the subframe that is shown.
pub(crate) struct Subject<'a> {
    pub(crate) scene: &'a Scene,
    /// Its place in the configuration file.
    pub(crate) index: usize,
    pub(crate) ue: &'a Ue,
    pub(crate) c_rnti: Option<Rnti>,
    /// The one slot or subslot to show.
    pub(crate) stti: Option<usize>,
    /// The reuse bits that an assignment is taken to have.
    pub(crate) reuse: u8,
}

impl Subject<'_> {
    pub(crate) fn rows(&self) -> anyhow::Result<Vec<Row>> {
        let options = &self.ue.config().options;
        let ttis = options.dl_stti_length.map_or(1, TtiLength::per_subframe);
        if let Some(stti) = self.stti.filter(|&stti| stti >= ttis) {
            anyhow::bail!("--stti is {stti}, but UE {} has no TTI beyond {}", self.index, ttis - 1);
        }
        let mut rows = vec![
            self.row("ue")
                .with("rnti", self.c_rnti)
                .with("transmission_mode", options.transmission_mode.get())
                .with("dl_stti_length", options.dl_stti_length.map(TtiLength::name))
                .with("ul_stti_length", options.ul_stti().map(TtiLength::name))
                .with("blind_decodes", self.ue.blind_decodes()),
            self.cfi_row(None),
        ];
        rows.extend(options.dl_stti_length.map(|length| self.cfi_row(Some(length))));
        if self.shows(0) {
            rows.extend(self.pdcch_rows());
        }
        rows.extend(self.short_tti_rows());
        rows.extend(self.baseband_rows()?);
        Ok(rows)
    }

    fn row(&self, kind: &'static str) -> Row {
        Row::new(kind).with("ue", self.index)
    }

    fn shows(&self, stti: usize) -> bool {
        self.stti.is_none_or(|only| only == stti)
    }

    fn cfi_row(&self, tti: Option<TtiLength>) -> Row {
        let Scene { time, kind, pcfich, .. } = *self.scene;
        let assigned = self.ue.cfi(time, kind, tti, pcfich);
        let region = self.control_region(tti);
        self.row("cfi")
            .with("tti", tti.map_or("subframe", TtiLength::name))
            .with("cfi", assigned.map(|it| it.cfi.get()))
            .with("source", assigned.map(|it| it.source.name()))
            .with("symbols", region.as_ref().map_or(0, |(symbols, _)| *symbols))
            .with("n_cce", region.map_or(0, |(_, region)| region.cces()))
    }

    /// The control region that the UE assumes, and its symbols.
    fn control_region(&self, tti: Option<TtiLength>) -> Option<(usize, ControlRegion)> {
        let Scene { cell, tdd, time, kind, pcfich, .. } = *self.scene;
        let cfi = self.ue.cfi(time, kind, tti, pcfich)?.cfi;
        let shape = Shape::new(&cell, tdd, time.subframe(), kind, cfi);
        Some((shape.symbols, ControlRegion::new(&cell, shape)))
    }

    /// The place of each RE in a grid that holds symbol after symbol.
    fn re_indices(&self, res: impl Iterator<Item = Re>) -> Entry {
        Entry::map(res.map(|re| re.index(self.scene.cell.bandwidth.subcarriers())))
    }
}

/// Formats and their sizes, each with its RNTIs: `1A(27)` in a table.
fn dcis(dcis: &[(&Layout, Vec<Rnti>)]) -> Entry {
    Entry::list(dcis.iter().map(|(layout, rntis)| {
        let (format, bits) = (layout.format().name(), layout.size());
        let rntis: Vec<_> = rntis.iter().map(|rnti| rnti.get()).collect();
        Entry::new(
            json!({"format": format, "bits": bits, "rntis": rntis}),
            format!("{format}({bits})"),
        )
    }))
}
