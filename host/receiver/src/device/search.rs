//! The wideband parts of the cell search. Each call stands alone, since a GPU transforms the
//! samples again sooner than it could be kept from running out of memory.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, pod_read_unaligned};
use goshawk_kernels::front_end::{PEAKS_PER_SECTOR, PSS_LAGS, PSS_PEAKS, WHITEN, WHITENING_BINS};
use num_complex::Complex32;

use super::transform::{Direction, SelectBins, Transform};
use super::{Recording, SharedDevice, Stretch, is_channelised};
use crate::search::{Highest, PssSweep, SearchDevice};
use crate::signal::{Band, Channeliser, Cover, Excerpt, Wideband, wrapped};

const SECTORS: usize = 3;
/// Frequencies are correlated in rounds of about this many lags, which bounds the memory.
const ROUND_LEN: usize = 1 << 22;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Whiten {
    spectrum: u32,
    len: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PssPeaks {
    correlations: u32,
    half_frames: u32,
    lags: u32,
    peaks: u32,
}

impl SharedDevice {
    /// What `record` reads. A failure stays with the device, and ends the run at its next step.
    fn run(
        &self,
        input: Wideband<'_>,
        record: impl FnOnce(&mut Recording<'_>),
    ) -> Option<Vec<Complex32>> {
        let mut device = self.lock();
        device.launch(input, record).ok()??;
        let read = |bytes: &[u8]| {
            bytes.chunks_exact(size_of::<Complex32>()).map(pod_read_unaligned).collect()
        };
        device.workspace.finish(read).ok()
    }
}

impl SearchDevice for SharedDevice {
    fn extract(
        &self,
        input: Wideband<'_>,
        (channeliser, band): (&Channeliser, &Band),
        samples: &Range<i64>,
    ) -> Option<Excerpt> {
        is_channelised(channeliser, band).then_some(())?;
        let positions = channeliser.blocks(samples);
        let [first, last] =
            [positions.first()?, positions.last()?].map(|&it| channeliser.block(it));
        self.lock().preload(input, &(first.start..last.end)).ok()?;
        let (first, len) = (positions[0] * band.tick(), positions.len() * band.hop);
        let samples = self.run(input, |recording| {
            let destination = recording.allocate(len);
            let stretch = Stretch { samples: first..first + len as i64, antenna: 0, destination };
            let bank = (channeliser, std::slice::from_ref(band));
            recording.channelise(bank, &Cover(positions), &[(0, stretch)]);
            recording.read(destination, len);
        })?;
        Some(Excerpt { first, samples })
    }

    fn highest_pss(&self, input: Wideband<'_>, sweep: &PssSweep<'_>) -> Option<Vec<Highest>> {
        let transforms = [Transform::new(sweep.segment_len)?, Transform::new(PSS_LAGS)?];
        let peaks = self.run(input, |recording| recording.sweep(sweep, transforms))?;
        let of_frequency = |peaks: &[Complex32]| {
            let by_sector = (0..).zip(peaks.chunks(PEAKS_PER_SECTOR));
            let all = by_sector.flat_map(|(sector, peaks)| {
                peaks.iter().map(move |it| (sector, it.im as usize, it.re))
            });
            all.filter(|&(.., sum)| sum > sweep.threshold).collect()
        };
        Some(peaks.chunks(SECTORS * PEAKS_PER_SECTOR).map(of_frequency).collect())
    }
}

impl Recording<'_> {
    fn sweep(&mut self, sweep: &PssSweep<'_>, [forward, inverse]: [Transform; 2]) {
        let segments = self.whitened(sweep.starts, forward);
        let templates = self.tables.place(sweep.templates, |tables| {
            tables.push(&sweep.templates.concat());
        });
        let (rows, peaks_len) = (sweep.starts.len() * SECTORS, SECTORS * PEAKS_PER_SECTOR);
        let peaks = self.allocate(sweep.centres.len() * peaks_len);
        let round = (ROUND_LEN / (rows * PSS_LAGS)).min(sweep.centres.len());
        let [bins, correlations] = [(); 2].map(|()| self.allocate(round * rows * PSS_LAGS));
        for (first, centres) in (0..).step_by(round).zip(sweep.centres.chunks(round)) {
            let select = |row: usize| SelectBins {
                source: segments + (row % rows / SECTORS * forward.len()) as u32,
                source_len: forward.len() as u32,
                centre: wrapped(centres[row / rows], forward.len()) as u32,
                destination: bins + (row * PSS_LAGS) as u32,
                len: PSS_LAGS as u32,
                response: templates + (row % SECTORS * 2 * PSS_LAGS) as u32,
                below: PSS_LAGS as u32 / 2,
                above: PSS_LAGS as u32 / 2,
                ramp: Zeroable::zeroed(),
            };
            self.select_bins(&(0..centres.len() * rows).map(select).collect::<Vec<_>>());
            self.transform(
                (inverse, Direction::Inverse),
                centres.len() * rows,
                [bins, correlations],
            );
            let pick = |index: usize| PssPeaks {
                correlations: correlations + (index * rows * PSS_LAGS) as u32,
                half_frames: sweep.starts.len() as u32,
                lags: sweep.lags as u32,
                peaks: peaks + ((first + index) * peaks_len) as u32,
            };
            self.program.dispatch(PSS_PEAKS, &(0..centres.len()).map(pick).collect::<Vec<_>>(), 1);
        }
        self.read(peaks, sweep.centres.len() * peaks_len);
    }

    /// The address of the flattened spectra of the segments at `starts`.
    fn whitened(&mut self, starts: &[i64], forward: Transform) -> u32 {
        let (len, spectra) = (forward.len(), self.allocate(starts.len() * forward.len()));
        let address = |first: u32, index: usize| first + (index * len) as u32;
        self.with_scratch(|recording| {
            let samples = recording.allocate(starts.len() * len);
            let stretch = |(index, &start): (usize, &i64)| Stretch {
                samples: start..start + len as i64,
                antenna: 0,
                destination: address(samples, index),
            };
            recording.fill(&mut starts.iter().enumerate().map(stretch).collect::<Vec<_>>());
            recording.transform((forward, Direction::Forward), starts.len(), [samples, spectra]);
        });
        let whiten = |index| Whiten { spectrum: address(spectra, index), len: len as u32 };
        let tasks: Vec<_> = (0..starts.len()).map(whiten).collect();
        self.program.dispatch(WHITEN, &tasks, len.div_ceil(WHITENING_BINS));
        spectra
    }
}
