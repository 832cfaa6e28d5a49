//! Random UEs that come and go.

use std::collections::HashSet;

use goshawk_lte::dci::Format::{self, *};
use goshawk_lte::dci::{Layout, Options, Space, TransmissionMode};
use goshawk_lte::{AggregationLevel, Ports, Rnti, TddConfig};
use rand::Rng;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::harq::Harq;
use super::offer::Request;
use super::payload::Wish;
use super::plan::Plan;
use crate::{Error, Load, Station};

/// How long a UE stays, on average.
const LIFETIME_SUBFRAMES: f64 = 1500.0;

/// A value above every RA-RNTI.
pub(super) fn random_c_rnti(rng: &mut SmallRng) -> Rnti {
    Rnti::new(rng.random_range(0x003D..=0xFFF3)).expect("the range leaves out 0")
}

/// The layouts of the UEs with one transmission mode and one set of options.
struct Class {
    /// Each with the weight by which it is chosen.
    downlink: Vec<(Layout, u32)>,
    uplink: Vec<(Layout, u32)>,
}

struct Member {
    rnti: Rnti,
    class: usize,
    /// The lowest level that reaches it, as an index of `UE_SPECIFIC`.
    reach: usize,
    mcs: u64,
    /// Its weight in the share-out of DCIs.
    demand: f64,
    harq: Harq,
}

pub(super) struct Population {
    classes: Vec<Class>,
    members: Vec<Member>,
    /// Formats 3, 3A and 3B, each with the RNTI of its group.
    groups: Vec<(Layout, Rnti)>,
    /// The RNTIs that are in use.
    taken: HashSet<Rnti>,
    load: Load,
    one_off_share: f64,
    prbs: usize,
    tdd: Option<TddConfig>,
}

impl Population {
    pub(super) fn new(
        station: &Station,
        taken: HashSet<Rnti>,
        rng: &mut SmallRng,
    ) -> Result<Self, Error> {
        let (traffic, prbs) = (&station.traffic, station.cell.bandwidth.prbs());
        let formats: &[Format] = match (&traffic.formats[..], station.cell.ports) {
            ([], Ports::One) => &[F0, F1A, F1],
            ([], _) => &[F0, F1A, F1, F2, F2A],
            (formats, _) => formats,
        };
        let mut population = Self {
            classes: classes(station, formats)?,
            members: Vec::new(),
            groups: Vec::new(),
            taken,
            load: traffic.load,
            one_off_share: traffic.one_off_share,
            prbs,
            tdd: station.config.tdd_config,
        };
        let count = [0, 0, 5, 8 + prbs / 4][traffic.load as usize];
        population.members = (0..count).map(|_| population.admit(rng)).collect();
        for &format in formats.iter().filter(|&&format| is_for_group(format) && count > 0) {
            let options = station.config.ue_options();
            let layout =
                Layout::new(format, &station.cell, population.tdd, &options, Space::Common)?;
            let rnti = population.admit(rng).rnti;
            population.groups.push((layout, rnti));
        }
        Ok(population)
    }

    /// Now and then replaces a UE by a new one, and returns its RNTI.
    pub(super) fn turn_over(&mut self, rng: &mut SmallRng) -> Option<Rnti> {
        rng.random_bool(self.members.len() as f64 / LIFETIME_SUBFRAMES).then(|| {
            let leaving = rng.random_range(..self.members.len());
            self.taken.remove(&self.members[leaving].rnti);
            self.members[leaving] = self.admit(rng);
            self.members[leaving].rnti
        })
    }

    pub(super) fn schedule(&mut self, plan: &mut Plan, rng: &mut SmallRng) {
        if let Some((layout, rnti)) = self.groups.choose(rng).filter(|_| rng.random_bool(0.1)) {
            let offers = plan.offers(layout, *rnti, AggregationLevel::L4);
            plan.send(Request::new(*rnti, Wish::random(1, rng)), offers, rng);
        }
        let (attempts, most_prbs) = match self.load {
            Load::Silent | Load::Idle => return,
            Load::Light => (rng.random_range(0..=4), self.prbs / 5),
            Load::Busy => {
                let usual = 2 + plan.region.cces() / 5;
                (rng.random_range(usual - usual / 4..=usual + usual / 4), 3 * self.prbs / usual)
            }
        };
        let mut served = Vec::new();
        for _ in 0..attempts {
            let regular = self.next_regular(rng);
            let mut stranger = None;
            let member = match regular {
                Some(index) => &mut self.members[index],
                None => stranger.insert(self.stranger(rng)),
            };
            let turn = (member.rnti, rng.random_bool(0.35));
            if !served.contains(&turn) {
                served.push(turn);
                let class = &self.classes[member.class];
                member.serve(
                    if turn.1 { &class.uplink } else { &class.downlink },
                    most_prbs,
                    plan,
                    rng,
                );
            }
        }
    }

