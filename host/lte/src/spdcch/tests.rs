//! Examples computed from 36.211 and 36.213, and invariants checked exhaustively.

use std::collections::HashSet;
use std::f32::consts::SQRT_2;

use super::ReferenceSignal::{Crs, Dmrs};
use super::Transmission::{Distributed, Localized};
use super::*;
use crate::sequence::Gold;
use crate::{Bandwidth, Cell, CyclicPrefix, Duplex, Pci, Ports, Re, crs, csi_rs};
use crate::{ShortTti, Subframe, SubframeKind, SubframeTime, TtiLength};

const KINDS: [(ReferenceSignal, Transmission); 4] =
    [(Crs, Localized), (Crs, Distributed), (Dmrs, Localized), (Dmrs, Distributed)];

/// The set of reference channel R.sTTI.11 in 36.101.
const SPREAD_PRBS: [usize; 16] = [0, 1, 6, 7, 12, 13, 18, 19, 28, 29, 34, 35, 40, 41, 46, 47];

/// The arguments of a context, which start as slot 1 of subframe 3 in cell 0 with two ports.
#[derive(Clone)]
struct Scene {
    cell: Cell,
    subframe: Subframe,
    tti: ShortTti,
    signals: Signals,
}

impl Scene {
    fn slot() -> Self {
        let time = SubframeTime::new(1, 3).unwrap();
        Self {
            cell: Cell::fdd(Pci::new(0).unwrap(), Bandwidth::Prb50, Ports::Two),
            subframe: Subframe { time, kind: SubframeKind::Downlink, pdcch_symbols: 2 },
            tti: ShortTti::new(TtiLength::Slot, 1).unwrap(),
            signals: Signals::default(),
        }
    }

