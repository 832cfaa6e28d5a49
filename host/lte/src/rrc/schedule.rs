//! When system information is sent (36.331 5.2.1.2, 5.2.3), and in which redundancy version if
//! its DCI does not say (36.321 5.3.1).

use super::Sib1;
use crate::SubframeTime;

/// An entry of SIB1's `schedulingInfoList`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SiMessage {
    /// `si-Periodicity`, 80 to 5120.
    pub period_ms: u16,
    /// The blocks that it holds, such as `SIB3`. The first message has SIB2.
    pub sibs: Vec<&'static str>,
}

/// Whether what the SI-RNTI is sent at `time` is SIB1.
pub const fn is_sib1_occasion(time: SubframeTime) -> bool {
    time.index() % 20 == 5
}

/// Of a SIB1 at `time`.
pub const fn sib1_redundancy_version(time: SubframeTime) -> u8 {
    si_redundancy_version(time.sfn() / 2)
}

/// Of another message, so many `subframes` into its window.
pub const fn si_redundancy_version(subframes: usize) -> u8 {
    [0, 2, 3, 1][subframes % 4]
}

impl Sib1 {
    /// The index in `schedule` of the message whose window holds `time`, and the subframes since
    /// that window began.
    pub fn window_at(&self, time: SubframeTime) -> Option<(usize, usize)> {
        let window = usize::from(self.si_window_ms);
        self.schedule.iter().enumerate().find_map(|(index, message)| {
            let since_start = time.after(-((index * window) as i64)).index();
            let elapsed = since_start.checked_rem(message.period_ms.into())?;
            (elapsed < window).then_some((index, elapsed))
        })
    }
}
