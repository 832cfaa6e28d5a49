//! Which formats a UE looks for on PDCCH, with which RNTIs and at how many places
//! (36.213 7.1, 8.0, 9.1.1, 11.2, 13A).

use std::array;

use super::{Monitoring, Reductions, UeConfig};
use crate::dci::Format::{self, *};
use crate::dci::{self, Layout, Options, Space};
use crate::search_space::{common_count, ue_specific_count};
use crate::{AggregationLevel, Cell, CellConfig, Rnti, SettingError, TddConfig};

/// The number of candidates at levels 1, 2, 4, 8 and 16.
pub(super) type Counts = [usize; LEVELS.len()];

pub(super) const LEVELS: [AggregationLevel; 5] = {
    use AggregationLevel::*;
    [L1, L2, L4, L8, L16]
};

/// One layout in one search space.
#[derive(Clone, Debug)]
pub(super) struct Search {
    pub(super) layout: Layout,
    pub(super) with_c_rnti: bool,
    pub(super) other_rntis: Vec<Rnti>,
    pub(super) carrier_indicator: Option<usize>,
    pub(super) counts: Counts,
    /// `m'` of the first candidate of each level.
    pub(super) offsets: Counts,
    /// Whether it is for MBSFN subframes or for the others; `None` if for both.
    pub(super) mbsfn: Option<bool>,
}

/// A cell, and the UE's settings for it.
#[derive(Clone, Copy)]
pub(super) struct Serving<'a> {
    pub(super) cell: Cell,
    pub(super) tdd: Option<TddConfig>,
    pub(super) options: &'a Options,
}

impl Serving<'_> {
    pub(super) fn layout(&self, format: Format, space: Space) -> Result<Layout, SettingError> {
        let options = self.options;
        let refuse = |error: dci::Error| match options.stti_transmission_mode {
            _ if format.is_uplink() => {
                let prbs = options.ul_bandwidth.unwrap_or(self.cell.bandwidth).prbs();
                SettingError::new("ul_bandwidth", prbs, error)
            }
            Some(mode) if format.is_short_tti() => {
                SettingError::new("stti_transmission_mode", mode.get(), error)
            }
            _ => SettingError::new("transmission_mode", options.transmission_mode.get(), error),
        };
        Layout::new(format, &self.cell, self.tdd, options, space).map_err(refuse)
    }

    /// The layouts of format 7 in MBSFN subframes or in the others: uplink, then downlink.
    pub(super) fn short_tti_layouts(
        &self,
        config: &UeConfig,
        mbsfn: bool,
        space: Space,
    ) -> Result<Vec<Layout>, SettingError> {
        let mut options = self.options.clone();
        if mbsfn && config.stti_transmission_mode_mbsfn.is_some() {
            options.stti_transmission_mode = config.stti_transmission_mode_mbsfn;
        }
        let formats = options.short_tti_formats().into_iter().flatten();
        let granted =
            formats.filter(|format| !(format.is_uplink() && options.scell_without_uplink));
        granted.map(|format| Serving { options: &options, ..*self }.layout(format, space)).collect()
    }
}

/// All that the UE looks for on the PDCCH of its `own` cell.
pub(super) fn searches(
    config: &UeConfig,
    own: Serving<'_>,
    cell_config: &CellConfig,
) -> Result<Vec<Search>, SettingError> {
    let mut all = common(config, own, cell_config)?;
    let indicator = own.options.carrier_indicator.then_some(0);
    let mut specific = ue_specific(own, &config.monitoring, |_| Some(indicator))?;
    for (index, scheduled) in config.scheduled_cells.iter().enumerate() {
        let cell = Cell {
            bandwidth: scheduled.bandwidth.unwrap_or(own.cell.bandwidth),
            ports: scheduled.ports.unwrap_or(own.cell.ports),
            ..own.cell
        };
        let mut options = scheduled.options.clone();
        options.carrier_indicator = true;
        options.primary_cell_duplex = own.options.primary_cell_duplex;
        let indicator = |format: Format| {
            let uplink = scheduled.uplink_carrier_indicator.filter(|_| format.is_uplink());
            uplink.or(scheduled.carrier_indicator).map(Some)
        };
        let serving = Serving { cell, options: &options, ..own };
        let found = ue_specific(serving, &scheduled.monitoring, indicator);
        specific.extend(found.map_err(|error| error.inside("scheduled_cell", index))?);
    }
    let references = reference_counts(config);
    for search in &mut specific {
        let before = &references[..search.carrier_indicator.unwrap_or(0)];
        search.offsets = array::from_fn(|level| before.iter().map(|counts| counts[level]).sum());
    }
    all.extend(specific);
    all.extend(format_7(config, own)?);
    Ok(all)
}

