//! How much of a cell's resources its DCIs take.

use goshawk_lte::dci::{Direction, Field, Grant, PrbSet};
use goshawk_lte::{SubframeKind, TddConfig};
use goshawk_receiver::{Channel, Dci};

/// Below this mean SNR the DCIs of levels 1 and 2 are mostly lost, so a load is a lower bound.
pub(crate) const WEAK_SNR_DB: f64 = 3.0;

/// What the DCIs and the random-access responses of one subframe use. Pairs are the downlink and then the uplink.
#[derive(Default)]
pub(super) struct Load {
    pub(super) dcis: usize,
    /// CCEs of the control region.
    pub(super) cces: usize,
    /// A PRB counts once, even if several short TTIs or UEs share it.
    pub(super) prbs: [PrbSet; 2],
    pub(super) bits: [u32; 2],
    /// Those of them that are sent for the first time.
    pub(super) new_bits: [u32; 2],
}

impl Load {
    pub(super) fn add(&mut self, dci: &Dci<'_>) {
        self.dcis += 1;
        if dci.channel == Channel::Pdcch {
            self.cces += dci.level.cces();
        }
        let carrier = dci.layout.get(dci.payload, Field::CarrierIndicator);
        // A grant for another carrier takes nothing of this one.
        if let Some(grant) = dci.grant.as_ref().filter(|_| carrier.unwrap_or(0) == 0) {
            self.add_grant(grant, dci.new_bits.unwrap_or(0));
        }
    }

    pub(super) fn add_grant(&mut self, grant: &Grant, new_bits: u32) {
        let link = usize::from(grant.direction == Direction::Uplink);
        self.prbs[link] = self.prbs[link] | grant.prbs[0];
        self.bits[link] += grant.tbs();
        self.new_bits[link] += new_bits;
    }

    /// How many of the `powered` PRBs no downlink grant explains.
    pub(super) fn ungranted(&self, powered: PrbSet) -> usize {
        powered.len() - (powered & self.prbs[0]).len()
    }
}

/// The shares of a TDD cell's subframes that go down, the special ones included, and up.
pub(crate) fn link_shares(config: TddConfig) -> [f64; 2] {
    let up = (0..10).filter(|&subframe| config.kind(subframe) == SubframeKind::Uplink).count();
    [(10 - up) as f64 / 10.0, up as f64 / 10.0]
}
