//! What one cell's broadcasts have said, and which of them are still wanted.

use std::collections::{BTreeMap, VecDeque};
use std::mem;

use goshawk_lte::dci::Grant;
use goshawk_lte::pdsch::{Assignment, dw_pts_symbols};
use goshawk_lte::random_access::Pdu;
use goshawk_lte::rrc::{self, Message, Sib1, Sib2};
use goshawk_lte::{Rnti, SubframeKind, SubframeTime};

use super::RandomAccess;
use super::attempts::Attempts;
use crate::accept::Header;
use crate::plan::Settings;

/// How often SIB1 is checked for another value tag.
const CHECK_MS: i64 = 1000;
/// No weaker cell trails further behind than this.
const MEMORY_MS: i64 = 200;

/// Which of a cell's blocks a DCI assigns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Sib1,
    /// By its place in SIB1's schedule.
    Scheduled(usize),
    /// Other system information: SIB1 is unread, or lists it only in an extension.
    Unscheduled,
    Response,
}

/// A broadcast PDSCH.
#[derive(Clone, Debug)]
pub(crate) struct Transmission {
    pub(crate) assignment: Assignment,
    /// Where its subframe begins.
    pub(crate) sample: i64,
    kind: Kind,
}

/// A block that is news.
#[derive(Debug)]
pub(crate) enum Reading {
    SystemInformation(Vec<u8>, Box<Result<Message, rrc::Error>>),
    /// Its grants are yet to be worked out.
    RandomAccess(RandomAccess),
}

pub(crate) struct SystemReader {
    pub(crate) sib1: Option<Sib1>,
    pub(crate) sib2: Option<Sib2>,
    samples_per_ms: f64,
    attempts: BTreeMap<Kind, Attempts>,
    /// The blocks that were reported, without their padding, by the first SIB in them.
    reported: BTreeMap<Option<&'static str>, Vec<u8>>,
    wanted: Vec<Transmission>,
    /// All of late, wanted or not.
    recent: VecDeque<Transmission>,
}

impl SystemReader {
    pub(crate) fn new(rate_hz: f64) -> Self {
        Self {
            sib1: None,
            sib2: None,
            samples_per_ms: rate_hz * 1e-3,
            attempts: BTreeMap::new(),
            reported: BTreeMap::new(),
            wanted: Vec::new(),
            recent: VecDeque::new(),
        }
    }

    /// Takes a likely DCI. Only the first of a subframe counts for the SI-RNTI and for each
    /// RA-RNTI, and none for any other RNTI.
    pub(crate) fn note(&mut self, settings: &Settings, header: &Header, rnti: Rnti, grant: &Grant) {
        let is_repeat =
            |it: &Transmission| (it.sample, it.assignment.rnti) == (header.sample, rnti);
        let transmission = self.transmission(settings, header, rnti, grant);
        let Some(transmission) = transmission.filter(|_| !self.recent.iter().any(is_repeat)) else {
            return;
        };
        let now_ms = self.ms_at(header.sample);
        if self.attempts.entry(transmission.kind).or_default().due_ms <= now_ms {
            self.wanted.push(transmission.clone());
        }
        let stale = self.recent.partition_point(|it| self.ms_at(it.sample) < now_ms - MEMORY_MS);
        self.recent.drain(..stale);
        self.recent.push_back(transmission);
    }

    /// The transmissions to demodulate that have come up since the last call.
    pub(crate) fn take_wanted(&mut self) -> Vec<Transmission> {
        mem::take(&mut self.wanted)
    }

    /// The recent transmissions, each with the block that it most likely holds.
    pub(crate) fn known(&self) -> impl Iterator<Item = (&Transmission, &[u8])> {
        self.recent.iter().filter_map(|it| {
            let block = self.attempts.get(&it.kind)?.block.as_deref()?;
            (8 * block.len() == it.assignment.tbs).then_some((it, block))
        })
    }