pub(super) fn has_laa_uplink(options: &Options) -> bool {
    options.laa.is_some() && !options.scell_without_uplink
}

impl Search {
    /// With the C-RNTI, and with those of the UE's other RNTIs that the layout can carry.
    fn unicast(layout: Layout, counts: Counts) -> Self {
        let options = layout.options();
        let (format, specific) = (layout.format(), layout.space() != Space::Common);
        let has_sps = match format {
            F0 | F1 | F1A | F2 | F2A | F2B | F2C | F2D => {
                !(specific && options.short_processing_time)
            }
            _ => format.is_short_tti(),
        };
        let aul_format = if options.ul_mimo() { F4A } else { F0A };
        let other_rntis = [
            options.sps_c_rnti.filter(|_| has_sps),
            options.ul_sps_v_rnti.filter(|_| format == F0),
            options.laa.as_ref().and_then(|laa| laa.aul_c_rnti).filter(|_| format == aul_format),
        ];
        Self { with_c_rnti: true, ..Self::shared(layout, &other_rntis, counts) }
    }

    /// With `rntis` alone.
    fn shared(layout: Layout, rntis: &[Option<Rnti>], counts: Counts) -> Self {
        Self {
            layout,
            with_c_rnti: false,
            other_rntis: rntis.iter().flatten().copied().collect(),
            carrier_indicator: None,
            counts,
            offsets: Counts::default(),
            mbsfn: None,
        }
    }
}

fn common(
    config: &UeConfig,
    own: Serving<'_>,
    cell_config: &CellConfig,
) -> Result<Vec<Search>, SettingError> {
    let layout = |format| own.layout(format, Space::Common);
    if own.options.laa.is_some() {
        return Ok(vec![Search::shared(layout(F1C)?, &[Some(Rnti::CC)], [0, 0, 1, 1, 0])]);
    }
    let dedicated = cell_config.mbms_dedicated;
    let mut counts = LEVELS.map(common_count);
    counts[AggregationLevel::L16.log2()] = usize::from(dedicated);
    let primary = |rnti: Option<Rnti>| rnti.filter(|_| !config.secondary_cell);
    let broadcast = [
        dedicated.then_some(Rnti::SI_MBMS).or(primary(Some(Rnti::SI))),
        primary((!dedicated).then_some(Rnti::P)),
        own.options.g_rnti,
    ];
    let notices = [cell_config.has_mbsfn().then_some(Rnti::M), primary(own.options.eimta_rnti)];
    let tpc_pusch_rnti = config.tpc_pusch_rnti.filter(|&rnti| Some(rnti) != config.tpc_pucch_rnti);
    let tpc = [config.tpc_pucch_rnti, tpc_pusch_rnti].map(primary);
    let mut searches = vec![
        Search::shared(layout(F1A)?, &broadcast, counts),
        Search::shared(layout(F1C)?, &[&broadcast[..2], &notices].concat(), counts),
        Search::shared(layout(if config.tpc_format_3a { F3A } else { F3 })?, &tpc, counts),
    ];
    searches.retain(|search| !search.other_rntis.is_empty());
    if !config.secondary_cell {
        searches.splice(0..0, [layout(F0)?, layout(F1A)?].map(|it| Search::unicast(it, counts)));
    }
    Ok(searches)
}

