//! Decodes a scenario and holds the result against its truth list.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::ControlFlow;

use goshawk_engine::{Backend, EngineOptions};
use goshawk_lte::dci::{Grant, Layout};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{AggregationLevel, Bandwidth, Cell, Duplex, Payload, Pci, Ports, Rnti};
use goshawk_lte::{SubframeKind, SubframeTime, TddConfig};
use goshawk_receiver::{CellInfo, Config, Event, Gap, InputOptions, Options, Source};
use goshawk_receiver::{RandomAccess, SystemInformation};
use goshawk_synth::{Block, Radio, Scenario, SentDci, SentSubframe, Station};

/// A busy FDD cell at 25 dB, whose recording starts in the middle of a subframe.
pub(crate) fn station(pci: u16, prbs: usize, ports: usize) -> Station {
    let (bandwidth, ports) = (Bandwidth::new(prbs).unwrap(), Ports::new(ports).unwrap());
    let mut station = Station::new(Cell::fdd(Pci::new(pci).unwrap(), bandwidth, ports));
    station.start = SubframeTime::default().after(19 * i64::from(pci));
    station.elapsed_s = 1e-6 * f64::from(300 + pci);
    station
}

pub(crate) fn tdd(mut station: Station, config: u8) -> Station {
    (station.cell.duplex, station.config.tdd_config) = (Duplex::Tdd, TddConfig::new(config));
    station
}

/// `station` alone, at its customary sample rate.
pub(crate) fn alone(station: Station, duration_s: f64) -> Scenario {
    let rate_hz = 15e3 * station.cell.bandwidth.fft_size() as f64;
    Scenario::new(Radio::new(rate_hz), vec![station], duration_s)
}

/// Gives `station` the settings in `toml`, and returns them for the receiver.
pub(crate) fn configure(station: &mut Station, toml: &str) -> Options {
    let mut options = Options::default();
    options.config = Config::parse(toml.as_bytes()).unwrap();
    station.config = options.config.cell(station.cell.pci).clone();
    station.cell.duplex =
        if station.config.tdd_config.is_some() { Duplex::Tdd } else { Duplex::Fdd };
    station.traffic.ues = options.config.ues().to_vec();
    options
}

/// What makes a reported DCI the one that was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Identity {
    pub(crate) station: usize,
    pub(crate) time: SubframeTime,
    pub(crate) stti: Option<u8>,
    pub(crate) rnti: Rnti,
    pub(crate) payload: Payload,
}

#[derive(Clone, Debug)]
pub(crate) struct Reported {
    pub(crate) identity: Identity,
    pub(crate) sample: u64,
    pub(crate) layout: Layout,
    pub(crate) grant: Option<Grant>,
    pub(crate) confidence: f32,
    layout_probability: f32,
    cfi: Cfi,
    place: (usize, AggregationLevel),
}

/// One run of the receiver.
pub(crate) struct Run {
    scenario: Scenario,
    pub(crate) sent: Vec<SentSubframe>,
    pub(crate) cells: Vec<CellInfo>,
    pub(crate) dcis: Vec<Reported>,
    /// The first sample of each subframe.
    pub(crate) subframes: Vec<u64>,
    pub(crate) kinds: Vec<SubframeKind>,
    pub(crate) gaps: Vec<Gap>,
    pub(crate) system_information: Vec<SystemInformation>,
    pub(crate) random_access: Vec<(SubframeTime, RandomAccess)>,
    pub(crate) warnings: Vec<String>,
}

impl Run {
    pub(crate) fn blind(scenario: &Scenario) -> Self {
        Self::with(scenario, &Options::default())
    }

    pub(crate) fn with(scenario: &Scenario, options: &Options) -> Self {
        Self::of(scenario, scenario.record().unwrap(), options)
    }

    pub(crate) fn of(scenario: &Scenario, recording: Block, options: &Options) -> Self {
        let mut input = InputOptions::default();
        (input.rate_hz, input.channels) =
            (Some(scenario.radio.rate_hz), Some(scenario.radio.antennas));
        let source = Source::from_samples(recording.samples, &input).unwrap();
        Self::of_source(scenario, source, recording.subframes, options)
    }

