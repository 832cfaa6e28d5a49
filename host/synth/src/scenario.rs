//! What is on the air, and who records it.

use crate::error::require_in;
use crate::{Error, Radio, Station};

/// A recording to be made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// The receiving radio.
    pub radio: Radio,
    /// The base stations. Without any, the recording is noise.
    pub stations: Vec<Station>,
    /// Its length, lost samples included. It may be infinite.
    pub duration_s: f64,
    /// For this long from the start the noise is 20 dB lower, so that a receiver finds the cells.
    pub lead_in_s: f64,
    /// Decides all that is random.
    pub seed: u64,
}

impl Scenario {
    /// A scenario with the seed 0.
    pub fn new(radio: Radio, stations: Vec<Station>, duration_s: f64) -> Self {
        Self { radio, stations, duration_s, lead_in_s: 0.0, seed: 0 }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        require_in("the duration in seconds", self.duration_s, 0.0..=f64::INFINITY)?;
        require_in("the lead-in in seconds", self.lead_in_s, 0.0..=f64::INFINITY)?;
        self.radio.check(self.duration_s)?;
        self.stations.iter().try_for_each(|station| station.check(&self.radio))
    }
}
