//! When the PUSCH of a grant is due, and which HARQ process it has (36.213 8.0).

use super::Format::*;
use super::{Field, Layout};
use crate::{Payload, SubframeKind, SubframeTime, TddConfig};

/// `k` by TDD configuration and by the subframe of the grant; 0 where none is sent.
type Delays = [[u8; 10]; 7];

/// Table 8-2.
const USUAL: Delays = [
    [4, 6, 0, 0, 0, 4, 6, 0, 0, 0],
    [0, 6, 0, 0, 4, 0, 6, 0, 0, 4],
    [0, 0, 0, 4, 0, 0, 0, 0, 4, 0],
    [4, 0, 0, 0, 0, 0, 0, 0, 4, 4],
    [0, 0, 0, 0, 0, 0, 0, 0, 4, 4],
    [0, 0, 0, 0, 0, 0, 0, 0, 4, 0],
    [7, 7, 0, 0, 0, 7, 7, 0, 0, 5],
];
/// Table 8-2g.
const WITH_UP_PTS: Delays = [
    [4, 5, 0, 0, 0, 4, 5, 0, 0, 0],
    [6, 6, 0, 0, 4, 6, 6, 0, 0, 4],
    [0, 5, 0, 4, 0, 0, 5, 0, 4, 0],
    [4, 0, 0, 0, 0, 0, 0, 4, 4, 4],
    [0, 0, 0, 0, 0, 0, 0, 4, 4, 4],
    [0, 0, 0, 0, 0, 0, 0, 4, 4, 0],
    [7, 7, 0, 0, 0, 7, 7, 0, 0, 5],
];
/// Table 8-2i.
const SHORT_PROCESSING: Delays = [
    [3, 3, 0, 0, 0, 3, 3, 0, 0, 0],
    [3, 0, 0, 0, 3, 3, 0, 0, 0, 3],
    [0, 0, 0, 0, 3, 0, 0, 0, 0, 3],
    [3, 3, 0, 0, 0, 0, 0, 0, 0, 3],
    [3, 0, 0, 0, 0, 0, 0, 0, 0, 3],
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 3],
    [4, 6, 0, 0, 0, 3, 6, 0, 0, 4],
];
/// Table 8-2j.
const SHORT_PROCESSING_WITH_UP_PTS: Delays = [
    [3, 3, 0, 0, 0, 3, 3, 0, 0, 0],
    [3, 5, 0, 0, 3, 3, 5, 0, 0, 3],
    [0, 0, 0, 3, 3, 0, 0, 0, 3, 3],
    [3, 3, 0, 0, 0, 0, 0, 0, 3, 3],
    [3, 0, 0, 0, 0, 0, 0, 0, 3, 3],
    [0, 0, 0, 0, 0, 0, 0, 0, 3, 3],
    [3, 5, 0, 0, 0, 3, 5, 0, 0, 3],
];

impl Layout {
    /// The subframes of the PUSCH that a format 0 or 4 received at `time` asks for: one, or two if
    /// both bits of its UL index are set.
    ///
    /// There is none for another format, a grant for another carrier, a subframe in which the
    /// standard has no grants, or a TDD cell of unknown configuration.
    pub fn pusch_times(
        &self,
        payload: Payload,
        time: SubframeTime,
    ) -> impl Iterator<Item = SubframeTime> + use<> {
        let is_due = matches!(self.format(), F0 | F4)
            && self.get(payload, Field::CarrierIndicator).unwrap_or(0) == 0;
        let delays = if is_due { self.pusch_delays(payload, time.subframe()) } else { [0; 2] };
        delays.into_iter().filter(|&k| k > 0).map(move |k| time.after(k.into()))
    }

