//! The RRC settings that are inferred, and how common each is on the air.

use goshawk_lte::dci::{CsiRequest, Options, TransmissionMode};
use goshawk_lte::{Cell, Duplex, Ports};

/// The transmission modes that share a downlink format.
pub(super) struct ModeClass {
    pub(super) modes: &'static [u8],
    /// The share of the UEs of an FDD and of a TDD cell.
    shares: [f32; 2],
}

pub(super) const MODE_CLASSES: [ModeClass; 8] = [
    ModeClass { modes: &[1, 2, 7], shares: [0.15, 0.15] },
    ModeClass { modes: &[3], shares: [0.39, 0.45] },
    ModeClass { modes: &[4], shares: [0.39, 0.15] },
    ModeClass { modes: &[5], shares: [0.0002, 0.0002] },
    ModeClass { modes: &[6], shares: [0.002, 0.002] },
    ModeClass { modes: &[8], shares: [0.0005, 0.15] },
    ModeClass { modes: &[9], shares: [0.07, 0.1] },
    ModeClass { modes: &[10], shares: [0.002, 0.002] },
];

impl ModeClass {
    pub(super) fn mode(&self) -> TransmissionMode {
        TransmissionMode::new(self.modes[0]).unwrap_or_default()
    }

    pub(super) fn share(&self, cell: &Cell) -> f32 {
        let lacks_ports = cell.ports == Ports::One && (3..=6).contains(&self.modes[0]);
        if lacks_ports { 0.0 } else { self.shares[usize::from(cell.duplex == Duplex::Tdd)] }
    }
}

/// The settings that shape a UE's DCIs, other than its downlink mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Features {
    pub(super) carrier_indicator: bool,
    pub(super) srs_request: bool,
    /// The duplex mode that its HARQ and DAI fields follow: that of its primary cell. In an FDD
    /// cell, EN-DC's `tdm-PatternConfig` gives the same layouts as a TDD primary cell.
    pub(super) harq_duplex: Duplex,
    /// `None` if this is a secondary cell without an uplink.
    pub(super) csi_request: Option<CsiRequest>,
    /// Uplink transmission mode 2.
    pub(super) has_format_4: bool,
}

impl Features {
    /// Every mix that occurs in a cell of `duplex` mode, with its share of the UEs.
    pub(super) fn all(duplex: Duplex) -> Vec<(Self, f32)> {
        use CsiRequest::*;
        let other = if duplex == Duplex::Fdd { Duplex::Tdd } else { Duplex::Fdd };
        let mut all = Vec::new();
        for harq_duplex in [duplex, other] {
            for csi_request in [Some(OneBit), Some(TwoBits), None, Some(ThreeBits)] {
                for flags in 0..8 {
                    let [srs_request, carrier_indicator, has_format_4] =
                        [1, 2, 4].map(|bit| flags & bit != 0);
                    let features = Self {
                        carrier_indicator,
                        srs_request,
                        harq_duplex,
                        csi_request,
                        has_format_4,
                    };
                    all.push((features, features.share(duplex)));
                }
            }
        }
        all.retain(|&(_, share)| share > 0.0);
        all
    }

    /// `shared` has what all UEs of the cell have.
    pub(super) fn options(self, mode: TransmissionMode, shared: &Options) -> Options {
        let mut options = shared.clone();
        options.transmission_mode = mode;
        options.carrier_indicator = self.carrier_indicator;
        options.srs_request = self.srs_request;
        options.primary_cell_duplex = Some(self.harq_duplex);
        options.csi_request = self.csi_request.unwrap_or_default();
        options.scell_without_uplink = self.csi_request.is_none();
        options.ul_ports = self.has_format_4.then_some(Ports::Two);
        options
    }

    /// These are estimates, which a cell's own UEs soon replace.
    fn share(self, duplex: Duplex) -> f32 {
        let chance = |holds: bool, share: f32| if holds { share } else { 1.0 - share };
        let (is_tdd, is_mixed) = (duplex == Duplex::Tdd, self.harq_duplex != duplex);
        let without_uplink = if is_mixed { 0.7 } else { 0.15 };
        // A carrier indicator means several cells, and so more than one bit of CSI request.
        let csi_shares = match (self.carrier_indicator, is_mixed) {
            (true, _) => [0.0, 0.98, 0.02],
            (false, true) => [0.1, 0.88, 0.02],
            (false, false) => [0.55, 0.44, 0.01],
        };
        let uplink = self
            .csi_request
            .map_or(without_uplink, |csi| (1.0 - without_uplink) * csi_shares[csi as usize - 1]);
        // Aperiodic SRS came with carrier aggregation, and serves beamforming in TDD.
        let with_srs = match self.csi_request {
            _ if is_tdd => 0.3,
            Some(CsiRequest::OneBit) => 0.02,
            _ => 0.15,
        };
        let may_have_format_4 =
            !is_mixed && matches!(self.csi_request, Some(CsiRequest::OneBit | CsiRequest::TwoBits));
        uplink
            * chance(is_mixed, if is_tdd { 0.3 } else { 0.04 })
            * chance(self.carrier_indicator, 0.01)
            * chance(self.srs_request, with_srs)
            * chance(self.has_format_4, if may_have_format_4 { 0.02 } else { 0.0 })
    }
}
