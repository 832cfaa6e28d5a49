//! The cells that are being decoded, and one step of all of them.

use std::sync::Arc;

use rayon::prelude::*;

use super::dispatch::Dispatcher;
use super::track::{Review, Track};
use super::work::{Buffers, Work};
use crate::accept::Notice;
use crate::estimate::{Cleaned, Replica};
use crate::search::{Acquired, Search};
use crate::signal::{Baseband, Channelised, Channeliser, Request, Window};
use crate::{Error, Options};

/// A cell lags this far behind each stronger one on its carrier, whose replicas it needs.
const LAG_PER_RANK_S: f64 = 2.5e-3;
/// A subframe's estimate reaches this far before and after its start.
const REACH_S: (f64, f64) = (0.6e-3, 1.2e-3);
/// The span in which a lost cell is looked for. A weak one needs the four frames of a whole MIB.
const RELOCK_S: (f64, f64) = (0.021, 0.041);
const WEAK_BELOW_DB: f32 = 8.0;

/// What a step reads.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) window: &'a Window,
    pub(super) channeliser: &'a Channeliser,
    pub(super) options: &'a Options,
}

#[derive(Default)]
pub(super) struct Cells {
    /// Strongest first.
    pub(super) tracks: Vec<Track>,
    /// Found, but too wide or not asked for.
    pub(super) idle: Vec<Acquired>,
    pub(super) notices: Vec<Notice>,
    pub(super) spare: Vec<Buffers>,
    channelised: Channelised,
}

impl Cells {
    pub(super) fn known(&self) -> Vec<Acquired> {
        self.tracks.iter().map(|track| &track.acquired).chain(&self.idle).cloned().collect()
    }

    /// The first sample that any cell still needs.
    pub(super) fn oldest_sample(&self, window: &Window) -> Option<i64> {
        self.tracks.iter().map(|track| track.position() - window.samples(REACH_S.0)).min()
    }

    /// Demodulates the subframes that begin before `end`, while those of the step before are
    /// decoded. Cells that weaker ones must wait for are decoded at once.
    pub(super) fn step(
        &mut self,
        around: Surroundings<'_>,
        end: i64,
        dispatcher: &mut Dispatcher<'_>,
    ) -> Result<(), Error> {
        self.tracks.sort_by(|a, b| b.acquired.front.power().total_cmp(&a.acquired.front.power()));
        let ranks: Vec<usize> =
            (0..self.tracks.len()).map(|index| stronger(&self.tracks, index).count()).collect();
        let of_rank = |rank: usize| -> Vec<usize> {
            (0..ranks.len()).filter(|&index| ranks[index] == rank).collect()
        };
        let prepare_strongest = || {
            let bands = self.channelise(around, end);
            (self.prepare(around, &bands, &of_rank(0), end), bands)
        };
        let (decoded, (mut works, bands)) =
            rayon::join(|| dispatcher.advance(1), prepare_strongest);
        decoded?;
        for rank in 1..=ranks.iter().copied().max().unwrap_or(0) {
            let count = works.len();
            dispatcher.prepared = works;
            dispatcher.advance(0)?;
            let decoded = &dispatcher.waiting[dispatcher.waiting.len() - count..];
            of_rank(rank - 1)
                .into_iter()
                .for_each(|index| self.replicate(around.window, &bands, index, decoded));
            works = self.prepare(
                around,
                &bands,
                &of_rank(rank),
                end - rank as i64 * around.window.samples(LAG_PER_RANK_S),
            );
        }
        dispatcher.prepared = works;
        self.notices.extend(self.tracks.iter_mut().filter_map(|track| track.departure(None)));
        self.tracks.retain(|track| !track.is_forgotten());
        Ok(())
    }

    /// Runs the channeliser, and returns the index of each track's band in its output.
    fn channelise(&mut self, around: Surroundings<'_>, end: i64) -> Vec<Option<usize>> {
        let samples = self.oldest_sample(around.window).unwrap_or(end)
            ..end + around.window.samples(REACH_S.1);
        let mut requests: Vec<Request<'_>> = Vec::new();
        let mut indices = Vec::new();
        for track in &self.tracks {
            indices.push(track.acquired.band.as_ref().map(|band| {
                match requests.iter().position(|request| request.band.tuning() == band.tuning()) {
                    // Cells on one carrier are rebuilt from all their symbols.
                    Some(shared) => {
                        requests[shared].needed = vec![samples.clone()];
                        shared
                    }
                    None => {
                        requests.push(Request { band, needed: track.needs(end).collect() });
                        requests.len() - 1
                    }
                }
            }));
        }
        if !requests.is_empty() {
            around.channeliser.run(around.window, &samples, &requests, &mut self.channelised);
        }
        indices
    }

