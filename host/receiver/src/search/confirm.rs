//! From an identity to a cell that can be tracked. Strong cells cause ghost identities and a MIB's
//! CRC can pass by chance, so the reference signals must bear out both.

use goshawk_lte::{Bandwidth, Cell, Duplex, Payload, Ports, SUBCARRIER_HZ, SubframeKind};
use rayon::prelude::*;

use super::View;
use super::references::References;
use super::sss::Identity;
use super::{Search, mib};
use crate::estimate::{Estimator, FrontEnd, LoopGains, Measurement, Scratch};
use crate::signal::{Band, Baseband, Clock};

/// Standard deviations of CRS coherence that make it worth reading a MIB, and that confirm a cell.
const PROMISING: f32 = 3.0;
const CONFIRMED: f32 = 5.0;
/// With this coherence, about 3 dB, any real MIB would have been read.
const CLEAR_WITHOUT_MIB: f32 = 0.65;
/// How much of a cell may lie beyond the recording's edge, as after a frequency error.
const OVERHANG: f64 = 0.02;

/// A confirmed cell.
#[derive(Clone)]
pub(crate) struct Acquired {
    pub(crate) cell: Cell,
    /// Trained on the cell; only on its centre if the recording does not hold it.
    pub(crate) front: FrontEnd,
    /// `None` if it is demodulated straight from the recording.
    pub(crate) band: Option<Band>,
    pub(crate) mib: Option<Payload>,
    /// The mean CRS coherence of a subframe.
    pub(crate) coherence: f32,
}

impl Acquired {
    pub(crate) fn frequency_hz(&self) -> f64 {
        self.front.clock().frequency_hz
    }

    pub(crate) fn is_decodable(&self) -> bool {
        self.front.cell.bandwidth == self.cell.bandwidth
    }

    /// Whether `frequency_hz` is this cell's carrier.
    pub(crate) fn is_at(&self, frequency_hz: f64) -> bool {
        (self.frequency_hz() - frequency_hz).abs() < 12e3
    }

    /// Whether `other` is demodulated from the same baseband and takes the same subcarriers.
    pub(crate) fn shares_carrier_with(&self, other: &Self) -> bool {
        self.is_at(other.frequency_hz())
            && self.cell.bandwidth == other.cell.bandwidth
            && self.front.ofdm.tuning() == other.front.ofdm.tuning()
    }
}

/// Half the width of the subcarriers in use.
pub(super) fn half_width_hz(bandwidth: Bandwidth) -> f64 {
    (bandwidth.subcarriers() + 1) as f64 * SUBCARRIER_HZ / 2.0
}

/// The front end for the centre of a cell, with its MIB if one can be read.
pub(super) fn read_centre(
    identity: Identity,
    view: View<'_>,
    gains: LoopGains,
) -> Option<(FrontEnd, Option<mib::Reading>, References)> {
    let mut front =
        FrontEnd::new(Cell { ports: Ports::Two, ..identity.cell }, view.tuning, identity.clock);
    let counts = identity.clock.whole_subframes(view.span);
    let references = References::measure(&front, view.baseband, counts);
    let both_ports = references.of_ring(Bandwidth::Prb6).significance();
    if references.of_port(0).significance().max(both_ports) < PROMISING {
        return None;
    }
    front.cell.ports = references.ports();
    train(&mut front, view, gains);
    let reading = mib::read(&front, view);
    if let Some(reading) = reading {
        front.ofdm.set_clock(Clock { epoch: reading.epoch, ..*front.clock() });
    }
    Some((front, reading, references))
}

