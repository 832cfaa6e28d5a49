//! Where CSI reference signals lie, with the normal cyclic prefix (36.211 6.10.5.2, 6.10.5.3).

use crate::setting::{require, require_in};
use crate::{Cell, Duplex, SettingError, SubframeKind, SubframeTime, broadcast};

/// PRBs after which every CSI-RS density repeats.
pub(crate) const PRB_PERIOD: usize = 6;

/// `k'` and the first symbol in the subframe, for each configuration (Table 6.10.5.2-1).
#[rustfmt::skip]
const PLACES: [(usize, usize); 32] = [
    (9, 5), (11, 9), (9, 9), (7, 9), (9, 12), (8, 5), (10, 9), (8, 9), (6, 9), (8, 12),
    (3, 5), (2, 5), (5, 9), (4, 9), (3, 9), (2, 9), (1, 9), (0, 9), (3, 12), (2, 12),
    (11, 8), (9, 8), (7, 8), (10, 8), (8, 8), (6, 8), (5, 8), (4, 8), (3, 8), (2, 8), (1, 8), (0, 8),
];

/// Configurations from this one on exist only in TDD.
const FIRST_TDD_ONLY: usize = 20;

/// One periodic CSI-RS configuration, of zero or non-zero power.
///
/// A resource with more than 8 ports is several of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resource {
    configuration: usize,
    ports: usize,
    period: usize,
    offset: usize,
    /// It takes the PRBs whose number is `comb` modulo `prb_step`.
    prb_step: usize,
    comb: usize,
}

impl Resource {
    /// From `antennaPortsCount`, `resourceConfig` and `subframeConfig`.
    pub fn new(
        ports: usize,
        resource_config: usize,
        subframe_config: usize,
    ) -> Result<Self, SettingError> {
        let (valid, limit) = match ports {
            1 | 2 => (resource_config <= 31, "must be 0 to 31"),
            4 => (matches!(resource_config, 0..=9 | 20..=25), "4 ports need 0 to 9 or 20 to 25"),
            8 => (matches!(resource_config, 0..=4 | 20..=22), "8 ports need 0 to 4 or 20 to 22"),
            _ => {
                return Err(SettingError::new(
                    "antenna_ports_count",
                    ports,
                    "must be 1, 2, 4 or 8",
                ));
            }
        };
        require(valid, "resource_config", resource_config, limit)?;
        require_in("subframe_config", subframe_config, 0..=154)?;
        // Table 6.10.5.3-1: the indices of a period start at that period less 5.
        let period = 5 << (subframe_config / 5 + 1).ilog2();
        let offset = subframe_config + 5 - period;
        Ok(Self { configuration: resource_config, ports, period, offset, prb_step: 1, comb: 0 })
    }

    /// The four-port configurations that `zeroTxPowerResourceConfigList` marks; its leading bit
    /// is the most significant.
    pub fn zero_power(list: u16, subframe_config: usize) -> Result<Vec<Self>, SettingError> {
        let marked = (0..=9).chain(20..=25).enumerate().filter(|(bit, _)| list << bit >> 15 == 1);
        marked.map(|(_, configuration)| Self::new(4, configuration, subframe_config)).collect()
    }

    /// The same in one of every `prb_step` PRBs: `frequencyDensity` and `transmissionComb`.
    pub fn with_density(self, prb_step: usize, comb: usize) -> Result<Self, SettingError> {
        require_in("frequency_density", prb_step, 1..=3)?;
        require_in("transmission_comb", comb, 0..=prb_step - 1)?;
        Ok(Self { prb_step, comb, ..self })
    }

    /// Fails if the configuration does not exist in `duplex`.
    pub(crate) fn check_duplex(&self, duplex: Duplex) -> Result<(), SettingError> {
        let exists = duplex == Duplex::Tdd || self.configuration < FIRST_TDD_ONLY;
        require(exists, "resource_config", self.configuration, "an FDD cell has only 0 to 19")
    }