    pub(crate) fn of_source(
        scenario: &Scenario,
        mut source: Source,
        sent: Vec<SentSubframe>,
        options: &Options,
    ) -> Self {
        let mut engine = Backend::Cpu.open(&EngineOptions::default()).unwrap();
        let mut run = Self {
            scenario: scenario.clone(),
            sent,
            cells: Vec::new(),
            dcis: Vec::new(),
            subframes: Vec::new(),
            kinds: Vec::new(),
            gaps: Vec::new(),
            system_information: Vec::new(),
            random_access: Vec::new(),
            warnings: Vec::new(),
        };
        let sink = |event: Event<'_>| {
            run.note(event);
            ControlFlow::Continue(())
        };
        goshawk_receiver::decode(&mut source, &mut *engine, options, sink).unwrap();
        run
    }

    fn note(&mut self, event: Event<'_>) {
        match event {
            Event::Cell(cell) => self.cells.push(cell.clone()),
            Event::Gap(gap) => self.gaps.push(gap.clone()),
            Event::SystemInformation(block) => self.system_information.push(block.clone()),
            Event::Warning(line) => self.warnings.push(line.to_owned()),
            Event::Subframe(subframe) => {
                let (station, time) =
                    (self.station_of(subframe.cell).unwrap_or(usize::MAX), subframe.time);
                self.subframes.push(subframe.sample);
                self.random_access
                    .extend(subframe.random_access.iter().map(|it| (time, it.clone())));
                self.kinds.push(subframe.kind);
                self.dcis.extend(subframe.dcis.iter().map(|dci| Reported {
                    identity: Identity {
                        station,
                        time,
                        stti: dci.stti,
                        rnti: dci.rnti,
                        payload: dci.payload,
                    },
                    sample: subframe.sample,
                    layout: dci.layout.clone(),
                    grant: dci.grant,
                    confidence: dci.confidence,
                    layout_probability: dci.layout_probability,
                    cfi: subframe.cfi,
                    place: (dci.cce, dci.level),
                }));
            }
            _ => {}
        }
    }

    fn station_of(&self, found: &CellInfo) -> Option<usize> {
        let offset_hz = found.offset_hz - self.scenario.radio.frequency_error_hz;
        let is_it = |it: &Station| {
            it.cell.pci == found.cell.pci && (it.offset_hz - offset_hz).abs() < 1500.0
        };
        let is_as_found =
            |it: &Station| (it.cell, it.config.tdd_config) == (found.cell, found.tdd_config);
        let stations = || self.scenario.stations.iter();
        stations().position(|it| is_it(it) && is_as_found(it)).or(stations().position(is_it))
    }

    /// Every cell once and as it is, 99 % of the DCIs of each, and no false one.
    #[track_caller]
    pub(crate) fn assert_complete(&self) {
        self.assert_cells();
        for station in 0..self.scenario.stations.len() {
            self.assert_finds(0.99, |subframe, _| subframe.station == station);
        }
        self.assert_nothing_false();
    }

    #[track_caller]
    pub(crate) fn assert_cells(&self) {
        let mut found: Vec<_> =
            self.cells.iter().map(|it| (self.station_of(it), it.cell, it.tdd_config)).collect();
        found.sort_by_key(|&(station, ..)| station);
        let stations = self.scenario.stations.iter().enumerate();
        let sent: Vec<_> =
            stations.map(|(index, it)| (Some(index), it.cell, it.config.tdd_config)).collect();
        assert_eq!(found, sent, "found {:?}", self.cells);
    }

    /// At least `share` of the DCIs that are `due`, each at its time and nearly all in their place.
    #[track_caller]
    pub(crate) fn assert_finds(&self, share: f64, due: impl Fn(&SentSubframe, &SentDci) -> bool) {
        let reported: HashMap<_, _> = self.dcis.iter().map(|dci| (dci.identity, dci)).collect();
        let (mut found, mut misplaced, mut missed) = (0, 0, Vec::new());
        for (identity, subframe, dci) in
            self.sent_dcis().filter(|it| !it.1.is_cut && due(it.1, it.2))
        {
            let Some(got) = reported.get(&identity) else {
                missed.push((subframe.time.index(), dci.stti, dci.format.name(), dci.level.cces()));
                continue;
            };
            let late_s = (got.sample as i64 - subframe.sample) as f64 / self.scenario.radio.rate_hz;
            assert!(
                late_s.abs() < 3e-6 && got.cfi == subframe.cfi,
                "{identity:?} is {late_s} s late, with {:?}",
                got.cfi
            );
            assert!(
                dci.is_ambiguous || got.layout.format() == dci.format,
                "{dci:?} as {} at {:?}, with a probability of {}",
                got.layout.format(),
                got.place,
                got.layout_probability
            );
            found += 1;
            misplaced += usize::from(got.place != (dci.cce, dci.level));
        }
        let (all, cell) = (found + missed.len(), self.scenario.stations[0].cell);
        missed.truncate(20);
        assert!(all > 0, "nothing was due");
        assert!(
            found >= (share * all as f64) as usize,
            "{found} of {all} in {cell:?}; missed {missed:?}"
        );
        assert!(misplaced <= found.div_ceil(33), "{misplaced} of {found} misplaced in {cell:?}");
    }

    /// The DCIs that are false, or reported twice.
    pub(crate) fn unsent(&self) -> Vec<&Reported> {
        let mut sent: HashSet<_> = self.sent_dcis().map(|(identity, ..)| identity).collect();
        self.dcis.iter().filter(|dci| !sent.remove(&dci.identity)).collect()
    }

    #[track_caller]
    pub(crate) fn assert_nothing_false(&self) {
        let unsent: Vec<_> = self.unsent().iter().map(|dci| (dci.identity, dci.place)).collect();
        assert!(
            unsent.is_empty(),
            "{} false or repeated: {:?}",
            unsent.len(),
            &unsent[..unsent.len().min(5)]
        );
    }

    /// The RNTIs that were reported.
    pub(crate) fn rntis(&self) -> BTreeSet<Rnti> {
        self.dcis.iter().map(|dci| dci.identity.rnti).collect()
    }

    fn sent_dcis(&self) -> impl Iterator<Item = (Identity, &SentSubframe, &SentDci)> {
        self.sent.iter().flat_map(|subframe| {
            let SentSubframe { station, time, .. } = *subframe;
            subframe.dcis.iter().map(move |dci| {
                let SentDci { stti, rnti, payload, .. } = *dci;
                (Identity { station, time, stti, rnti, payload }, subframe, dci)
            })
        })
    }
}
