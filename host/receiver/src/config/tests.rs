use goshawk_lte::dci::{McsTable, Space};
use goshawk_lte::spdcch::Transmission;
use goshawk_lte::ue::Ue;
use goshawk_lte::{Bandwidth, Cell, Ports, SubframeKind, SubframeTime, TddConfig};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SHORT_TTI: &str = r#"[[ue]]
c_rnti = 0x1234
transmission_mode = 2
dl_stti_length = "subslot"
dci7_candidates_per_al_pdcch = [0, 2, 0, 0]

[[ue.spdcch_set]]
reference_signal = "crs"
transmission_type = "localized"
symbols = 2
scrambling_id = 7
prbs = [1, 4, 10, 19]
candidates_per_al = [2, 1, 0, 0]
starting_point_per_al = [0, 1, 0, 0]
"#;

fn parse(text: &str) -> Config {
    Config::parse(text.as_bytes()).unwrap_or_else(|error| panic!("{error}"))
}

fn error(text: &str) -> String {
    Config::parse(text.as_bytes()).unwrap_err().to_string()
}

fn changed(old: &str, new: &str) -> String {
    assert!(SHORT_TTI.contains(old));
    SHORT_TTI.replace(old, new)
}

fn pci(value: u16) -> Pci {
    Pci::new(value).unwrap()
}

fn first_ue(config: &Config, bandwidth: Bandwidth) -> Ue {
    let cell = Cell::fdd(pci(1), bandwidth, Ports::Two);
    Ue::new(&config.ues()[0], &cell, None, config.cell(cell.pci)).unwrap()
}

#[test]
fn every_spelling_gives_the_same_settings() {
    let clean = parse(SHORT_TTI);
    assert_eq!(clean.ues()[0].c_rnti.unwrap().get(), 0x1234);
    assert_eq!(clean.ues()[0].spdcch_sets[0].transmission_type, Transmission::Localized);
    for (old, new) in [
        ("0x1234", "4660"),
        ("0x1234", "\"4660\""),
        ("0x1234", "' 0X1234 '"),
        ("localized", "Localised"),
        ("localized", "LOCALIZED"),
        ("\"subslot\"", "\"Sub-slot\""),
        ("mode = 2", "mode = \"TM2\""),
        ("[2, 1, 0, 0]", "[2, 1]"),
        ("[[ue]]", "version = 1\n[ue]"),
        ("\n", "\r\n"),
        (" = ", "\u{a0}= "),
        ("[[ue]]", "\u{feff}[[ue]]"),
    ] {
        assert_eq!(parse(&changed(old, new)), clean, "{new}");
    }
    assert_eq!(Config::parse(&[b"# 71 \xb5s\n", SHORT_TTI.as_bytes()].concat()).unwrap(), clean);
    let wide = format!("\u{feff}{}", changed("\n", "\r\n"));
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes: Vec<u8> = wide.encode_utf16().flat_map(order).collect();
        assert_eq!(Config::parse(&bytes).unwrap(), clean);
    }
}

#[test]
fn the_combinatorial_index_may_be_wider_than_64_bits() {
    let prbs = |count, index, bandwidth| {
        let keys =
            format!("number_rb_in_freq_domain = {count}\nresource_block_assignment = {index}");
        let config = parse(&changed("prbs = [1, 4, 10, 19]", &keys));
        first_ue(&config, bandwidth).sets()[0].prbs().to_vec()
    };
    assert_eq!(prbs(4, "10091", Bandwidth::Prb25), [1, 4, 10, 19]);
    for index in ["100891344545564193334812497255", "'100891344545564193334812497255'"] {
        assert_eq!(prbs(50, index, Bandwidth::Prb100), Vec::from_iter(0..50));
    }
}

