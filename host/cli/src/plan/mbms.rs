//! The rows of PMCHs, and of a UE's capability to receive them.

use anyhow::ensure;

use super::{Row, Scene, Subject};

pub(super) fn pmch_rows(scene: &Scene) -> anyhow::Result<Vec<Row>> {
    let carrier = scene.cell.bandwidth.prbs();
    let rows = scene.config.pmch.iter().enumerate().map(|(index, config)| {
        let (_, block) = config.in_cell(scene.cell.bandwidth)?;
        let prbs = config.pmch_bandwidth.unwrap_or(carrier);
        Ok(Row::new("pmch")
            .with("pmch", index)
            .with("subcarrier_spacing_khz", config.spacing_khz())
            .with("n_prb", prbs)
            .with("mcs", config.mcs)
            .with("modulation", block.modulation.name())
            .with("tbs", block.tbs))
    });
    rows.collect()
}

impl Subject<'_> {
    pub(super) fn baseband_rows(&self) -> anyhow::Result<Vec<Row>> {
        let Some(baseband) = &self.ue.config().mbms else { return Ok(Vec::new()) };
        let (bandwidth, channels) = (self.scene.cell.bandwidth, &self.scene.config.pmch);
        ensure!(
            !channels.is_empty(),
            "UE {} has [ue.mbms], but the cell has no [[pmch]]",
            self.index
        );
        let rows = channels.iter().enumerate().map(|(index, config)| {
            let cells = baseband.cells(bandwidth, config.in_cell(bandwidth)?.0);
            let load_mhz = baseband.capability.load_khz(&cells).map(|khz| khz as f64 / 1e3);
            Ok(self
                .row("baseband")
                .with("pmch", index)
                .with("load_mhz", load_mhz)
                .with("max_mhz", baseband.capability.max_mhz())
                .with("supported", baseband.capability.supports(&cells)))
        });
        rows.collect()
    }
}
