//! The types of the keys, for tables that must have their columns even without a value to go by.

use Type::{Bool, Float, Integer, List, Object, Text};

/// What a key holds when it is not null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Type {
    Integer,
    Float,
    Bool,
    Text,
    List,
    Object,
}

type Keys = &'static [(&'static str, Type)];

/// Each type of row with its keys.
pub fn schema() -> Vec<(&'static str, Vec<(&'static str, Type)>)> {
    let rows: [(_, &[Keys]); _] = [
        ("cell", &[CELL, IDENTITY]),
        ("dci", &[SUBFRAME_TIME, CONTROL_REGION, DCI]),
        ("ue", &[SUBFRAME_TIME, UE]),
        ("subframe", &[SUBFRAME_TIME, CONTROL_REGION, SUBFRAME]),
        ("gap", &[GAP]),
        ("system_information", &[SUBFRAME_TIME, SYSTEM_INFORMATION, IDENTITY]),
        ("random_access", &[SUBFRAME_TIME, RANDOM_ACCESS]),
    ];
    rows.map(|(name, groups)| (name, [EVERY_ROW, &groups.concat()].concat())).into()
}

#[rustfmt::skip]
const EVERY_ROW: Keys = &[
    ("type", Text), ("cell", Text), ("pci", Integer), ("sample", Integer), ("time_s", Float),
    ("unix_time_s", Float),
];

const SUBFRAME_TIME: Keys = &[("sfn", Integer), ("subframe", Integer)];

const CONTROL_REGION: Keys = &[("cfi", Integer), ("n_cce", Integer)];

#[rustfmt::skip]
const CELL: Keys = &[
    ("offset_hz", Float), ("frequency_hz", Float), ("band", Integer), ("earfcn", Integer),
    ("other_bands", List), ("n_prb", Integer), ("ports", Integer), ("duplex", Text),
    ("tdd_config", Integer), ("cp", Text), ("phich_ng", Text), ("phich_duration", Text),
    ("snr_db", Float), ("clock_ppm", Float), ("mib", Bool), ("needed_rate_hz", Integer),
    ("rsrp_dbfs", Float), ("rsrq_db", Float),
];

#[rustfmt::skip]
const IDENTITY: Keys = &[
    ("plmns", List), ("tac", Integer), ("cell_identity", Integer),
    ("special_subframe_config", Integer),
];

#[rustfmt::skip]
const DCI: Keys = &[
    ("channel", Text), ("stti", Integer), ("spdcch_set", Integer), ("rnti", Integer),
    ("rnti_type", Text), ("format", Text), ("layout_probability", Float), ("alternatives", List),
    ("cce", Integer), ("al", Integer), ("confidence", Float), ("direction", Text),
    ("n_prb", Integer), ("prbs", List), ("prbs_slot_1", List), ("mcs", Integer),
    ("mcs_table", Text), ("mcs_table_source", Text), ("modulation", Text), ("layers", Integer),
    ("tbs", Integer), ("new_bits", Integer), ("retransmission", Bool), ("modulation_2", Text),
    ("tbs_2", Integer), ("payload", Text), ("fields", Object), ("procedures", Object),
    ("hopped", Bool),
];

#[rustfmt::skip]
const UE: Keys = &[
    ("rnti", Integer), ("mcs_table", Text), ("transmission_modes", List),
    ("ul_transmission_mode", Integer), ("csi_request_bits", Integer), ("srs_request", Bool),
    ("cif_presence", Bool), ("harq_duplex", Text), ("uplink", Bool),
];

#[rustfmt::skip]
const SUBFRAME: Keys = &[
    ("kind", Text), ("snr_db", Float), ("dcis", Integer), ("cces_used", Integer),
    ("dl_prbs", Integer), ("ul_prbs", Integer), ("dl_bits", Integer), ("ul_bits", Integer),
    ("dl_new_bits", Integer), ("ul_new_bits", Integer), ("rsrp_dbfs", Float), ("rsrq_db", Float),
    ("powered_prbs", Integer), ("ungranted_prbs", Integer),
];

#[rustfmt::skip]
const SYSTEM_INFORMATION: Keys = &[
    ("sibs", List), ("hex", Text), ("error", Text), ("fields", Object), ("band", Integer),
    ("earfcn", Integer), ("tdd_config", Integer),
];

#[rustfmt::skip]
const RANDOM_ACCESS: Keys = &[
    ("rnti", Integer), ("temporary_c_rnti", Integer), ("preamble", Integer),
    ("timing_advance", Integer), ("direction", Text), ("n_prb", Integer), ("prbs", List),
    ("prbs_slot_1", List), ("hopped", Bool), ("mcs", Integer), ("tbs", Integer), ("hex", Text),
    ("fields", Object),
];

const GAP: Keys = &[("samples", Integer), ("duration_s", Float), ("cause", Text)];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::rows::{CELL_COLUMNS, trace_columns};

    #[test]
    fn the_keys_are_the_columns_of_csv() {
        let sorted = |mut keys: Vec<&'static str>| {
            keys.sort_unstable();
            keys.dedup();
            keys
        };
        let typed = schema().into_iter().flat_map(|(_, keys)| keys).map(|(key, _)| key);
        assert_eq!(sorted(typed.collect()), sorted([CELL_COLUMNS, &trace_columns(true)].concat()));
    }
}