#[test]
fn a_cell_overlays_the_settings_for_every_cell() {
    let config = parse(
        "mcs_table = '256QAM'\ntdd_config = 1\n\
         [[cell]]\npci = 7\ntdd_config = 2\n[[cell.mbsfn]]\nsubframes = [3]\n\
         [[ue]]\nc_rnti = 100\n[[ue]]\npci = 7\nmcs_table = '64qam'",
    );
    let [other, own] = [8, 7].map(|value| config.cell(pci(value)));
    assert_eq!([other.tdd_config, own.tdd_config], [1, 2].map(TddConfig::new));
    let time = SubframeTime::new(5, 3).unwrap();
    assert_eq!(own.kind(own.tdd_config, time), SubframeKind::Mbsfn);
    assert_eq!([8, 7].map(|value| config.ues_in(pci(value)).count()), [1, 2]);

    let cell = Cell::fdd(pci(7), Bandwidth::Prb50, Ports::Two);
    let table = |ue| Ue::new(ue, &cell, None, own).unwrap().config().options.mcs_table;
    let tables: Vec<_> = config.ues().iter().map(table).collect();
    assert_eq!(tables, [McsTable::Qam256, McsTable::Qam64]);
}

#[test]
fn a_ue_takes_the_uplink_of_its_cell_unless_it_has_its_own() {
    let uplink = |ue: &str| {
        let config = parse(&format!("enable_256qam = true\nul_bandwidth = 25\n[[ue]]\n{ue}"));
        let options = first_ue(&config, Bandwidth::Prb50).config().options.clone();
        (options.enable_256qam, options.ul_bandwidth.unwrap().prbs())
    };
    assert_eq!(uplink(""), (true, 25));
    assert_eq!(uplink("enable_256qam = false\nul_bandwidth = 50"), (false, 50));
}

#[test]
fn short_pusch_follows_the_1_ms_mode_unless_it_has_its_own() {
    let format = |keys: &str| {
        let config = parse(&format!("[[ue]]\ndl_stti_length = 'slot'\n{keys}"));
        config.ues()[0].options.short_tti_formats().unwrap()[0].name()
    };
    assert_eq!(format("ul_transmission_mode = 2"), "7-0B");
    assert_eq!(format("ul_transmission_mode = 2\nstti_ul_transmission_mode = 1"), "7-0A");
    assert_eq!(format("stti_ul_transmission_mode = 2"), "7-0B");
    let clash = error("[[ue]]\nstti_ul_transmission_mode = 1\nstti_ul_ports = 4");
    assert!(clash.starts_with("line 3: stti_ul_ports = 4: must be 1 in uplink mode 1"), "{clash}");
}

