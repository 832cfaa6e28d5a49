//! Which habits a payload keeps if it is read in one layout.

use goshawk_lte::dci::Field::{self, *};
use goshawk_lte::dci::{Format, Grant, Layout, PrbSet};
use goshawk_lte::{Payload, Rnti, SubframeTime, pusch};

use super::habits::{Habit, Outcome};
use super::harq::{BLOCK_FIELDS, is_report_alone};
use super::hypotheses::carrier;
use super::likely_dci::subframes_between;
use super::recent::Recent;

/// From this MCS on, one table or another names no size.
const FIRST_RESERVED_MCS: u64 = 28;
/// The least time from a PDSCH to the next of its HARQ process.
const ROUND_TRIP_SUBFRAMES: usize = 8;
/// The chance that a random MCS is within two steps of a given one.
const NEAR_MCS_CHANCE: f32 = 5.0 / 32.0;

/// Whether srsRAN 4G may have packed a payload of `layout`: it leaves the DAI out of formats 2, 2A
/// and 2B, so that their later fields lie two bits early.
pub(super) fn may_lack_dai(layout: &Layout) -> bool {
    matches!(layout.format(), Format::F2 | Format::F2A | Format::F2B) && layout.width(Dai) == 2
}

/// A payload in one layout, and what surrounds it.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    layout: &'a Layout,
    payload: Payload,
    time: SubframeTime,
    recent: &'a Recent,
    /// The PRBs that other DCIs of the subframe have granted, down and up.
    taken: [PrbSet; 2],
    /// Where two bits are put into each recent payload, in place of a missing DAI.
    dai_start: Option<usize>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(
        layout: &'a Layout,
        payload: Payload,
        time: SubframeTime,
        recent: &'a Recent,
        taken: [PrbSet; 2],
    ) -> Self {
        Self { layout, payload, time, recent, taken, dai_start: None }
    }

    pub(super) fn grant(self, rnti: Rnti) -> Option<Grant> {
        self.layout.grant(self.payload, rnti)
    }

    /// The trial of the payload as it should have been, if it may lack its DAI.
    pub(super) fn with_dai_restored(self, rnti: Rnti) -> Option<Self> {
        (may_lack_dai(self.layout) && self.payload.field(self.payload.len() - 2, 2) == 0)
            .then_some(())?;
        let before = self.layout.fields().take_while(|&(field, _)| field != Dai);
        let trial = Self { dai_start: Some(before.map(|(_, width)| width).sum()), ..self };
        let payload = trial.restored(self.payload);
        self.layout.is_legal(payload, rnti).then_some(Self { payload, ..trial })
    }

    fn restored(self, payload: Payload) -> Payload {
        let Some(start) = self.dai_start else { return payload };
        let (bits, tail) = (payload.left_aligned(), u128::MAX >> start);
        Payload::from_left_aligned(bits & !tail | (bits & tail) >> 2, payload.len())
    }

    /// Passes each outcome to `note`. The `grant` is that of the payload, which must be legal.
    pub(super) fn judge(self, grant: Option<&Grant>, mut note: impl FnMut(Outcome)) {
        let mut note = |habit, is_kept, chance| note(Outcome { habit, is_kept, chance });
        let Some(grant) = grant else {
            let commands = self.layout.tpc_commands(self.payload);
            for command in commands.filter(|_| self.layout.format() == Format::F3) {
                note(Habit::GroupHoldsPower, command == 1, 0.25);
            }
            return;
        };
        self.judge_allocation(grant, &mut note);
        self.judge_control(&mut note);
        self.judge_mcs(grant, &mut note);
        if self.layout.format().is_uplink() {
            self.judge_uplink(grant, &mut note);
        } else {
            self.judge_downlink_harq(grant, &mut note);
        }
    }

    fn get(self, field: Field) -> Option<u64> {
        self.layout.get(self.payload, field)
    }

    /// The recent DCIs that this layout would read as the same format for the same carrier.
    fn earlier(self) -> impl Iterator<Item = Self> {
        // The carrier indicator and the flag come first.
        let key_bits = self.layout.width(CarrierIndicator) + self.layout.width(FormatFlag);
        let key = move |payload: Payload| (payload.len(), payload.field(0, key_bits));
        let own = key(self.payload);
        let alike = self.recent.iter().filter(move |it| key(it.1) == own);
        alike.map(move |(time, payload)| Self { time, payload: self.restored(payload), ..self })
    }

    fn is_plain(self) -> bool {
        [AllocationType, Hopping, Distributed]
            .into_iter()
            .all(|flag| self.get(flag).unwrap_or(0) == 0)
    }

    fn judge_allocation(self, grant: &Grant, note: &mut impl FnMut(Habit, bool, f32)) {
        let layout = self.layout;
        let (units, width) = (layout.allocation_units().0, layout.width(Allocation));
        let is_uplink = layout.format().is_uplink();
        let is_bitmap = !is_uplink && layout.width(Distributed) == 0;
        let runs = (units * (units + 1) / 2) as f32;
        let values = (1_u64 << width) as f32;
        let flags =
            layout.width(AllocationType) + layout.width(Hopping) + layout.width(Distributed);
        let in_range = if is_bitmap { 1.0 } else { runs / values };
        let was_plain = self.earlier().take(3).all(Self::is_plain);
        let habit = if was_plain { Habit::PlainAllocation } else { Habit::PlainAgain };
        note(habit, self.is_plain(), in_range / (1 << flags) as f32);
        if is_bitmap && self.is_plain() {
            let pairs_of_runs = runs * ((units - 1) * (units - 2)) as f32 / 12.0;
            let is_compact = grant.prbs[0].runs().nth(2).is_none();
            note(Habit::CompactBitmap, is_compact, (runs + pairs_of_runs) / values);
        }
        let taken = self.taken[usize::from(is_uplink)];
        if !taken.is_empty() && !grant.hopping && carrier(layout, self.payload) == 0 {
            note(Habit::NoOverlap, (taken & grant.prbs[0]).is_empty(), 0.5);
        }
    }

    fn judge_control(self, note: &mut impl FnMut(Habit, bool, f32)) {
        let last_tpc = self.earlier().next().and_then(|last| last.get(Tpc)).unwrap_or(1);
        let is_steady = [Some(1), Some(last_tpc)].contains(&self.get(Tpc));
        note(Habit::SteadyPower, is_steady, if last_tpc == 1 { 0.25 } else { 0.5 });
        // Each habit is that the field is zero but for some last bits.
        for (habit, field, free_bits) in [
            (Habit::NoCsiRequest, CsiRequest, 0),
            (Habit::NoSrsRequest, SrsRequest, 0),
            (Habit::FirstAntennaChoice, Swap, 0),
            (Habit::FirstAntennaChoice, ScramblingIdentity, 0),
            (Habit::FirstAntennaChoice, AntennaPorts, 2),
            (Habit::LowCarrier, CarrierIndicator, 1),
        ] {
            if let Some(value) = self.get(field) {
                let values = 1 << (self.layout.width(field) - free_bits);
                note(habit, value >> free_bits == 0, 1.0 / values as f32);
            }
        }
    }

    fn judge_mcs(self, grant: &Grant, note: &mut impl FnMut(Habit, bool, f32)) {
        let sized = |it: Self, field| it.get(field).filter(|&mcs| mcs < FIRST_RESERVED_MCS);
        let Some(mcs) = sized(self, Mcs).filter(|_| grant.blocks[0].is_some()) else { return };
        if let Some(last) = self.earlier().find_map(|earlier| sized(earlier, Mcs)) {
            note(Habit::SteadyMcs, mcs.abs_diff(last) <= 2, NEAR_MCS_CHANCE);
        }
        if let Some(second) = sized(self, Mcs2) {
            let is_similar = grant.blocks[1].is_none() || mcs.abs_diff(second) <= 2;
            note(Habit::SimilarBlocks, is_similar, NEAR_MCS_CHANCE);
        }
    }

    fn judge_uplink(self, grant: &Grant, note: &mut impl FnMut(Habit, bool, f32)) {
        note(Habit::TransformWidth, pusch::is_legal_width(grant.n_prb), 0.5);
        let is_report = is_report_alone(self.layout, self.payload, grant);
        if self.get(CsiRequest) != Some(0) {
            note(Habit::ReportAlone, is_report, 0.01);
        }
        if !self.earlier().any(|earlier| earlier.get(Ndi) == self.get(Ndi)) {
            note(Habit::UplinkRepeatsAGrant, is_report || self.get(Mcs) < Some(29), 29.0 / 32.0);
        }
    }

    fn judge_downlink_harq(self, grant: &Grant, note: &mut impl FnMut(Habit, bool, f32)) {
        let is_same_process = |it: &Self| it.get(HarqProcess) == self.get(HarqProcess);
        let is_waiting = |it: &Self| subframes_between(it.time, self.time) < ROUND_TRIP_SUBFRAMES;
        let last = self.earlier().find(is_same_process);
        let waiting = self.earlier().take_while(is_waiting).count();
        let processes = 1 << self.layout.width(HarqProcess);
        if (1..processes).contains(&waiting) {
            let is_rested = !last.as_ref().is_some_and(is_waiting);
            note(Habit::RoundTrip, is_rested, 1.0 - waiting as f32 / processes as f32);
        }
        for (block, [mcs, ndi, rv]) in grant.blocks.iter().zip(BLOCK_FIELDS) {
            let Some(version) = self.get(rv) else { continue };
            // A disabled block has version 1.
            note(Habit::FirstVersion, version == 0 || block.is_none(), 0.25);
            if let Some(last) = last.filter(|_| block.is_some()) {
                let looks_new = version == 0 && self.get(mcs) <= Some(FIRST_RESERVED_MCS);
                note(Habit::NdiMarksNewData, looks_new == (last.get(ndi) != self.get(ndi)), 0.5);
            }
        }
    }
}
