use super::*;
use crate::TtiLength::{Slot, Subslot};
use crate::spdcch::ReferenceSignal::{Crs, Dmrs};
use crate::spdcch::{CrsMapping, SubframeType};
use crate::{CyclicPrefix, Duplex};

/// Why `config` is refused in `cell`; empty if it is not.
fn refusal_in(cell: Cell, config: &UeConfig) -> String {
    let ue = Ue::new(config, &cell, None, &CellConfig::default());
    ue.err().map(|error| error.to_string()).unwrap_or_default()
}

fn refusal(config: UeConfig) -> String {
    refusal_in(CELL, &config)
}

#[test]
fn pdcch_candidates_and_cces_of_format_7() {
    let of =
        |length, counts| refusal(short_tti(length, |it| it.dci7_candidates_per_al_pdcch = counts));
    assert_eq!(of(Subslot, [0, 2, 2, 2]), "");
    assert_eq!(of(Slot, [6, 5, 0, 1]), "");
    assert_eq!(of(Slot, [0, 4, 2, 2]), "");
    assert!(of(Subslot, [1, 2, 2, 2]).ends_with("7 candidates in a subslot; the limit is 6"));
    assert!(of(Slot, [6, 6, 1, 0]).ends_with("13 candidates in a slot; the limit is 12"));
    assert_eq!(
        of(Slot, [1, 4, 2, 2]),
        "dci7_candidates_per_al_pdcch = [1, 4, 2, 2]: that makes 33 CCEs in a slot; the limit is 32"
    );
}

#[test]
fn spdcch_candidates_and_scces_add_up_over_the_sets() {
    let of = |length, first, second| {
        refusal(short_tti(length, |it| {
            it.spdcch_sets = vec![set(Dmrs, 0..48, first), set(Dmrs, 0..32, second)]
        }))
    };
    assert_eq!(of(Subslot, [0; 4], [2, 2, 0, 2]), "", "shared SCCEs count once");
    assert_eq!(of(Slot, [0, 0, 0, 2], [6, 2, 0, 2]), "");
    assert_eq!(
        of(Subslot, [1, 0, 0, 0], [0, 0, 0, 2]),
        "spdcch_set[1].candidates_per_al = [0, 0, 0, 2]: that makes 17 SCCEs in a subslot; the limit is 16"
    );
    assert!(of(Slot, [0, 3, 0, 2], [0, 0, 0, 2]).ends_with("34 SCCEs in a slot; the limit is 32"));
    assert!(
        of(Slot, [6, 1, 0, 0], [6, 0, 0, 0])
            .ends_with("13 SPDCCH candidates in a slot; the limit is 12")
    );
}

#[test]
fn each_subframe_type_has_at_most_two_sets() {
    let of = |types: &[SubframeType]| {
        let typed = |&subframe_type| SetConfig { subframe_type, ..set(Dmrs, 0..2, [1, 0, 0, 0]) };
        refusal(short_tti(Slot, |it| it.spdcch_sets = types.iter().map(typed).collect()))
    };
    use SubframeType::*;
    assert_eq!(of(&[Mbsfn, NonMbsfn, Mbsfn, NonMbsfn]), "");
    assert!(of(&[All, Mbsfn, Mbsfn]).starts_with("spdcch_set[2].subframe_type = mbsfn: "));
}

#[test]
fn settings_that_contradict_each_other() {
    let mixed = vec![set(Crs, 0..4, [1, 0, 0, 0]), set(Dmrs, 4..6, [1, 0, 0, 0])];
    for (config, expected) in [
        (
            short_tti(Slot, |it| it.options.ul_stti_length = Some(Subslot)),
            "ul_stti_length = subslot",
        ),
        (short_tti(Slot, |it| it.l1_reuse = Some(L1Reuse::N0)), "spdcch_l1_reuse_indication = n0"),
        (short_tti(Slot, |it| it.options.laa = Some(Default::default())), "dl_stti_length = slot"),
        (
            short_tti(Slot, |it| {
                (it.spdcch_sets, it.spdcch_different_rs_types) = (mixed.clone(), Some(false))
            }),
            "spdcch_different_rs_types = false",
        ),
        (config(|it| it.spdcch_sets = mixed.clone()), "dl_stti_length = none"),
        (config(|it| it.options.sps_c_rnti = it.c_rnti), "sps_c_rnti = 0x1234"),
        (config(|it| it.scheduled_cells = vec![Default::default()]), "cif_presence = false"),
        (
            config(|it| it.monitoring.reductions = Some([50; 4])),
            "pdcch_candidate_reductions = [50, 50, 50, 50]",
        ),
    ] {
        assert_eq!(refusal(config).split(':').next(), Some(expected));
    }
}

#[test]
fn settings_that_do_not_fit_the_cell() {
    let config = short_tti(Subslot, |config| {
        config.options.transmission_mode = mode(4);
        config.spdcch_sets = vec![set(Crs, 24..26, [0; 4])];
    });
    for (cell, expected) in [
        (
            Cell { bandwidth: Bandwidth::Prb25, ..CELL },
            "spdcch_set[0].prbs = [24, 25]: PRB 25 is outside 0 to 24",
        ),
        (
            Cell { duplex: Duplex::Tdd, ..CELL },
            "dl_stti_length = subslot: a TDD cell has only slots",
        ),
        (
            Cell { cp: CyclicPrefix::Extended, ..CELL },
            "dl_stti_length = subslot: short TTI needs the normal cyclic prefix",
        ),
        (
            Cell { ports: Ports::One, ..CELL },
            "transmission_mode = 4: DCI format 2 needs a cell with 2 or 4 antenna ports",
        ),
    ] {
        assert_eq!(refusal_in(cell, &config), expected);
    }
}

#[test]
fn the_blind_decodes_must_fit_the_capability() {
    let of = |units| {
        refusal(config(|config| {
            config.number_of_blind_decodes_uss = Some(units);
            (config.options.carrier_indicator, config.options.ul_ports) = (true, Some(Ports::Two));
            let options = config.options.clone();
            let cell = |value| ScheduledCell {
                carrier_indicator: Some(value),
                options: options.clone(),
                ..Default::default()
            };
            config.scheduled_cells = (1..=5).map(cell).collect();
        }))
    };
    assert_eq!(of(5), "");
    assert_eq!(
        of(4),
        "number_of_blind_decodes_uss = 4: the UE needs 288 decodes a subframe; the limit is 272"
    );
}

#[test]
fn settings_that_the_standard_rules_out_are_warned_of() {
    let keys = |duplex, config: UeConfig| {
        let ue = Ue::new(&config, &Cell { duplex, ..CELL }, None, &CellConfig::default()).unwrap();
        ue.warnings().into_iter().map(|warning| warning.key).collect::<String>()
    };
    let mode_8 = || short_tti(Slot, |it| it.options.transmission_mode = mode(8));
    assert_eq!([Duplex::Fdd, Duplex::Tdd].map(|it| keys(it, mode_8())), ["transmission_mode", ""]);
    let eimta = short_tti(Slot, |it| it.options.eimta_rnti = Rnti::new(0x4000));
    assert_eq!(keys(Duplex::Tdd, eimta), "eimta_rnti");
    let other_crs = |number| {
        let crs = Some(CrsMapping { ports: Ports::Two, shift: 2 });
        short_tti(Slot, |it| (it.crs, it.options.transmission_mode) = (crs, mode(number)))
    };
    assert_eq!([9, 10].map(|it| keys(Duplex::Fdd, other_crs(it))), ["crs_freq_shift", ""]);
}
