//! How much of a cell's resources its DCIs take.

use goshawk_lte::dci::{Direction, Grant, PrbSet};
use goshawk_lte::{SubframeKind, TddConfig};
use goshawk_receiver::{Channel, Dci};

/// What the DCIs of one subframe use. Pairs are the downlink and then the uplink.
#[derive(Default)]
pub(super) struct Load {
    pub(super) dcis: usize,
    /// CCEs of the control region.
    pub(super) cces: usize,
    /// A PRB counts once, even if several short TTIs or UEs share it.
    pub(super) prbs: [PrbSet; 2],
    pub(super) bits: [u32; 2],
}

impl Load {
    pub(super) fn add(&mut self, dci: &Dci<'_>, grant: Option<&Grant>) {
        self.dcis += 1;
        if dci.channel == Channel::Pdcch {
            self.cces += dci.level.cces();
        }
        if let Some(grant) = grant {
            let link = usize::from(grant.direction == Direction::Uplink);
            self.prbs[link] = self.prbs[link] | grant.prbs[0];
            self.bits[link] += grant.tbs();
        }
    }
}

/// The shares of a TDD cell's subframes that go down, the special ones included, and up.
pub(crate) fn link_shares(config: TddConfig) -> [f64; 2] {
    let up = (0..10).filter(|&subframe| config.kind(subframe) == SubframeKind::Uplink).count();
    [(10 - up) as f64 / 10.0, up as f64 / 10.0]
}