    /// The subframes before `end` of the tracks `members` that were in lock.
    fn prepare(
        &mut self,
        around: Surroundings<'_>,
        bands: &[Option<usize>],
        members: &[usize],
        end: i64,
    ) -> Vec<Work> {
        let mut works = self.demodulate(around.window, bands, members, end);
        for (&index, works) in members.iter().zip(&mut works) {
            self.review(around, index, works);
        }
        works.into_iter().flatten().collect()
    }

    /// The subframes before `end` of each of the tracks `members`.
    fn demodulate(
        &mut self,
        window: &Window,
        bands: &[Option<usize>],
        members: &[usize],
        end: i64,
    ) -> Vec<Vec<Work>> {
        let take = |&index: &usize| {
            let track = &mut self.tracks[index];
            let (plan, in_use) = (Arc::clone(&track.plan), track.in_use);
            let work = |count| {
                Work::new(Arc::clone(&plan), count, in_use, self.spare.pop().unwrap_or_default())
            };
            track.take_subframes(window, end).map(work).collect()
        };
        let mut works: Vec<Vec<Work>> = members.iter().map(take).collect();
        works.par_iter_mut().zip(members).for_each(|(works, &index)| {
            self.with_baseband(window, bands, index, |baseband| {
                works
                    .par_iter_mut()
                    .for_each(|work| work.prepare(&self.tracks[index].acquired.front, baseband));
            });
        });
        works
    }

    fn review(&mut self, around: Surroundings<'_>, index: usize, works: &mut Vec<Work>) {
        let Surroundings { window, channeliser, options } = around;
        let (earlier, later) = self.tracks.split_at_mut(index);
        let Review { kept, notice, jumped_at } = later[0].review(works, |acquired, sample| {
            let is_weak = acquired.front.snr_db() < WEAK_BELOW_DB;
            let span = sample
                ..window
                    .end()
                    .min(sample + window.samples(if is_weak { RELOCK_S.1 } else { RELOCK_S.0 }));
            let stronger = earlier
                .iter()
                .map(|track| &track.acquired)
                .filter(|other| other.shares_carrier_with(acquired));
            Search::new(window, channeliser, options, span)
                .relock(acquired, stronger.cloned().collect())
        });
        // Lost samples are lost for every cell, also for those too weak to notice at once.
        if let Some(sample) = jumped_at {
            self.tracks.iter_mut().for_each(|track| track.suspect_jump(sample));
        }
        self.notices.extend(notice);
        self.spare.extend(works.drain(kept.end..).map(|work| work.buffers));
        self.spare.extend(works.drain(..kept.start).map(|work| work.buffers));
    }

    /// Makes replicas of a track's subframes among `decoded`, if a weaker cell needs them.
    fn replicate(
        &mut self,
        window: &Window,
        bands: &[Option<usize>],
        index: usize,
        decoded: &[Work],
    ) {
        let track = &self.tracks[index];
        let weaker = self.tracks[index + 1..]
            .iter()
            .filter(|other| other.acquired.shares_carrier_with(&track.acquired));
        let Some(oldest) = weaker.map(|other| other.position() - window.samples(REACH_S.0)).min()
        else {
            self.tracks[index].replicas.clear();
            return;
        };
        let oldest = (oldest as f64 * track.acquired.front.ofdm.tuning().ratio) as i64;
        let is_own = |work: &&Work| Arc::ptr_eq(&work.plan, &track.plan);
        let fresh: Vec<Replica> = self.with_baseband(window, bands, index, |baseband| {
            decoded
                .par_iter()
                .filter(is_own)
                .filter_map(|work| work.replica(&track.acquired.front, baseband))
                .collect()
        });
        let replicas = &mut self.tracks[index].replicas;
        replicas.retain(|replica| replica.samples.end > oldest);
        replicas.extend(fresh);
    }

    /// Calls `read` with a track's samples, less the replicas of the stronger cells.
    fn with_baseband<T>(
        &self,
        window: &Window,
        bands: &[Option<usize>],
        index: usize,
        read: impl FnOnce(&dyn Baseband) -> T,
    ) -> T {
        let band = bands[index].map(|band| self.channelised.band(band));
        let baseband = band.as_ref().map_or(window as &dyn Baseband, |band| band);
        read(&Cleaned {
            baseband,
            replicas: stronger(&self.tracks, index).flat_map(|track| &track.replicas).collect(),
        })
    }
}

/// The stronger cells on the carrier of the track `index`.
fn stronger(tracks: &[Track], index: usize) -> impl Iterator<Item = &Track> {
    tracks[..index]
        .iter()
        .filter(move |other| other.acquired.shares_carrier_with(&tracks[index].acquired))
}