    fn subslot(index: usize) -> Self {
        Self { tti: ShortTti::new(TtiLength::Subslot, index).unwrap(), ..Self::slot() }
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn in_cell(self, pci: u16, ports: Ports) -> Self {
        self.with(|scene| scene.cell = Cell { pci: Pci::new(pci).unwrap(), ports, ..scene.cell })
    }

    fn in_subframe(self, number: usize) -> Self {
        self.with(|scene| scene.subframe.time = SubframeTime::new(1, number).unwrap())
    }

    fn mbsfn(self) -> Self {
        self.with(|scene| scene.subframe.kind = SubframeKind::Mbsfn)
    }

    /// With a two-port CSI-RS in subframes 3 and 8.
    fn with_csi_rs(self, configuration: usize) -> Self {
        let csi = csi_rs::Resource::new(2, configuration, 3).unwrap();
        self.with(|scene| scene.signals.csi_rs.push(csi))
    }

    fn try_context(&self) -> Option<Context> {
        Context::new(&self.cell, self.subframe, self.tti, &self.signals)
    }

    fn context(&self) -> Context {
        self.try_context().unwrap()
    }

    /// The REs of candidate `m` of `set`.
    fn res(&self, set: &Set, m: usize) -> Vec<MappedRe> {
        set.res(&self.context(), &set.candidates(&self.context())[m])
    }

    /// The DMRS subcarriers of the first two PRBs.
    fn pattern(&self) -> Vec<u16> {
        let pilots = set(KINDS[2], 0..2, 1, (1, 1, 0)).dmrs(&self.context(), 0);
        let first_symbol = pilots.iter().filter(|pilot| pilot.re.symbol == pilots[0].re.symbol);
        first_symbol.map(|pilot| pilot.re.subcarrier).collect()
    }
}

/// A set with `count` candidates of one level, from SCCE `start`.
fn set(
    (signal, transmission): (ReferenceSignal, Transmission),
    prbs: impl IntoIterator<Item = usize>,
    symbols: usize,
    (level, count, start): (usize, usize, usize),
) -> Set {
    let mut config = SetConfig::new(signal, transmission, 101, Prbs::List(Vec::from_iter(prbs)));
    config.symbols = symbols;
    config.candidates_per_al[level.ilog2() as usize] = count;
    config.starting_point_per_al = [start; 4];
    Set::new(&config, Bandwidth::Prb100).unwrap()
}

fn scces(set: &Set) -> Vec<Vec<usize>> {
    let candidates = set.candidates(&Scene::slot().context());
    candidates.iter().map(|candidate| candidate.scces().collect()).collect()
}

fn subcarriers(res: &[MappedRe]) -> Vec<u16> {
    res.iter().map(|mapped| mapped.re.subcarrier).collect()
}

#[test]
fn prbs_from_the_combinatorial_index() {
    let prbs = |signal, bandwidth, count, index| {
        let config = SetConfig::new(signal, Localized, 0, Prbs::Index { count, index });
        Set::new(&config, bandwidth).map(|set| set.prbs().to_vec())
    };
    assert_eq!(prbs(Crs, Bandwidth::Prb25, 4, 10_091).unwrap(), [1, 4, 10, 19]);
    assert_eq!(prbs(Crs, Bandwidth::Prb50, 16, 4_923_689_695_574).unwrap(), Vec::from_iter(0..16));
    assert_eq!(prbs(Dmrs, Bandwidth::Prb50, 16, 873_570).unwrap(), SPREAD_PRBS);
    assert_eq!(
        prbs(Crs, Bandwidth::Prb25, 4, 12_650).unwrap_err().to_string(),
        "resource_block_assignment = 12650: the limit for 4 of 25 PRBs is 12649"
    );
}

#[test]
fn symbols_match_tables_6_8c_5_1_and_2() {
    let symbols = |scene: Scene| {
        let sets = [(KINDS[2], 1), (KINDS[0], 1), (KINDS[0], 2)];
        sets.map(|(kind, symbols)| set(kind, 0..4, symbols, (1, 1, 0)).symbols(&scene.context()))
    };
    assert_eq!(symbols(Scene::slot()), [7..9, 7..8, 7..9]);
    assert_eq!(symbols(Scene::subslot(1)), [2..5, 2..3, 2..4]);
    for pdcch_symbols in [1, 3] {
        let scene = Scene::subslot(1).with(|scene| scene.subframe.pdcch_symbols = pdcch_symbols);
        assert_eq!(symbols(scene), [3..5, 3..4, 3..5]);
    }
    assert_eq!(symbols(Scene::subslot(2)), [5..7, 5..6, 5..7]);
    assert_eq!(symbols(Scene::subslot(5)), [11..14, 11..12, 11..13]);
}

#[test]
fn some_ttis_have_no_spdcch() {
    let special = |config| {
        Scene::slot().with(|scene| {
            scene.cell.duplex = Duplex::Tdd;
            scene.subframe.kind = SubframeKind::Special;
            scene.signals.special_subframe_config = Some(config);
        })
    };
    let searched = (0..=10).filter(|&config| special(config).try_context().is_some());
    assert_eq!(searched.collect::<Vec<_>>(), [1, 2, 3, 4, 6, 7, 8]);
    for scene in [
        Scene::subslot(0),
        Scene::subslot(3).with(|scene| scene.subframe.pdcch_symbols = 4),
        Scene::subslot(3).with(|scene| scene.cell.duplex = Duplex::Tdd),
        Scene::slot().with(|scene| scene.cell.cp = CyclicPrefix::Extended),
        Scene::slot().with(|scene| scene.subframe.kind = SubframeKind::Uplink),
    ] {
        assert_eq!(scene.try_context(), None);
    }
    assert_eq!(set(KINDS[0], 0..4, 1, (1, 1, 0)).candidates(&Scene::slot().mbsfn().context()), []);
}

#[test]
fn sregs_of_ten_prbs_in_two_symbols() {
    let context = Scene::slot().context();
    let places = |kind| {
        let set = set(kind, 0..10, 2, (1, 1, 0));
        let sregs = (0..set.scces()).flat_map(|scce| set.sregs(&context, scce));
        sregs.map(|sreg| format!("{}{} ", sreg.prb, sreg.symbol - 7)).collect::<String>()
    };
    assert_eq!(places(KINDS[0]), "00 10 20 30 40 50 60 70 80 90 91 81 71 61 51 41 31 21 11 01 ");
    assert_eq!(places(KINDS[1]), "00 20 40 60 10 30 50 70 91 71 51 31 81 61 41 21 ");
}

#[test]
fn a_wrapped_candidate_is_interleaved_in_the_order_of_its_scces() {
    let (set, context) = (set(KINDS[1], 0..10, 2, (2, 1, 3)), Scene::slot().context());
    let sregs = set.sregs_in_mapping_order(&context, &set.candidates(&context)[0]);
    let number = |sreg: &Sreg| if sreg.symbol == 7 { sreg.prb } else { 19 - sreg.prb };
    assert_eq!(sregs.iter().map(number).collect::<Vec<_>>(), [11, 0, 13, 2, 15, 4, 17, 6]);
}

#[test]
fn candidates_of_the_worked_examples() {
    let of = |kind, n_scce: usize, search| scces(&set(kind, 0..2 * n_scce, 2, search));
    for kind in KINDS {
        assert_eq!(of(kind, 8, (1, 6, 0)), [[0], [1], [2], [4], [5], [6]]);
    }
    for &kind in &KINDS[..3] {
        assert_eq!(of(kind, 10, (2, 3, 3)), [[3, 4], [5, 6], [9, 0]]);
        assert_eq!(of(kind, 10, (4, 2, 7)), [[7, 8, 9, 0], [1, 2, 3, 4]]);
    }
    assert_eq!(of(KINDS[3], 10, (2, 3, 3)), [[3, 8], [4, 9], [1, 6]]);
    assert_eq!(of(KINDS[3], 10, (4, 2, 7)), [[1, 3, 5, 7], [0, 2, 4, 6]]);
    assert!(of(KINDS[0], 3, (4, 2, 0)).is_empty());
}

#[test]
fn the_bitmap_chooses_the_candidate_list_of_each_subslot() {
    let mut config = set(KINDS[0], 0..16, 1, (1, 3, 0)).config().clone();
    config.second_candidates_per_al = [0, 1, 0, 0];
    config.subslot_applicability = [true, false, false, true, false];
    let set = Set::new(&config, Bandwidth::Prb50).unwrap();
    let counts =
        [1, 2, 3, 4, 5].map(|index| set.candidates(&Scene::subslot(index).context()).len());
    assert_eq!(counts, [3, 1, 1, 3, 1]);
}

#[test]
fn sequences_of_the_worked_examples() {
    let word = |c_init| Gold::new(c_init).take(32).fold(0, |word, bit| word << 1 | u32::from(bit));
    for (subframe, id, expected) in [
        (0, 0, [0, 0x021A_127A, 65_538, 0x0A48_8CF4]),
        (3, 101, [1637, 0x8416_BCB9, 53_215_234, 0x3F76_566E]),
        (9, 503, [5111, 0x540B_E344, 659_947_522, 0x658D_04A0]),
    ] {
        let config = SetConfig::new(Dmrs, Localized, id, Prbs::List(vec![0, 1]));
        let set = Set::new(&config, Bandwidth::Prb6).unwrap();
        let (data, dmrs) = (set.scrambling_init(subframe), set.dmrs_init(subframe));
        assert_eq!([data, word(data), dmrs, word(dmrs)], expected);
    }
}

#[test]
fn dmrs_of_prbs_6_and_7() {
    let pilots = set(KINDS[3], SPREAD_PRBS, 1, (1, 1, 0)).dmrs(&Scene::slot().context(), 3);
    let places = [7, 8].map(|symbol| [74, 80, 88, 95].map(|k| Re::new(symbol, k)));
    assert_eq!(pilots.iter().map(|pilot| pilot.re).collect::<Vec<_>>(), places.concat());
    let values = pilots.iter().map(|pilot| pilot.value * SQRT_2);
    assert_eq!(
        values.map(|value| (value.re.round() as i8, value.im.round() as i8)).collect::<Vec<_>>(),
        [(1, -1), (-1, 1), (-1, -1), (-1, 1), (-1, 1), (1, -1), (-1, 1), (-1, -1)]
    );
}

#[test]
fn the_dmrs_shifts_only_where_it_must() {
    let (baseline, v0, v2) = ([1, 8, 15, 22], [2, 8, 16, 23], [1, 9, 15, 22]);
    assert_eq!(Scene::slot().in_cell(5, Ports::One).pattern(), v2);
    assert_eq!(Scene::slot().mbsfn().pattern(), baseline);
    let shifted = [1, 2, 3, 4, 5].map(|index| Scene::subslot(index).pattern() != baseline);
    assert_eq!(shifted, [false, false, true, false, true]);

    let clear_of_one_port = |subslot| -> Vec<u16> {
        let pattern = |pci| Scene::subslot(subslot).in_cell(pci, Ports::One).pattern();
        (0..6).filter(|&pci| pattern(pci) == baseline).collect()
    };
    assert_eq!([3, 5].map(clear_of_one_port), [[0, 5], [2, 3]]);

    // Configuration 6 is on subcarrier 10, and configuration 3 on subcarrier 7 of port 9.
    let subslot_4 = Scene::subslot(4).in_cell(2, Ports::Two);
    assert_eq!(subslot_4.clone().mbsfn().with_csi_rs(6).pattern(), v0);
    assert_eq!(subslot_4.clone().with_csi_rs(6).pattern(), [1, 9, 15], "a pilot gives way");
    assert_eq!(subslot_4.clone().with_csi_rs(3).pattern(), baseline);
    let four_layers = subslot_4.with_csi_rs(3).with(|scene| scene.signals.four_layers = true);
    assert_eq!(four_layers.pattern(), v2);
}

#[test]
fn re_order_of_a_crs_based_candidate() {
    let res = Scene::slot().in_cell(0, Ports::Four).res(&set(KINDS[0], 0..16, 1, (2, 2, 0)), 1);
    assert_eq!(subcarriers(&res[..10]), [97, 98, 100, 101, 103, 104, 106, 107, 145, 146]);
    let prbs: Vec<_> = res.chunks(8).map(|sreg| sreg[0].re.subcarrier / 12).collect();
    assert_eq!((res.len(), prbs), (64, vec![8, 12, 9, 13, 10, 14, 11, 15]));
}

#[test]
fn re_order_of_a_dmrs_based_candidate() {
    let set = set(KINDS[3], SPREAD_PRBS, 1, (2, 1, 1));
    let groups: Vec<_> = set.groups(&set.candidates(&Scene::slot().context())[0]).collect();
    assert_eq!(groups, [3, 17]);
    let res = Scene::slot().res(&set, 0);
    assert_eq!(subcarriers(&res[..13]), [73, 76, 77, 79, 82, 83, 85, 86, 89, 91, 92, 94, 409]);
    assert_eq!((res.len(), res[23].re.symbol), (64, 7));
    assert_eq!([res[24].re, res[63].re], [Re::new(8, 72), Re::new(8, 430)]);
}

#[test]
fn usable_res_of_an_scce_with_one_two_and_four_ports() {
    let late_subslot_1 = Scene::subslot(1).with(|scene| scene.subframe.pdcch_symbols = 1);
    let (crs_set, dmrs_set) =
        (set(KINDS[0], 0..4, 2, (1, 2, 0)), set(KINDS[2], 0..2, 1, (1, 1, 0)));
    for (scene, first, second, dmrs, mbsfn) in [
        (Scene::slot(), [40, 32, 32], [48, 48, 32], [36, 32, 24], 40),
        (late_subslot_1, [48; 3], [40, 32, 32], [36, 32, 32], 40),
        (Scene::subslot(1), [48; 3], [48; 3], [60, 56, 56], 64),
        (Scene::subslot(2), [48; 3], [48; 3], [40; 3], 40),
        (Scene::subslot(3), [40, 32, 32], [48, 48, 32], [36, 32, 24], 40),
        (Scene::subslot(4), [48; 3], [48; 3], [40; 3], 40),
        (Scene::subslot(5), [40, 32, 32], [48; 3], [60, 56, 56], 64),
    ] {
        for pci in 0..6 {
            let counts = |set, m| {
                Ports::ALL.map(|ports| scene.clone().in_cell(pci, ports).res(set, m).len())
            };
            let found = [counts(&crs_set, 0), counts(&crs_set, 1), counts(&dmrs_set, 0)];
            assert_eq!(found, [first, second, dmrs]);
        }
        assert_eq!(scene.mbsfn().res(&dmrs_set, 0).len(), mbsfn);
    }
}

#[test]
fn transmit_diversity_drops_the_odd_re_that_csi_rs_leaves() {
    let set = set(KINDS[0], 0..4, 1, (1, 1, 0));
    let first_prb = |scene: Scene| {
        let all = subcarriers(&scene.res(&set, 0));
        all.into_iter().filter(|&k| k < 12).map(|k| 1 << k).sum::<u16>()
    };
    // Configuration 2 takes subcarrier 9, and configuration 1 subcarrier 11.
    let scene = Scene::subslot(4).with_csi_rs(2);
    assert_eq!(first_prb(scene.clone()), 0b0101_1111_1111);
    assert_eq!(first_prb(Scene::subslot(4).with_csi_rs(1)), 0b0011_1111_1111);
    assert_eq!(first_prb(scene.clone().in_cell(0, Ports::One)), 0b1101_1111_1111);
    assert_eq!(first_prb(scene.clone().in_subframe(4)), 0xFFF);
    assert_eq!(first_prb(scene.with(|scene| scene.signals.paging_subframes[3] = true)), 0xFFF);
}

#[test]
fn configured_crs_move_the_data_but_not_the_dmrs() {
    let with_crs =
        |ports, shift| Scene::slot().with(|it| it.signals.crs = Some(CrsMapping { ports, shift }));
    let crs_based = set(KINDS[0], 0..4, 1, (1, 1, 0));
    let moved = Scene::slot().in_cell(4, Ports::Four).res(&crs_based, 0);
    assert_eq!(with_crs(Ports::Four, 4).in_cell(0, Ports::Four).res(&crs_based, 0), moved);

    assert_eq!(with_crs(Ports::Two, 2).pattern(), [2, 8, 12 + 4, 12 + 11]);
}

#[test]
fn broadcast_signals_puncture_the_centre() {
    let set = set(KINDS[0], 21..29, 2, (4, 1, 0));
    let punctured = |scene: Scene| {
        let res = scene.res(&set, 0);
        assert_eq!(res.len(), scene.in_subframe(3).res(&set, 0).len());
        let lost = res.iter().filter(|mapped| mapped.punctured);
        lost.inspect(|mapped| assert!((264..336).contains(&mapped.re.subcarrier))).count()
    };
    let by_subslot = |number, repeated| {
        let scene = |index| Scene::subslot(index).in_subframe(number);
        let repeat = |scene: &mut Scene| scene.signals.pbch_repetition = repeated;
        [1, 2, 3, 4, 5].map(|index| punctured(scene(index).with(repeat)))
    };
    assert_eq!(by_subslot(0, false), [0, 144, 120, 144, 0]);
    assert_eq!(by_subslot(5, false), [0, 144, 0, 0, 0]);
    assert_eq!(by_subslot(9, false), [0; 5]);
    assert_eq!(by_subslot(9, true), [72, 144, 120, 144, 120]);
    assert_eq!(punctured(Scene::slot().in_subframe(0)), 120);
}

#[test]
fn scces_share_no_sreg_and_stay_inside_the_set() {
    for context in [Scene::subslot(1).context(), Scene::subslot(2).context()] {
        for (kind, symbols) in KINDS.into_iter().flat_map(|kind| [(kind, 1), (kind, 2)]) {
            for prbs in (2..=100).step_by(if kind.0 == Dmrs { 2 } else { 1 }) {
                let set = set(kind, 0..prbs, symbols, (1, 1, 0));
                let mut seen = HashSet::new();
                for sreg in (0..set.scces()).flat_map(|scce| set.sregs(&context, scce)) {
                    assert!(sreg.prb < prbs && set.symbols(&context).contains(&sreg.symbol));
                    assert!(seen.insert(sreg));
                }
            }
        }
    }
}

#[test]
fn the_candidates_of_a_level_are_disjoint_and_as_many_as_fit() {
    for (level, most) in [(1, 6), (2, 6), (4, 2), (8, 2)] {
        for (n_scce, start) in (level..=50).flat_map(|n| (0..50).map(move |start| (n, start))) {
            for (count, kind) in (1..=most).flat_map(|count| [(count, KINDS[2]), (count, KINDS[3])])
            {
                let mut used = scces(&set(kind, 0..2 * n_scce, 1, (level, count, start))).concat();
                assert_eq!(used.len(), level * count.min(n_scce / level));
                used.sort_unstable();
                assert!(used.is_sorted_by(|a, b| a < b) && used[used.len() - 1] < n_scce);
            }
        }
    }
}

#[test]
fn the_dmrs_never_meets_the_crs() {
    let set = set(KINDS[2], 0..2, 1, (1, 1, 0));
    for (pci, ports) in (0..6).flat_map(|pci| Ports::ALL.map(|ports| (pci, ports))) {
        for scene in (1..6).map(Scene::subslot).chain([Scene::slot()]) {
            let Scene { cell, .. } = scene.clone().in_cell(pci, ports);
            let pilots = set.dmrs(&scene.in_cell(pci, ports).context(), 0);
            assert_eq!(pilots.len(), 8);
            for Re { symbol, subcarrier } in pilots.iter().map(|pilot| pilot.re) {
                assert!(!crs::occupies(cell.pci, cell.cp, ports, symbol.into(), subcarrier.into()));
            }
        }
    }
}