    /// The index of the member to serve; `None` for an RNTI that is used only once.
    fn next_regular(&self, rng: &mut SmallRng) -> Option<usize> {
        let demands = WeightedIndex::new(self.members.iter().map(|member| member.demand)).ok()?;
        Some(rng.sample(demands)).filter(|_| !rng.random_bool(self.one_off_share))
    }

    fn admit(&mut self, rng: &mut SmallRng) -> Member {
        let member = self.stranger(rng);
        self.taken.insert(member.rnti);
        member
    }

    /// A UE with an RNTI that is not in use. The nearer it is, the higher its MCS.
    fn stranger(&self, rng: &mut SmallRng) -> Member {
        let rnti = loop {
            let rnti = random_c_rnti(rng);
            if !self.taken.contains(&rnti) {
                break rnti;
            }
        };
        let reach = [0, 0, 0, 1, 1, 1, 1, 2, 2, 3][rng.random_range(..10_usize)];
        Member {
            rnti,
            class: rng.random_range(..self.classes.len()),
            reach,
            mcs: 27 - 6 * reach as u64 - rng.random_range(0..8),
            demand: 10_f64.powf(rng.random()),
            harq: Harq::new(self.tdd),
        }
    }
}

impl Member {
    /// Sends it a DCI in one of `layouts`, each of which has its weight.
    fn serve(
        &mut self,
        layouts: &[(Layout, u32)],
        most_prbs: usize,
        plan: &mut Plan,
        rng: &mut SmallRng,
    ) {
        let Ok((layout, _)) = layouts.choose_weighted(rng, |&(_, weight)| weight) else { return };
        // The next level up is the way round a high code rate or taken CCEs. A small region
        // may have no candidate at the UE's own level.
        let reach = self.reach.min(plan.region.cces().max(1).ilog2() as usize);
        let mut offers = Vec::new();
        for &level in AggregationLevel::UE_SPECIFIC[reach..].iter().take(2) {
            let earlier = offers.len();
            offers.extend(plan.offers(layout, self.rnti, level));
            offers[earlier..].shuffle(rng);
        }
        let wish = Wish { mcs: self.mcs, ..Wish::random(most_prbs, rng) };
        let request = Request { harq: Some(&mut self.harq), ..Request::new(self.rnti, wish) };
        plan.send(request, offers, rng);
    }
}

fn is_for_group(format: Format) -> bool {
    matches!(format, F3 | F3A | F3B)
}

/// One class for each set of options and each of `formats` that belongs to a transmission mode;
/// all share the other formats.
fn classes(station: &Station, formats: &[Format]) -> Result<Vec<Class>, Error> {
    let mode_of =
        |format| (1..=10).filter_map(TransmissionMode::new).find(|it| it.format() == format);
    let mut modes: Vec<_> = formats.iter().filter_map(|&format| mode_of(format)).collect();
    if modes.is_empty() {
        modes.push(TransmissionMode::default());
    }
    let class = |(mode, options): (TransmissionMode, &Options)| {
        let mut options = station.in_cell(options);
        options.transmission_mode = mode;
        if formats.iter().any(|format| matches!(format, F4 | F4A | F4B)) {
            options.ul_ports.get_or_insert(Ports::Two);
        }
        let mut class = Class { downlink: Vec::new(), uplink: Vec::new() };
        let is_own = |&format: &Format| mode_of(format).is_none_or(|other| other == mode);
        let unicast = formats.iter().copied().filter(|&it| it != F1C && !is_for_group(it));
        let has_link = |format: &Format| !(format.is_uplink() && options.scell_without_uplink);
        for format in unicast.filter(is_own).filter(has_link) {
            let tdd = station.config.tdd_config;
            let layout = Layout::new(format, &station.cell, tdd, &options, Space::UeSpecific)?;
            let list = if format.is_uplink() { &mut class.uplink } else { &mut class.downlink };
            list.push((layout, if format == F1A { 1 } else { 6 }));
        }
        Ok(class)
    };
    let all_options =
        || [&station.traffic.options].into_iter().chain(&station.traffic.other_options);
    let kinds =
        modes.into_iter().flat_map(|mode| all_options().map(move |options| (mode, options)));
    kinds.map(class).collect()
}