    /// Decodes a wanted transmission from its descrambled soft bits.
    pub(crate) fn read(
        &mut self,
        transmission: &Transmission,
        soft_bits: &[f32],
    ) -> Option<Reading> {
        let Transmission { ref assignment, sample, kind } = *transmission;
        let now_ms = self.ms_at(sample);
        let attempts = self.attempts.entry(kind).or_default();
        let block = attempts.decode((assignment, soft_bits), kind != Kind::Response, now_ms)?;
        attempts.due_ms = match kind {
            Kind::Response => {
                // A low RNTI can be a C-RNTI. The header of user data then reads as a backoff alone.
                let pdu = Pdu::parse(&block).filter(|it| !it.responses.is_empty())?;
                let rnti = assignment.rnti;
                return Some(Reading::RandomAccess(RandomAccess {
                    rnti,
                    block,
                    pdu,
                    grants: Vec::new(),
                }));
            }
            Kind::Unscheduled if self.sib1.is_none() => now_ms,
            Kind::Sib1 | Kind::Unscheduled => now_ms + CHECK_MS,
            Kind::Scheduled(_) => i64::MAX,
        };
        let message = Message::parse(&block);
        if let Ok(message) = &message {
            self.learn(message);
        }
        let name = message.as_ref().ok().and_then(|it| it.sibs.first().copied());
        let unpadded =
            &block[..block.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
        let is_news = self.reported.insert(name, unpadded.to_vec()).as_deref() != Some(unpadded);
        is_news.then(|| Reading::SystemInformation(block, Box::new(message)))
    }

    /// Has SIB1 read and reported anew from `sample` on.
    pub(crate) fn doubt_sib1(&mut self, sample: i64) {
        self.attempts.entry(Kind::Sib1).or_default().due_ms = self.ms_at(sample);
        self.reported.remove(&Some("SIB1"));
    }

    fn learn(&mut self, message: &Message) {
        if let Some(sib1) = &message.sib1 {
            // Public warnings join the schedule without a new value tag.
            let is_same =
                |old: &Sib1| (old.value_tag, &old.schedule) == (sib1.value_tag, &sib1.schedule);
            if self.sib1.as_ref().is_some_and(|old| !is_same(old)) {
                self.attempts.retain(|kind, _| matches!(kind, Kind::Sib1 | Kind::Response));
            }
            self.sib1 = Some(sib1.clone());
        }
        self.sib2 = message.sib2.clone().or(self.sib2.take());
    }

    /// `None` if it is not for reading, or its REs or its redundancy version are not known yet.
    fn transmission(
        &self,
        settings: &Settings,
        header: &Header,
        rnti: Rnti,
        grant: &Grant,
    ) -> Option<Transmission> {
        let (cell, time, block) = (&settings.cell, header.time, grant.blocks[0]?);
        let (kind, implied_rv) = match rnti {
            Rnti::SI => self.occasion(time),
            _ if rnti.is_random_access(cell.duplex) => (Kind::Response, Some(0)),
            _ => return None,
        };
        let end = match header.kind {
            SubframeKind::Special => {
                *dw_pts_symbols(cell.cp).get(settings.config.special_subframe_config?)?
            }
            _ => cell.cp.symbols_per_subframe(),
        };
        let assignment = Assignment {
            rnti,
            time,
            prbs: grant.prbs,
            symbols: header.cfi.symbols(cell.bandwidth)..end,
            tbs: block.tbs? as usize,
            rv: block.rv.or(implied_rv)?,
        };
        Some(Transmission { assignment, sample: header.sample, kind })
    }

    /// What system information is sent at `time`, and the redundancy version of a format 1C there.
    fn occasion(&self, time: SubframeTime) -> (Kind, Option<u8>) {
        match self.sib1.as_ref().and_then(|sib1| sib1.window_at(time)) {
            _ if rrc::is_sib1_occasion(time) => {
                (Kind::Sib1, Some(rrc::sib1_redundancy_version(time)))
            }
            Some((index, elapsed)) => {
                (Kind::Scheduled(index), Some(rrc::si_redundancy_version(elapsed)))
            }
            None => (Kind::Unscheduled, None),
        }
    }

    fn ms_at(&self, sample: i64) -> i64 {
        (sample as f64 / self.samples_per_ms).round() as i64
    }
}
