//! Decides what a station sends in each subframe.

mod block;
mod broadcast;
mod configured;
mod harq;
mod offer;
mod payload;
mod plan;
mod population;
mod script;

pub(crate) use plan::Plan;

use std::collections::HashMap;
use std::sync::Arc;

use goshawk_lte::dci::Layout;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::{ControlRegion, Shape};
use goshawk_lte::{Duplex, Ports, Subframe, SubframeKind, SubframeTime, cfi};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;

use crate::air::SUBFRAME_S;
use crate::{Error, Load, Station};
use broadcast::Broadcast;
use configured::ConfiguredUe;
use population::Population;
use script::Script;

/// The scheduler of one station.
pub(crate) struct Scheduler {
    script: Script,
    broadcast: Broadcast,
    configured: Vec<ConfiguredUe>,
    population: Population,
    blind: Arc<[Layout]>,
    regions: HashMap<Shape, Arc<ControlRegion>>,
    rng: SmallRng,
}

impl Scheduler {
    pub(crate) fn new(station: &Station, mut rng: SmallRng) -> Result<Self, Error> {
        let ues = station.traffic.ues.iter();
        let configured: Vec<_> =
            ues.map(|ue| ConfiguredUe::new(station, ue, &mut rng)).collect::<Result<_, _>>()?;
        let scripted = station.traffic.script.iter().map(|dci| dci.rnti);
        let reserved = configured.iter().map(|ue| ue.rnti).chain(scripted).collect();
        Ok(Self {
            script: Script::new(station)?,
            broadcast: Broadcast::new(station)?,
            population: Population::new(station, reserved, &mut rng)?,
            configured,
            blind: station.config.blind_layouts(&station.cell, station.config.tdd_config).into(),
            regions: HashMap::new(),
            rng,
        })
    }

    /// The subframe `elapsed` after the station's `start`; `None` if it has no control region.
    pub(crate) fn plan(&mut self, station: &Station, elapsed: i64) -> Result<Option<Plan>, Error> {
        let (time, count) = (station.start.after(elapsed), station.start.index() as i64 + elapsed);
        let (cell, tdd) = (&station.cell, station.config.tdd_config);
        let kind = station.config.kind(tdd, time);
        let Some(cfi) = self.cfi(station, time, kind) else { return Ok(None) };
        let shape = Shape::new(cell, tdd, time.subframe(), kind, cfi);
        let region =
            self.regions.entry(shape).or_insert_with(|| ControlRegion::new(cell, shape).into());
        let subframe = Subframe { time, kind, pdcch_symbols: shape.symbols };
        let mut plan =
            Plan::new(station, (subframe, count), cfi, region.clone(), self.blind.clone());

        let rng = &mut self.rng;
        self.script.schedule(station, &self.configured, &mut plan, rng)?;
        let newcomer = self.population.turn_over(rng);
        let now_s = elapsed as f64 * SUBFRAME_S - station.elapsed_s;
        let has_changed = station.system_change.as_ref().is_some_and(|it| now_s >= it.0);
        self.broadcast.schedule(has_changed, newcomer, &mut plan, rng);
        for ue in &mut self.configured {
            ue.schedule(station, &mut plan, rng);
        }
        self.population.schedule(&mut plan, rng);
        Ok(Some(plan))
    }

    /// A CFI that suits the load, within 36.211 Table 6.7-1 and any semi-static setting.
    fn cfi(&mut self, station: &Station, time: SubframeTime, kind: SubframeKind) -> Option<Cfi> {
        let Station { cell, config, traffic, .. } = station;
        let [one, two, three] = Cfi::ALL;
        let choices: &[Cfi] = match traffic.load {
            _ if self.script.has(time) || self.broadcast.needs_room(time) => &[three],
            _ if !self.configured.is_empty() => &[one, two, three],
            Load::Silent | Load::Idle => &[one],
            Load::Light => &[one, two, two],
            Load::Busy => &[one, two, two, three, three, three, three, three],
        };
        let wanted = traffic.cfi.or(choices.choose(&mut self.rng).copied())?;

        let two_symbols = if one.symbols(cell.bandwidth) == 2 { one } else { two };
        let is_short = cell.duplex == Duplex::Tdd && time.subframe() % 5 == 1;
        let allowed = match kind {
            SubframeKind::Mbsfn if cell.ports == Ports::Four => two_symbols,
            SubframeKind::Mbsfn => wanted.min(two_symbols),
            _ if is_short => wanted.min(two_symbols),
            _ => wanted,
        };
        let assigned =
            cfi::assign(cell, config, &config.semi_static_cfi, (time, kind), None, allowed);
        self.configured.iter().try_fold(assigned?.cfi, |cfi, ue| ue.cfi(time, kind, cfi))
    }
}