    /// The HARQ process that a DCI names, or else that of each PUSCH of a format 0 or 4.
    ///
    /// The latter are not signalled, so their numbers only tell one from another. `subframe` is the
    /// [`SubframeTime::index`] of the DCI, counted on past the wrap of the frame number.
    pub fn harq_processes(
        &self,
        payload: Payload,
        subframe: i64,
    ) -> impl Iterator<Item = u8> + use<> {
        let named = self.get(payload, Field::HarqProcess).map(|process| process as u8);
        let (options, tdd) = (self.options(), self.setting.tdd);
        let time = SubframeTime::default().after(subframe);
        let delays = match self.format() {
            F0 | F4 if named.is_none() => self.pusch_delays(payload, time.subframe()),
            _ => [0; 2],
        };
        let recurs_each_frame = options.tdm_pattern_config || options.sym_pusch_up_pts;
        let process = move |due: i64| match tdd {
            _ if recurs_each_frame => due.rem_euclid(10),
            Some(config) => tdd_process(config, due),
            None => due.rem_euclid(8),
        };
        let due = delays.into_iter().filter(|&k| k > 0).map(move |k| subframe + i64::from(k));
        named.into_iter().chain(due.map(move |due| process(due) as u8))
    }

    /// Whether the first PUSCH of a grant received at `time`, in `slot`, lies in UpPTS.
    pub(super) fn is_for_up_pts(
        &self,
        payload: Payload,
        time: SubframeTime,
        slot: Option<usize>,
    ) -> bool {
        let tdd = self.setting.tdd.filter(|_| self.options().sym_pusch_up_pts);
        let Some(tdd) = tdd else { return false };
        let (Some(slot), F7_0A | F7_0B) = (slot, self.format()) else {
            let first = self.pusch_times(payload, time).next();
            return first.is_some_and(|it| tdd.kind(it.subframe()) == SubframeKind::Special);
        };
        // The entries of Table 8-2p that lead to slot 3 or 13.
        matches!(
            (tdd.get(), 2 * time.subframe() + slot, self.get(payload, Field::UlIndex)),
            (0, 2 | 12, Some(0b11))
                | (1, 8 | 18, _)
                | (2, 9 | 19, _)
                | (3, 16, _)
                | (4, 18, _)
                | (5, 19, _)
                | (6, 2, Some(0b11))
                | (6, 19, Some(0b10 | 0b11))
        )
    }

    /// `k` and `k_p`; 0 for one that is not scheduled.
    fn pusch_delays(&self, payload: Payload, subframe: usize) -> [u8; 2] {
        let (setting, options) = (&self.setting, self.options());
        let is_quick = options.short_processing_time && setting.ue_specific();
        if !setting.is_tdd() {
            return [4 - u8::from(is_quick), 0];
        }
        let Some(config) = setting.tdd.map(|tdd| usize::from(tdd.get())) else { return [0; 2] };
        let has_up_pts = options.sym_pusch_up_pts;
        let tables = [[USUAL, WITH_UP_PTS], [SHORT_PROCESSING, SHORT_PROCESSING_WITH_UP_PTS]];
        let k = tables[usize::from(is_quick)][usize::from(has_up_pts)][config][subframe];
        let k_p = match (config, subframe) {
            _ if k == 0 => return [0; 2],
            (0, 1 | 6) if is_quick => 6,
            (0, _) => 7 - u8::from(is_quick && has_up_pts),
            (6, 0 | 9) if has_up_pts && is_quick => 4,
            (6, _) if has_up_pts => 6,
            _ => return [k, 0],
        };
        let index = self.get(payload, Field::UlIndex).unwrap_or(0b10) as u8;
        [k * (index >> 1), k_p * (index & 1)]
    }
}

/// The processes of Table 8-1 take the uplink subframes in turn.
fn tdd_process(config: TddConfig, due: i64) -> i64 {
    const PROCESSES: [i64; 7] = [7, 4, 2, 3, 2, 1, 6];
    let is_uplink = |&subframe: &i64| config.kind(subframe as usize) == SubframeKind::Uplink;
    let uplink_before = |end| (0..end).filter(is_uplink).count() as i64;
    let turn = due.div_euclid(10) * uplink_before(10) + uplink_before(due.rem_euclid(10));
    turn.rem_euclid(PROCESSES[usize::from(config.get())])
}