impl Search<'_> {
    pub(super) fn confirm(&self, identity: Identity, view: View<'_>) -> Option<Acquired> {
        let (narrow, reading, references) = read_centre(identity, view, self.gains())?;
        let clock = *narrow.clock();
        let mut cell = identity.cell;
        if let Some(mib::Reading { mib, ports, .. }) = reading {
            cell = Cell {
                bandwidth: mib.bandwidth,
                phich_duration: mib.phich_duration,
                phich_resource: mib.phich_resource,
                ports,
                ..cell
            };
        }
        let mut mib = reading.map(|reading| reading.payload);
        if reading.is_none_or(|reading| reading.is_blank()) {
            let is_named =
                self.options.pcis.contains(&cell.pci) && self.options.bandwidth.is_some();
            if !is_named && reading.is_none() && references.of_port(0).value() < CLEAR_WITHOUT_MIB {
                return None;
            }
            let measured = self.measure_shape(cell, clock);
            mib = mib.filter(|_| measured == cell);
            cell = measured;
        }
        cell.bandwidth = self.options.bandwidth.unwrap_or(cell.bandwidth);
        cell.ports = self.options.ports.unwrap_or(cell.ports);
        self.acquire(cell, clock, mib)
    }

    /// The bandwidth and ports by the reference signals alone.
    fn measure_shape(&self, cell: Cell, clock: Clock) -> Cell {
        let widest = Bandwidth::ALL
            .into_iter()
            .rfind(|&bandwidth| self.holds(clock.frequency_hz, bandwidth));
        let widest =
            Cell { bandwidth: widest.unwrap_or(Bandwidth::Prb6), ports: Ports::Four, ..cell };
        let band = self.channeliser.band(clock.frequency_hz, widest.bandwidth);
        let front = FrontEnd::new(widest, band.tuning(), clock);
        let references = References::measure(
            &front,
            &self.spectra().extract(&band).band(0),
            clock.whole_subframes(&self.span),
        );
        Cell { bandwidth: references.bandwidth(), ports: references.ports(), ..cell }
    }

    /// Trains on as much of `cell` as the recording holds, and checks its CRS there.
    fn acquire(&self, cell: Cell, clock: Clock, mib: Option<Payload>) -> Option<Acquired> {
        let bandwidth = if self.holds(clock.frequency_hz, cell.bandwidth) {
            cell.bandwidth
        } else {
            Bandwidth::Prb6
        };
        let direct = Some(self.window.tuning()).filter(|tuning| {
            (bandwidth.subcarriers() + 1..=bandwidth.fft_size()).contains(&tuning.fft_size)
        });
        let neighbour = self.cells.iter().find(|known| {
            known.is_at(clock.frequency_hz) && known.front.cell.bandwidth == bandwidth
        });
        let band = neighbour
            .and_then(|known| known.band.clone())
            .unwrap_or_else(|| self.channeliser.band(clock.frequency_hz, bandwidth));
        let extracted = direct.is_none().then(|| self.spectra().extract(&band));
        let extracted = extracted.as_ref().map(|extracted| extracted.band(0));
        let view = View {
            baseband: extracted
                .as_ref()
                .map_or(self.window as &dyn Baseband, |extracted| extracted),
            tuning: direct.unwrap_or(band.tuning()),
            span: &self.span,
        };

        let mut front = FrontEnd::new(Cell { bandwidth, ..cell }, view.tuning, clock);
        train(&mut front, view, self.gains());
        let references =
            References::measure(&front, view.baseband, front.clock().whole_subframes(view.span));
        let is_overridden = self.options.bandwidth.is_some();
        let outermost =
            if is_overridden { references.of_port(0) } else { references.of_ring(bandwidth) };
        if references.of_port(0).significance() < CONFIRMED || outermost.significance() < PROMISING
        {
            return None;
        }
        if cell.duplex == Duplex::Tdd {
            // Cells on one carrier must switch together, and the strongest shows best when.
            let shared = self
                .cells
                .iter()
                .find(|known| known.is_at(clock.frequency_hz))
                .and_then(|known| known.front.tdd);
            front.tdd = self
                .options
                .config
                .cell(cell.pci)
                .tdd_config
                .or(shared)
                .or(references.tdd_config());
        }
        let coherence = train(&mut front, view, self.gains());
        front.antennas = self.window.antennas();
        Some(Acquired { cell, front, band: direct.is_none().then_some(band), mib, coherence })
    }

    fn gains(&self) -> LoopGains {
        if self.cells.is_empty() { LoopGains::TRAINING } else { LoopGains::TRAINING_AT_KNOWN_RATE }
    }

    fn holds(&self, frequency_hz: f64, bandwidth: Bandwidth) -> bool {
        let (half_width, nyquist) = (half_width_hz(bandwidth), self.window.rate_hz() / 2.0);
        half_width < nyquist && frequency_hz.abs() + half_width * (1.0 - 2.0 * OVERHANG) < nyquist
    }
}

/// Fits `front` to the span, and returns the mean coherence of a subframe.
pub(super) fn train(front: &mut FrontEnd, view: View<'_>, gains: LoopGains) -> f32 {
    let mut coherence = 0.0;
    // The second pass measures the delay profile with the first one's timing.
    for _ in 0..2 {
        let counts = front.clock().whole_subframes(view.span).into_par_iter();
        let measure = |scratch: &mut Scratch, count: i64| {
            let mut measurement = Measurement::default();
            Estimator::new(front, view.baseband, count, 0..1, scratch, &mut measurement);
            measurement
        };
        let measurements: Vec<Measurement> = counts
            .filter(|&count| front.kind(count) != SubframeKind::Uplink)
            .map_init(Scratch::default, measure)
            .collect();
        front.adapt(measurements.iter(), gains);
        coherence =
            measurements.iter().map(|measurement| measurement.coherence.value()).sum::<f32>()
                / measurements.len().max(1) as f32;
    }
    coherence
}
