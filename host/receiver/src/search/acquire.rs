//! From an identity to a cell that can be tracked. Strong cells cause ghost identities and a MIB's
//! CRC can pass by chance, so the reference signals must bear out both.

use goshawk_lte::{Bandwidth, Cell, Duplex, Payload, Ports};

use super::detection::Detection;
use super::mib::{self, DecodedMib};
use super::references::References;
use super::span::Span;
use super::sss::Identity;
use super::train::{measure, train};
use super::view::View;
use super::{cancel, stretch};
use crate::Options;
use crate::estimate::{CellModel, LoopGains};
use crate::signal::{Clock, widest_held};

/// Standard deviations of CRS coherence that make it worth reading a MIB, and that confirm a cell.
const PROMISING: f32 = 3.0;
const CONFIRMED: f32 = 5.0;
/// Less confirms a MIB in a single frame, where the CRS of other cells cannot add up.
const CONFIRMED_IN_ONE_FRAME: f32 = 3.5;
/// With this coherence, about 3 dB, any real MIB would have been read.
const CLEAR_WITHOUT_MIB: f32 = 0.65;

/// What the central 6 PRBs show of a cell.
pub(super) struct Sighting {
    /// With the MIB's settings, if one was read.
    cell: Cell,
    pub(super) clock: Clock,
    pub(super) mib: Option<DecodedMib>,
    pub(super) references: References,
}

impl Sighting {
    /// `None` if the CRS do not bear `identity` out.
    pub(super) fn of(identity: Identity, view: View<'_>, gains: LoopGains) -> Option<Self> {
        let mut model = CellModel::new(Cell { ports: Ports::Two, ..identity.cell }, identity.clock);
        let references = References::measure(&model, view);
        let both_ports = references.of_ring(Bandwidth::Prb6).significance();
        if references.of_port(0).significance().max(both_ports) < PROMISING {
            return None;
        }
        model.cell.ports = references.ports();
        train(&mut model, view, gains);
        let (mut cell, mut clock, decoded) = (identity.cell, model.clock, mib::read(&model, view));
        if let Some(DecodedMib { mib, ports, epoch, .. }) = decoded {
            (cell.bandwidth, cell.ports, clock.epoch) = (mib.bandwidth, ports, epoch);
            (cell.phich_duration, cell.phich_resource) = (mib.phich_duration, mib.phich_resource);
        }
        Some(Self { cell, clock, mib: decoded, references })
    }

    /// Its settings, after those that the caller overrides.
    pub(super) fn cell(&self, options: &Options) -> Cell {
        Cell {
            bandwidth: options.bandwidth.unwrap_or(self.cell.bandwidth),
            ports: options.ports.unwrap_or(self.cell.ports),
            ..self.cell
        }
    }

    /// Checks it across its whole width, beside the `known` cells.
    pub(super) fn confirm(
        mut self,
        span: &Span<'_>,
        known: &[Detection],
        gains: LoopGains,
    ) -> Option<Detection> {
        let options = span.options;
        let mut mib = self.mib.map(|mib| mib.payload);
        if self.mib.is_none_or(|mib| mib.is_blank()) {
            let is_named = options.pcis.contains(&self.cell.pci) && options.bandwidth.is_some();
            let is_clear = self.references.of_port(0).value() >= CLEAR_WITHOUT_MIB;
            if !is_named && self.mib.is_none() && !is_clear {
                return None;
            }
            let measured = measure_shape(span, self.cell, self.clock);
            mib = mib.filter(|_| measured == self.cell);
            self.cell = measured;
        }
        let (cell, frequency_hz) = (self.cell(options), self.clock.frequency_hz);
        let bandwidth = widest_held(cell.bandwidth, frequency_hz, span.rate_hz());
        let model = CellModel::new(Cell { bandwidth, ..cell }, self.clock);
        let siblings = known.iter().filter(|known| known.is_at(frequency_hz));
        span.with_carrier(&self.clock, bandwidth, |view| {
            let replicas = cancel::references(siblings.clone(), bandwidth, view);
            let view = View { cancelled: &replicas.iter().collect::<Vec<_>>(), ..view };
            acquire((cell, mib), model, view, siblings.clone().next(), options, gains)
        })
    }
}

/// The gains with which to train a cell beside the `known` ones.
pub(super) fn gains(known: &[Detection]) -> LoopGains {
    if known.is_empty() { LoopGains::TRAINING } else { LoopGains::TRAINING_AT_KNOWN_RATE }
}

/// The bandwidth and ports by the reference signals alone.
fn measure_shape(span: &Span<'_>, cell: Cell, clock: Clock) -> Cell {
    let bandwidth = widest_held(Bandwidth::Prb100, clock.frequency_hz, span.rate_hz());
    let model = CellModel::new(Cell { bandwidth, ports: Ports::Four, ..cell }, clock);
    let references = span.with_carrier(&clock, bandwidth, |view| References::measure(&model, view));
    Cell { bandwidth: references.bandwidth(), ports: references.ports(), ..cell }
}

/// Trains `model` where the cell is steady, and checks its CRS there.
fn acquire(
    (cell, mib): (Cell, Option<Payload>),
    mut model: CellModel,
    view: View<'_>,
    sibling: Option<&Detection>,
    options: &Options,
    gains: LoopGains,
) -> Option<Detection> {
    let (measurements, whole) = (measure(&model, view), view.span);
    let steady = stretch::steady(&measurements);
    let start_of =
        |index: usize, later: i64| model.clock.start(measurements[index].count + later) as i64;
    let start = if steady.start == 0 { whole.start } else { start_of(steady.start, 0) };
    let end =
        if steady.end == measurements.len() { whole.end } else { start_of(steady.end - 1, 1) };
    let view = View { span: &(start..end), ..view };
    model.adapt(&measurements[steady].iter().collect::<Vec<_>>(), gains);

    let references = References::measure(&model, view);
    let outermost = match options.bandwidth {
        Some(_) => references.of_port(0),
        None => references.of_ring(model.cell.bandwidth),
    };
    let is_one_frame = (whole.end - whole.start) as f64 <= 11.0 * model.clock.period;
    let confirmed = if is_one_frame && mib.is_some() { CONFIRMED_IN_ONE_FRAME } else { CONFIRMED };
    if references.of_port(0).significance() < confirmed || outermost.significance() < PROMISING {
        return None;
    }
    let mut is_tdd_shown = false;
    if cell.duplex == Duplex::Tdd {
        let configured = options.config.cell(cell.pci).tdd_config.map(|config| (config, true));
        // Cells on one carrier switch together, and the strongest shows best when.
        let shared = sibling.and_then(|sibling| Some((sibling.model.tdd?, sibling.is_tdd_shown)));
        let shared = shared.filter(|&(config, _)| !references.tdd.refutes(config));
        (model.tdd, is_tdd_shown) = configured
            .or(shared)
            .or(references.tdd.likeliest())
            .map(|(config, is_shown)| (Some(config), is_shown))?;
    }
    let coherence = train(&mut model, view, gains);
    Some(Detection { cell, model, mib, is_tdd_shown, coherence, samples: start..end })
}
