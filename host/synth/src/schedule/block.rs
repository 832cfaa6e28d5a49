//! A transport block that is really sent, and the DCI that assigns it.

use goshawk_lte::dci::{Field, Format, Layout, PrbSet};
use goshawk_lte::{Payload, Rnti};
use rand::Rng;
use rand::rngs::SmallRng;

/// With a PRB for so many bits, the code rate is about 1/4.
const BITS_PER_PRB: usize = 56;
/// The share of formats 1A that have distributed blocks.
const DISTRIBUTED_SHARE: f64 = 0.25;
const ATTEMPTS: usize = 40;

/// The fields that give a block's size.
type SizeFields = Vec<(Field, u64)>;

/// The sizes that formats 1A and 1C both have, so that a block can be repeated in either.
pub(super) struct Sizes(Vec<(u32, [SizeFields; 2])>);

/// A message, padded to such a size.
#[derive(Clone)]
pub(super) struct Block {
    pub(super) bytes: Vec<u8>,
    /// In format 1A, and in format 1C.
    size_fields: [SizeFields; 2],
}

impl Sizes {
    pub(super) fn new([format_1a, format_1c]: &[Layout; 2]) -> Self {
        let sized = |layout: &Layout, fields: SizeFields| {
            Some((layout.grant(layout.pack(&fields).ok()?, Rnti::SI)?.tbs(), fields))
        };
        let in_1a = |index: u64| vec![(Field::Mcs, index / 2), (Field::TbsColumn, index % 2)];
        let of_1a: Vec<_> =
            (0..2 * 27).filter_map(|index| sized(format_1a, in_1a(index))).collect();
        let of_1c = (0..32).filter_map(|mcs| sized(format_1c, vec![(Field::Mcs, mcs)]));
        let shared = of_1c.filter_map(|(tbs, fields)| {
            Some((tbs, [of_1a.iter().find(|it| it.0 == tbs)?.1.clone(), fields]))
        });
        Self(shared.collect())
    }

    pub(super) fn pad(&self, mut bytes: Vec<u8>) -> Block {
        let fitting = self.0.iter().find(|(tbs, _)| *tbs as usize >= 8 * bytes.len());
        let (tbs, size_fields) = fitting.expect("no message is near 1000 bits").clone();
        bytes.resize(tbs as usize / 8, 0);
        Block { bytes, size_fields }
    }
}

impl Block {
    /// A payload that puts it on some `free` PRBs; `None` if none is found.
    pub(super) fn assign(
        &self,
        (layout, rnti): (&Layout, Rnti),
        rv: u8,
        free: PrbSet,
        rng: &mut SmallRng,
    ) -> Option<Payload> {
        let (units, step) = layout.allocation_units();
        let count = (8 * self.bytes.len() + 24).div_ceil(BITS_PER_PRB * step).min(units);
        let is_1c = layout.format() == Format::F1C;
        (0..ATTEMPTS).find_map(|_| {
            let mut fields = self.size_fields[usize::from(is_1c)].clone();
            let first = rng.random_range(0..=units - count);
            fields.push((Field::Allocation, layout.contiguous_allocation(first, count)?));
            if !is_1c {
                let is_distributed = rng.random_bool(DISTRIBUTED_SHARE);
                fields
                    .extend([(Field::Distributed, is_distributed.into()), (Field::Rv, rv.into())]);
            }
            let payload = layout.pack(&fields).ok()?;
            let [first, second] = layout.grant(payload, rnti)?.prbs;
            ((first | second) & free == first | second).then_some(payload)
        })
    }
}