#[test]
fn a_refusal_gives_line_key_value_and_limit() {
    for (old, new, expected) in [
        (
            "scrambling_id",
            "scrambeling_id",
            "line 11: unknown key `scrambeling_id` in [[ue.spdcch_set]]; the nearest valid key is `scrambling_id`",
        ),
        (
            "c_rnti",
            "C-RNTI",
            "line 2: unknown key `C-RNTI` in [[ue]]; the nearest valid key is `c_rnti`",
        ),
        (
            "[[ue.spdcch_set]]",
            "[[ue.spdcch_sets]]",
            "line 7: unknown key `spdcch_sets` in [[ue]]; the nearest valid key is `spdcch_set`",
        ),
        ("symbols = 2\n", "", "line 7: `symbols` is missing in [[ue.spdcch_set]]"),
        (
            "0x1234",
            "'12AB'",
            "line 2: c_rnti = '12AB': must be 1 to 65523, or 0x0001 to 0xFFF3 with its 0x",
        ),
        ("0x1234", "0xFFFF", "line 2: c_rnti = 0xFFFF: must be 0x0001 to 0xFFF3"),
        (
            "localized",
            "local",
            "line 9: transmission_type = \"local\": must be localized or distributed",
        ),
        ("= 7", "= 504", "line 11: spdcch_set[0].scrambling_id = 504: must be 0 to 503"),
        ("= 7", "= -1", "line 11: scrambling_id = -1: must be a whole number, 0 to 65535"),
        (
            "mode = 2",
            "mode = 7",
            "line 3: transmission_mode = 7: short TTI needs mode 1 to 4, 6 or 8 to 10",
        ),
        (
            "[2, 1, 0, 0]",
            "[6, 1]",
            "line 13: spdcch_set[0].candidates_per_al = [6, 1, 0, 0]: that makes 7 SPDCCH candidates in a subslot; the limit is 6",
        ),
        ("[0, 1, 0, 0]", "[0]", "line 14: starting_point_per_al = [0]: level 2 needs an entry"),
        (
            "[0, 2, 0, 0]",
            "[0, 0, 3, 0]",
            "line 5: dci7_candidates_per_al_pdcch = [0, 0, 3, 0]: the limit at level 4 is 2 candidates",
        ),
        (
            "\"crs\"",
            "\"dmrs\"",
            "line 12: spdcch_set[0].prbs = [1, 4, 10, 19]: a DMRS-based set takes pairs, so 1 needs 0",
        ),
        ("[[ue]]", "version = 2\n[[ue]]", "line 1: version = 2: this goshawk reads version 1"),
    ] {
        assert_eq!(error(&changed(old, new)), expected);
    }
    assert!(error("[[ue]]\nc_rnti = \n").starts_with("line 2: not valid TOML: "));
    assert_eq!(
        error(&SHORT_TTI.repeat(2)),
        "line 16: c_rnti = 0x1234: an earlier [[ue]] in the same cell has it"
    );
}

#[test]
fn size_nesting_and_ue_count_are_limited() {
    assert_eq!(parse(&"[[ue]]\n".repeat(256)).ues().len(), 256);
    assert_eq!(error(&"[[ue]]\n".repeat(257)), "line 257: 257 [[ue]] tables: the limit is 256");
    assert_eq!(
        error(&"#".repeat(MOST_BYTES + 1)),
        "larger than 1 MiB, the limit for a configuration"
    );
    let nested = |depth| error(&format!("a = {}{}", "[".repeat(depth), "]".repeat(depth)));
    assert!(nested(MOST_LEVELS).contains("unknown key"));
    for message in
        [nested(MOST_LEVELS + 1), nested(100_000), error(&format!("{}a = 1", "a.".repeat(100_000)))]
    {
        assert!(message.ends_with("nested too deep; the limit is 80 levels"), "{message}");
    }
}

#[test]
fn a_missing_or_empty_file_is_named() {
    let empty = tempfile::NamedTempFile::new().unwrap();
    let message = Config::load(&empty).unwrap_err().to_string();
    assert_eq!(message, format!("{}: the file is empty", empty.path().display()));
    let message = Config::load("no-such-file.toml").unwrap_err().to_string();
    assert!(message.starts_with("no-such-file.toml: "), "{message}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_configurations_give_the_sizes_on_the_air() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/recordings");
    for (name, bandwidth, size) in [
        ("stti-slot-4port", Bandwidth::Prb25, 23),
        ("stti-subslot-crs", Bandwidth::Prb50, 28),
        ("stti-subslot-dmrs", Bandwidth::Prb50, 29),
    ] {
        let config = Config::load(folder.join(name).with_extension("toml")).unwrap();
        let ue = first_ue(&config, bandwidth);
        let layouts = ue.spdcch_layouts(&ue.sets()[0], false);
        let sizes: Vec<_> = layouts.map(|layout| (layout.space(), layout.size())).collect();
        assert_eq!(sizes, [(Space::Spdcch, size); 2]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_text_is_read_or_refused_in_one_line(edits in prop::collection::vec((0..SHORT_TTI.len(), any::<u8>()), 1..4)) {
        let mut bytes = SHORT_TTI.as_bytes().to_vec();
        edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        if let Err(error) = Config::parse(&bytes) {
            prop_assert_eq!(error.to_string().lines().count(), 1);
        }
    }
}
