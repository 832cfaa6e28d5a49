//! One subframe as it fills up.

use std::iter;
use std::ops::Range;
use std::sync::Arc;

use goshawk_lte::dci::{Direction, Field, Format, Grant, Layout, PrbSet, Space};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::pdsch::Assignment;
use goshawk_lte::region::ControlRegion;
use goshawk_lte::spdcch::MappedRe;
use goshawk_lte::{AggregationLevel, BITS_PER_CCE, Payload, Rnti, SUBCARRIERS_PER_PRB};
use goshawk_lte::{ShortTti, Subframe, SubframeKind, coding, search_space};
use rand::Rng;
use rand::rngs::SmallRng;

use super::block::Block;
use super::offer::{ControlResource, Offer, Request, ShortPlace};
use super::payload::{Draft, Wish};
use crate::{SentBlock, SentDci, SentSubframe, Station};

/// The highest code rate of a DCI that is not scripted.
const MOST_CODE_RATE: f64 = 0.75;

/// All that a station sends in a subframe with a control region.
pub(crate) struct Plan {
    pub(crate) subframe: Subframe,
    pub(crate) downlink_symbols: usize,
    pub(crate) cfi: Cfi,
    pub(crate) region: Arc<ControlRegion>,
    pub(crate) pdcch: Vec<SentDci>,
    pub(crate) spdcch: Vec<(SentDci, ShortPlace)>,
    /// The symbols and PRBs of each PDSCH.
    pub(crate) data: Vec<(Range<usize>, PrbSet)>,
    /// The broadcasts among those, each with its transport block.
    pub(crate) blocks: Vec<(Assignment, Vec<u8>)>,
    /// The layouts that a blind receiver tries, likeliest first.
    pub(super) blind: Arc<[Layout]>,
    /// The index of its time, counted on past the wrap of the frame number.
    count: i64,
    symbols_per_slot: usize,
    grants_uplink: bool,
    power_spread_db: f32,
    band: PrbSet,
    /// The PRBs granted so far, each with its short TTI and direction.
    granted: Vec<(Option<ShortTti>, bool, PrbSet)>,
    used_cces: u128,
    /// For each symbol, a bit for each PRB that holds an SPDCCH.
    used_sregs: [u128; 14],
}

impl Plan {
    pub(super) fn new(
        station: &Station,
        (subframe, count): (Subframe, i64),
        cfi: Cfi,
        region: Arc<ControlRegion>,
        blind: Arc<[Layout]>,
    ) -> Self {
        let number = subframe.time.subframe();
        Self {
            subframe,
            downlink_symbols: station.downlink_symbols(subframe.kind),
            cfi,
            region,
            pdcch: Vec::new(),
            spdcch: Vec::new(),
            data: Vec::new(),
            blocks: Vec::new(),
            blind,
            count,
            symbols_per_slot: station.cell.cp.symbols_per_slot(),
            // The TDD subframes with grants are those with a PHICH (36.213 Table 8-2).
            grants_uplink: station.config.tdd_config.is_none_or(|it| it.phich_factor(number) > 0),
            power_spread_db: station.traffic.power_spread_db,
            band: PrbSet::from_range(0..station.cell.bandwidth.prbs()),
            granted: Vec::new(),
            used_cces: 0,
            used_sregs: [0; 14],
        }
    }