/// The 1 ms formats for one scheduled cell. `indicator` gives the value, if any, of a format's
/// carrier indicator; or `None` if the format is not sent on this PDCCH.
fn ue_specific(
    serving: Serving<'_>,
    monitoring: &Monitoring,
    indicator: impl Fn(Format) -> Option<Option<usize>>,
) -> Result<Vec<Search>, SettingError> {
    let formats = ue_specific_formats(serving.options, monitoring);
    let searches = formats.filter_map(|(format, counts)| {
        let carrier_indicator = indicator(format)?;
        let layout = serving.layout(format, Space::UeSpecific);
        Some(layout.map(|layout| Search { carrier_indicator, ..Search::unicast(layout, counts) }))
    });
    searches.collect()
}

fn ue_specific_formats(
    options: &Options,
    monitoring: &Monitoring,
) -> impl Iterator<Item = (Format, Counts)> {
    let laa = &monitoring.laa;
    let (laa_uplink, mimo) = (has_laa_uplink(options), options.ul_mimo());
    let uplink = options.laa.is_none() && !options.scell_without_uplink;
    let (compact, enhanced) = (!monitoring.skip_format_0_1a, options.pusch_enhancements);
    let formats = [
        (F0, uplink && compact && !enhanced, None),
        (F0C, uplink && enhanced, None),
        (F0A, laa_uplink && !laa.skip_format_0a, laa.reductions_format_0a),
        (F1A, compact, None),
        (options.transmission_mode.format(), true, None),
        (F4, uplink && mimo && !enhanced, None),
        (F0B, laa_uplink && laa.enable_format_0b, laa.reductions_format_0b),
        (F4A, laa_uplink && mimo && !laa.skip_format_4a, laa.reductions_format_4a),
        (F4B, laa_uplink && mimo && laa.enable_format_4b, laa.reductions_format_4b),
    ];
    let monitored = formats.into_iter().filter(|&(_, is_monitored, _)| is_monitored);
    monitored.map(|(format, _, own)| (format, reduced(own.or(monitoring.reductions))))
}

/// `round(a * M_full)` (Tables 9.1.1-2 and -3).
///
/// Of RRC's five reductions, the first four are for levels 1, 2, 4 and 8.
fn reduced(reductions: Option<Reductions>) -> Counts {
    LEVELS.map(|level| {
        let percent = reductions.and_then(|all| all.get(level.log2()).copied()).unwrap_or(100);
        (percent * ue_specific_count(level) + 50) / 100
    })
}

/// For each carrier indicator, the candidates that it pushes the higher ones along by.
fn reference_counts(config: &UeConfig) -> [Counts; 8] {
    let mut references = [reduced(None); 8];
    for cell in config.scheduled_cells.iter().filter(|cell| has_laa_uplink(&cell.options)) {
        let formats = ue_specific_formats(&cell.options, &cell.monitoring);
        let most = formats.fold(Counts::default(), |most, (_, counts)| {
            array::from_fn(|level| most[level].max(counts[level]))
        });
        for value in [cell.carrier_indicator, cell.uplink_carrier_indicator].into_iter().flatten() {
            references[value] = most;
        }
    }
    references
}

fn format_7(config: &UeConfig, own: Serving<'_>) -> Result<Vec<Search>, SettingError> {
    let mut searches = Vec::new();
    for mbsfn in [false, true] {
        let (_, [l1, l2, l4, l8]) = config.format_7_counts(mbsfn);
        for layout in own.short_tti_layouts(config, mbsfn, Space::UeSpecific)? {
            let search = Search::unicast(layout, [l1, l2, l4, l8, 0]);
            searches.push(Search { mbsfn: Some(mbsfn), ..search });
        }
    }
    searches.retain(|search| search.counts != Counts::default());
    Ok(searches)
}