    /// Whether it is sent in a subframe; the caller rules out paging subframes.
    ///
    /// Special subframes count as without: there no CSI-RS touches an SPDCCH symbol.
    /// Unconfirmed: the exceptions hold for zero-power CSI-RS too.
    pub fn is_present(&self, cell: &Cell, time: SubframeTime, kind: SubframeKind) -> bool {
        let has_sib1 = time.subframe() == 5 && time.sfn().is_multiple_of(2);
        let taken = broadcast::sync_symbols(cell, time.subframe())
            | broadcast::pbch_symbols(cell, time.subframe(), false);
        time.index() % self.period == self.offset
            && matches!(kind, SubframeKind::Downlink | SubframeKind::Mbsfn)
            && !has_sib1
            && self.symbols().iter().all(|symbol| taken >> symbol & 1 == 0)
    }

    /// The subcarriers that it takes in `symbol` of `prb`; bit 0 is the PRB's lowest.
    pub fn subcarriers(&self, symbol: usize, prb: usize) -> u16 {
        if !self.symbols().contains(&symbol) || prb % self.prb_step != self.comb {
            return 0;
        }
        let below: &[usize] = match self.ports {
            8 => &[0, 1, 6, 7],
            4 => &[0, 6],
            _ => &[0],
        };
        below.iter().map(|down| 1 << (PLACES[self.configuration].0 - down)).sum()
    }

    fn symbols(&self) -> [usize; 2] {
        let first = PLACES[self.configuration].1;
        [first, first + if self.configuration < FIRST_TDD_ONLY { 1 } else { 2 }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bandwidth, Pci, Ports};

    #[test]
    fn periods_match_table_6_10_5_3_1() {
        let timing =
            |index| Resource::new(2, 0, index).map(|csi| (csi.period, csi.offset)).unwrap();
        let firsts = [(5, 0), (10, 0), (20, 0), (40, 0), (80, 0)];
        assert_eq!([0, 5, 15, 35, 75].map(timing), firsts);
        assert_eq!(
            [4, 14, 34, 74, 154].map(timing),
            firsts.map(|(period, _)| (period, period - 1))
        );
    }

    #[test]
    fn the_fdd_configurations_of_each_port_count_tile_the_same_40_res() {
        for (ports, count) in [(2, 20), (4, 10), (8, 5)] {
            let all: Vec<_> = (0..count).map(|n| Resource::new(ports, n, 0).unwrap()).collect();
            let taken = |symbol| all.iter().map(|csi| csi.subcarriers(symbol, 0)).sum::<u16>();
            let expected = [0x30C, 0x30C, 0, 0, 0xFFF, 0xFFF, 0, 0x30C, 0x30C];
            assert_eq!((5..14).map(taken).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn the_zero_power_list_starts_with_configuration_0() {
        let marked = Resource::zero_power(0b1000_0000_0110_0001, 0).unwrap();
        assert_eq!(marked.iter().map(|csi| csi.configuration).collect::<Vec<_>>(), [0, 9, 20, 25]);
    }

    #[test]
    fn reduced_density_keeps_its_comb() {
        let csi = Resource::new(4, 1, 0).unwrap().with_density(3, 2).unwrap();
        assert_eq!([0, 1, 2, 5].map(|prb| csi.subcarriers(9, prb)), [0, 0, 0x820, 0x820]);
    }

    #[test]
    fn it_gives_way_to_sib1_and_the_broadcast_signals() {
        let cell = Cell::fdd(Pci::new(0).unwrap(), Bandwidth::Prb50, Ports::Two);
        let sent = |configuration| {
            let csi = Resource::new(2, configuration, 0).unwrap();
            let at = |index| SubframeTime::default().after(index);
            let present = |&index: &i64| csi.is_present(&cell, at(index), SubframeKind::Downlink);
            (0..20).filter(present).collect::<Vec<_>>()
        };
        assert_eq!([0, 1, 4].map(sent), [&[][..], &[15], &[0, 10, 15]]);
    }
}