    /// The plain PDCCH candidates of `level` in the search space of `layout`.
    pub(super) fn offers<'a>(
        &self,
        layout: &'a Layout,
        rnti: Rnti,
        level: AggregationLevel,
    ) -> impl Iterator<Item = Offer<'a>> + use<'a> {
        let (number, cces) = (self.subframe.time.subframe(), self.region.cces());
        let (hash, count) = match layout.space() {
            Space::Common => (0, search_space::common_count(level)),
            _ => (search_space::hash(rnti, number), search_space::ue_specific_count(level)),
        };
        let offer = move |cce| Offer {
            layout,
            level,
            place: ControlResource::Pdcch { cce },
            carrier_indicator: 0,
        };
        search_space::first_cces(hash, level, cces, 0..count).map(offer)
    }

    /// Sends `request` on the first of `offers` that has room; false if none has.
    pub(super) fn send<'a>(
        &mut self,
        request: Request<'_>,
        offers: impl IntoIterator<Item = Offer<'a>>,
        rng: &mut SmallRng,
    ) -> bool {
        let Some(offer) = offers.into_iter().find(|offer| self.fits(offer, request.is_scripted))
        else {
            return false;
        };
        let Offer { layout, carrier_indicator, .. } = offer;
        let Request { rnti, wish, payload, is_scripted, harq } = request;
        // Another carrier has processes of its own.
        let harq = harq.filter(|_| carrier_indicator == 0);
        let turn = harq.as_ref().and_then(|harq| harq.next(layout, rnti, self.count, rng));
        let free = self.free_prbs(&offer);
        let draft = Draft { layout, rnti, carrier_indicator, wish, turn, free };
        let anywhere = is_scripted.then_some(Draft { free: self.band, ..draft });
        let drafts = iter::once(draft).chain(anywhere).filter(|draft| !draft.free.is_empty());
        let mut payloads = payload.into_iter().chain(drafts.filter_map(|it| it.compose(rng)));
        let Some(payload) = payloads.next() else { return false };
        let spread = if is_scripted { 0.0 } else { self.power_spread_db };
        let (time, stti) =
            ((self.subframe.time, self.subframe.kind), offer.tti().map(ShortTti::index));
        let mut grant = layout.grant_at(payload, rnti, time, stti);
        let tracked = harq.zip(turn).zip(grant.as_mut());
        let new_bits = tracked
            .map(|((harq, turn), grant)| harq.commit((layout, turn), grant, self.count, rng));
        self.commit(
            &offer,
            (rnti, payload),
            (grant, new_bits),
            spread * rng.random_range(-1.0..=1.0),
        );
        true
    }

    /// Sends `block` in redundancy version `rv`, with its DCI on the first of `offers` that has
    /// room; false if there is none for either.
    pub(super) fn send_block(
        &mut self,
        (rnti, block, rv): (Rnti, &Block, u8),
        offers: &[Offer<'_>],
        rng: &mut SmallRng,
    ) -> bool {
        let mut send = || {
            let offer = offers.iter().find(|offer| self.fits(offer, false))?;
            let payload = block.assign((offer.layout, rnti), rv, self.free_prbs(offer), rng)?;
            let prbs = offer.layout.grant(payload, rnti)?.prbs;
            let request = Request { payload: Some(payload), ..Request::new(rnti, Wish::BROADCAST) };
            self.send(request, [*offer], rng).then_some(prbs)
        };
        let Some(prbs) = send() else { return false };
        let Subframe { time, pdcch_symbols, .. } = self.subframe;
        let (symbols, tbs) = (pdcch_symbols..self.downlink_symbols, 8 * block.bytes.len());
        self.blocks.push((Assignment { rnti, time, prbs, symbols, tbs, rv }, block.bytes.clone()));
        true
    }

    /// Keeps the subframe's other uplink grants off `prbs`.
    pub(super) fn reserve_uplink(&mut self, prbs: PrbSet) {
        self.granted.push((None, true, prbs));
    }

    /// The truth list, without what only the recording knows.
    pub(crate) fn truth(self) -> SentSubframe {
        let mut dcis = self.pdcch;
        dcis.extend(self.spdcch.iter().map(|(dci, _)| dci));
        dcis.sort_by_key(|dci| (dci.spdcch_set.and(dci.stti), dci.spdcch_set, dci.cce));
        let Subframe { time, kind, .. } = self.subframe;
        let (cfi, cces) = (self.cfi, self.region.cces());
        let blocks =
            self.blocks.into_iter().map(|(it, bytes)| SentBlock { rnti: it.rnti, bytes }).collect();
        SentSubframe { station: 0, time, sample: 0, is_cut: false, kind, cfi, cces, dcis, blocks }
    }

    fn fits(&self, offer: &Offer<'_>, is_scripted: bool) -> bool {
        let (is_free, coded_bits) = match offer.place {
            ControlResource::Pdcch { .. } => {
                (self.used_cces & offer.cces() == 0, BITS_PER_CCE * offer.level.cces())
            }
            ControlResource::Spdcch { set, context, candidate, .. } => {
                let res = set.res(context, &candidate);
                let is_free = res.iter().map(sreg).all(|(l, prb)| self.used_sregs[l] & prb == 0);
                (is_free, 2 * res.iter().filter(|mapped| !mapped.punctured).count())
            }
        };
        let rate = (offer.layout.size() + coding::CRC_BITS) as f64 / coded_bits as f64;
        is_free && (is_scripted || rate <= MOST_CODE_RATE && self.may_schedule(offer))
    }

    /// Whether this subframe can have the data that `offer` would schedule (36.213 7.1, 8.0).
    fn may_schedule(&self, offer: &Offer<'_>) -> bool {
        use Format::*;
        let format = offer.layout.format();
        match (format, self.subframe.kind) {
            (F3 | F3A | F3B | F7_0A | F7_0B, _) => true,
            _ if format.is_uplink() => self.grants_uplink,
            (_, SubframeKind::Mbsfn) => matches!(format, F2C | F2D | F7_1F | F7_1G),
            (_, SubframeKind::Special) if matches!(offer.place, ControlResource::Spdcch { .. }) => {
                self.downlink_symbols > 10
            }
            _ => self.downlink_symbols > 3,
        }
    }

    /// Short TTIs have the band to themselves: their data replaces that of the whole subframe.
    fn free_prbs(&self, offer: &Offer<'_>) -> PrbSet {
        let key = (offer.tti(), offer.layout.format().is_uplink());
        let rivals = self.granted.iter().filter(|&&(tti, uplink, _)| (tti, uplink) == key);
        let taken = rivals.fold(PrbSet::default(), |all, &(.., prbs)| all | prbs);
        self.band.iter().filter(|&prb| !taken.contains(prb)).collect()
    }

    fn commit(
        &mut self,
        offer: &Offer<'_>,
        (rnti, payload): (Rnti, Payload),
        (grant, new_bits): (Option<Grant>, Option<u32>),
        power_db: f32,
    ) {
        let Offer { layout, level, .. } = *offer;
        let tti = offer.tti();
        if let Some(grant) = grant.filter(|_| offer.carrier_indicator == 0) {
            let is_uplink = grant.direction == Direction::Uplink;
            self.granted.push((tti, is_uplink, grant.prbs[0] | grant.prbs[1]));
            if !is_uplink {
                self.add_data(tti, grant.prbs);
            }
        }
        let is_ambiguous = tti.is_none() && self.is_ambiguous(layout, payload, rnti);
        let dci = |spdcch_set, cce| SentDci {
            rnti,
            spdcch_set,
            stti: tti.map(|tti| tti.index() as u8),
            cce,
            level,
            payload,
            format: layout.format(),
            is_ambiguous,
            n_prb: grant.map(|grant| grant.n_prb),
            mcs: layout.mcs(payload).filter(|_| grant.is_some()),
            grant,
            new_bits,
            power_db,
        };
        match offer.place {
            ControlResource::Pdcch { cce } => {
                self.used_cces |= offer.cces();
                self.pdcch.push(dci(None, cce));
            }
            ControlResource::Spdcch { index, set, context, candidate } => {
                let place = ShortPlace::new(set, context, &candidate);
                place.res.iter().map(sreg).for_each(|(l, prb)| self.used_sregs[l] |= prb);
                self.spdcch.push((dci(Some(index as u8), candidate.first_scce()), place));
            }
        }
    }

    /// Whether a blind receiver may well prefer another layout: a commoner one, or one in which the
    /// flag of two uplink clusters is part of a request.
    fn is_ambiguous(&self, layout: &Layout, payload: Payload, rnti: Rnti) -> bool {
        let has_clusters =
            layout.format() == Format::F0 && layout.get(payload, Field::AllocationType) == Some(1);
        let legal =
            self.blind.iter().filter(|it| it.size() == layout.size() && it.is_legal(payload, rnti));
        legal.take(if has_clusters { usize::MAX } else { 1 }).any(|other| !other.reads_like(layout))
    }

    fn add_data(&mut self, tti: Option<ShortTti>, prbs: [PrbSet; 2]) {
        let slot = self.symbols_per_slot;
        match tti.and_then(|tti| tti.symbols(self.subframe.pdcch_symbols)) {
            Some(symbols) => self.data.push((symbols, prbs[0])),
            None => self.data.extend([(0..slot, prbs[0]), (slot..2 * slot, prbs[1])]),
        }
    }
}

/// The symbol of an RE, and a bit for its PRB.
fn sreg(mapped: &MappedRe) -> (usize, u128) {
    (mapped.re.symbol.into(), 1 << (usize::from(mapped.re.subcarrier) / SUBCARRIERS_PER_PRB))
}
