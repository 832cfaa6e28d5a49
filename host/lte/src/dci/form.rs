//! A field list, and a payload read through it.

use super::{Error, Field};
use crate::Payload;

/// What an RNTI is used for (36.321 Table 7.1-2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RntiKind {
    /// A C-RNTI, or any assigned value of which nothing more is known.
    Ue,
    Sps,
    UlSpsV,
    Aul,
    Pur,
    Eimta,
    Group,
    RandomAccess,
    Paging,
    SystemInformation,
    McchChange,
    ScMcch,
    ScMcchChange,
    LaaCommon,
    Reserved,
}

/// The RNTIs of a UE's own grants and assignments.
pub(super) const UNICAST: &[RntiKind] = &[RntiKind::Ue, RntiKind::Sps];
pub(super) const C_RNTI: &[RntiKind] = &[RntiKind::Ue];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Span {
    start: u8,
    width: u8,
}

impl Span {
    fn all_ones(self) -> u64 {
        (1 << self.width) - 1
    }

    /// `value` at this place of a left-aligned payload.
    fn place(self, value: u64) -> u128 {
        u128::from(value) << (Payload::MAX_BITS - usize::from(self.start + self.width))
    }
}

/// One way to read a format: the fields that it has with certain RNTIs and flag values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Form {
    rntis: &'static [RntiKind],
    order: Vec<Field>,
    /// By field; absent fields have no width.
    spans: [Span; Field::ALL.len()],
    len: usize,
    /// The bits whose values mark this form, and those values.
    fixed_mask: u128,
    fixed_bits: u128,
    reserved_tail: bool,
}

impl Form {
    /// An empty list for these kinds of RNTI.
    pub(super) fn new(rntis: &'static [RntiKind]) -> Self {
        Self {
            rntis,
            order: Vec::new(),
            spans: [Span::default(); Field::ALL.len()],
            len: 0,
            fixed_mask: 0,
            fixed_bits: 0,
            reserved_tail: false,
        }
    }

    /// Appends a field, unless it has no bits.
    pub(super) fn field(mut self, field: Field, width: usize) -> Self {
        if width > 0 {
            self.spans[field as usize] = Span { start: self.len as u8, width: width as u8 };
            self.order.push(field);
            self.len += width;
        }
        self
    }

    pub(super) fn field_if(self, present: bool, field: Field, width: usize) -> Self {
        self.field(field, if present { width } else { 0 })
    }

    /// Appends a one-bit field whose value marks this form.
    pub(super) fn flag(self, field: Field, value: u64) -> Self {
        self.field(field, 1).when(field, value)
    }

    /// Appends a field that marks this form by being all ones.
    pub(super) fn ones(self, field: Field, width: usize) -> Self {
        self.field(field, width).when(field, (1 << width) - 1)
    }

    /// Limits the form to payloads in which `field` has `value`.
    pub(super) fn when(mut self, field: Field, value: u64) -> Self {
        let span = self.spans[field as usize];
        self.fixed_mask |= span.place(span.all_ones());
        self.fixed_bits |= span.place(value);
        self
    }

    /// Appends bits that may hold anything.
    pub(super) fn reserved(mut self, width: usize) -> Self {
        self.len += width;
        self
    }

    /// Lets the bits after the last field hold anything, where otherwise they are zeros.
    pub(super) fn reserved_tail(mut self) -> Self {
        self.reserved_tail = true;
        self
    }

    /// Limits the form to payloads that have only zeros after its last field.
    pub(super) fn zero_tail(mut self) -> Self {
        self.fixed_mask |= u128::MAX >> self.len;
        self
    }

    /// The same list for other kinds of RNTI.
    pub(super) fn for_rntis(&self, rntis: &'static [RntiKind]) -> Self {
        Self { rntis, ..self.clone() }
    }

