//! What system information changes about how a cell's DCIs are read.

use std::fmt::Display;

use goshawk_lte::dci::PuschHopping;
use goshawk_lte::{Cell, CellConfig, Duplex, MbsfnPattern, SubframeTime, TddConfig};

use super::SystemReader;
use crate::Dci;

/// The longest period of MBSFN subframes.
const MBSFN_PERIOD_MS: i64 = 320;

/// `configured`, with what it leaves open taken from the air, and a line for each disagreement.
pub(crate) fn informed_config(
    cell: &Cell,
    configured: &CellConfig,
    reader: &SystemReader,
) -> (CellConfig, Vec<String>) {
    let (mut config, mut disagreements) = (configured.clone(), Vec::new());
    if let Some(sib1) = reader.sib1.as_ref().filter(|_| cell.duplex == Duplex::Tdd) {
        let [own, sent] = [config.tdd_config, sib1.tdd_config].map(|it| it.map(TddConfig::get));
        disagreements.extend(disagreement("tdd_config", own, sent));
        let (own, sent) =
            (config.special_subframe_config, sib1.special_subframe_config.map(usize::from));
        disagreements.extend(disagreement("special_subframe_config", own, sent));
        config.special_subframe_config = own.or(sent);
    }
    if let Some(sib2) = &reader.sib2 {
        let (own, sent) = (config.ul_bandwidth, sib2.ul_bandwidth.unwrap_or(cell.bandwidth));
        disagreements.extend(disagreement(
            "ul_bandwidth",
            own.map(|it| it.prbs()),
            Some(sent.prbs()),
        ));
        config.ul_bandwidth = own.or((sent != cell.bandwidth).then_some(sent));
        if !config.has_mbsfn() {
            config.mbsfn.clone_from(&sib2.mbsfn);
        } else if !config.mbsfn.is_empty()
            && marked(cell, &config.mbsfn).ne(marked(cell, &sib2.mbsfn))
        {
            disagreements.push("other MBSFN subframes, but the config's list".into());
        }
    }
    let line = |what| format!("cell {} broadcasts {what} is used", cell.pci);
    (config, disagreements.into_iter().map(line).collect())
}

fn disagreement<T: PartialEq + Display>(
    key: &str,
    own: Option<T>,
    sent: Option<T>,
) -> Option<String> {
    let (own, sent) = own.zip(sent).filter(|(own, sent)| own != sent)?;
    Some(format!("{key} = {sent}, but the config's {own}"))
}

fn marked(cell: &Cell, patterns: &[MbsfnPattern]) -> impl Iterator<Item = bool> {
    let times = (0..MBSFN_PERIOD_MS).map(|ms| SubframeTime::default().after(ms));
    times.map(|time| patterns.iter().any(|pattern| pattern.contains(cell.duplex, time)))
}

/// Moves the hopping grants among the DCIs of the subframe at `time` to their real PRBs.
pub(crate) fn hop(hopping: PuschHopping, time: SubframeTime, dcis: &mut [Dci<'_>]) {
    for Dci { layout, payload, grant, is_retransmission, .. } in dcis {
        if let Some(grant) = grant.as_mut().filter(|grant| grant.hopping)
            && let Some(due) = layout.pusch_times(*payload, time).next()
        {
            hopping.apply((layout, *payload), grant, due, *is_retransmission);
        }
    }
}