    /// Puts `new` in the place of `old`, if that is present.
    pub(super) fn replace(mut self, old: Field, new: Field) -> Self {
        self.spans[new as usize] = std::mem::take(&mut self.spans[old as usize]);
        self.order.iter_mut().filter(|field| **field == old).for_each(|field| *field = new);
        self
    }

    /// Makes the bits of `fields` reserved.
    pub(super) fn without(mut self, fields: &[Field]) -> Self {
        fields.iter().for_each(|&field| self.spans[field as usize] = Span::default());
        self.order.retain(|field| !fields.contains(field));
        self
    }

    /// Divides `field` into leading zeros, which mark this form, and `parts` with their widths.
    pub(super) fn divide(mut self, field: Field, parts: &[(Field, u8)]) -> Self {
        let whole = std::mem::take(&mut self.spans[field as usize]);
        let zeros = whole.width - parts.iter().map(|&(_, width)| width).sum::<u8>();
        let zeros = Span { width: zeros, ..whole };
        self.fixed_mask |= zeros.place(zeros.all_ones());
        let mut start = zeros.start + zeros.width;
        for &(part, width) in parts {
            self.spans[part as usize] = Span { start, width };
            self.order.push(part);
            start += width;
        }
        self.order.sort_by_key(|&field| self.spans[field as usize].start);
        self.without(&[field])
    }

    /// Keeps only the last bit of `field`, as `new`; the others become reserved.
    pub(super) fn last_bit_as(mut self, field: Field, new: Field) -> Self {
        let span = &mut self.spans[field as usize];
        *span = Span { start: span.start + span.width - 1, width: 1 };
        self.replace(field, new)
    }

    /// The size without padding.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn width(&self, field: Field) -> usize {
        self.spans[field as usize].width.into()
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = Field> + Clone {
        self.order.iter().copied()
    }

    pub(super) fn serves(&self, rnti: RntiKind) -> bool {
        self.rntis.contains(&rnti)
    }

    pub(super) fn matches(&self, payload: Payload) -> bool {
        payload.left_aligned() & self.fixed_mask == self.fixed_bits
    }

    #[inline]
    pub(super) fn get(&self, payload: Payload, field: Field) -> Option<u64> {
        let span = self.spans[field as usize];
        (span.width > 0).then(|| payload.field(span.start.into(), span.width.into()))
    }

    /// A payload of `size` bits; `None` if the values do not belong to this form.
    pub(super) fn pack(
        &self,
        values: &[(Field, u64)],
        size: usize,
    ) -> Result<Option<Payload>, Error> {
        if values.iter().any(|&(field, _)| self.width(field) == 0) {
            return Ok(None);
        }
        let mut bits = self.fixed_bits;
        for &(field, value) in values {
            let span = self.spans[field as usize];
            if value > span.all_ones() {
                return Err(Error::TooWide { field, value, width: span.width.into() });
            }
            bits = bits & !span.place(span.all_ones()) | span.place(value);
        }
        let payload = Payload::from_left_aligned(bits, size);
        Ok(self.matches(payload).then_some(payload))
    }
}

/// A payload with the form that its RNTI and flags select.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Message<'a> {
    pub(super) form: &'a Form,
    pub(super) payload: Payload,
    pub(crate) rnti: RntiKind,
}

impl Message<'_> {
    #[inline]
    pub(crate) fn get(self, field: Field) -> Option<u64> {
        self.form.get(self.payload, field)
    }

    pub(crate) fn width(self, field: Field) -> usize {
        self.form.width(field)
    }

    /// Whether the field is present and not zero.
    pub(crate) fn is_set(self, field: Field) -> bool {
        self.get(field).is_some_and(|value| value != 0)
    }

    pub(crate) fn is_all_ones(self, field: Field) -> bool {
        self.get(field) == Some(self.form.spans[field as usize].all_ones())
    }

    pub(crate) fn has_zero_padding(self) -> bool {
        self.form.reserved_tail || self.payload.left_aligned() << self.form.len == 0
    }
}
