//! One format in one setting: its size, and the way in and out of a payload.

use super::form::Form;
use super::grid::Grid;
use super::setting::Setting;
use super::size::size_and_forms;
use super::{Error, Field, Format, McsTable, Message, Options, RntiKind, Space};
use crate::{Cell, Payload, Rnti, TddConfig};

/// A DCI format as one UE sees it in one cell and search space.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    format: Format,
    pub(super) setting: Setting,
    pub(super) grid: Grid,
    forms: Vec<Form>,
    size: usize,
    has_optional_fields: bool,
}

impl Layout {
    /// The layout of `format`. A TDD cell without `tdd` is taken to have configuration 1 to 6.
    ///
    /// # Errors
    /// If the format is not sent in `space`, or needs something that the cell or the UE lacks.
    pub fn new(
        format: Format,
        cell: &Cell,
        tdd: Option<TddConfig>,
        options: &Options,
        space: Space,
    ) -> Result<Self, Error> {
        let setting =
            Setting { cell: *cell, tdd, options: options.clone(), space, is_for_sps: false };
        setting.check(format)?;
        let plain = Setting { options: essential(format, options), ..setting.clone() };
        let plain = size_and_forms(format, &plain);
        let (size, forms) = size_and_forms(format, &setting);
        let has_optional_fields = size != plain.0 || forms[0] != plain.1[0];
        let grid = Grid::of(format, &setting);
        Ok(Self { format, setting, grid, forms, size, has_optional_fields })
    }

    /// The same layout, with another table for the downlink MCS.
    #[must_use]
    pub fn with_mcs_table(mut self, table: McsTable) -> Self {
        self.setting.options.mcs_table = table;
        self
    }

    /// The same layout for a receiver that takes whichever RNTI it meets for an SPS C-RNTI.
    #[must_use]
    pub fn for_sps(mut self) -> Self {
        self.setting.is_for_sps = true;
        self
    }

    /// Whether this layout reads `rnti` as the SPS C-RNTI.
    pub fn is_sps_c_rnti(&self, rnti: Rnti) -> bool {
        self.setting.rnti_kind(rnti) == RntiKind::Sps
    }

    /// The format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The search space that it was built for.
    pub fn space(&self) -> Space {
        self.setting.space
    }

    /// The UE's settings.
    pub fn options(&self) -> &Options {
        &self.setting.options
    }

    /// The payload's size in bits, with padding and without the CRC.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether an optional feature has changed the fields or the size.
    pub fn has_optional_fields(&self) -> bool {
        self.has_optional_fields
    }

    /// The fields of the usual form in order, each with its width.
    pub fn fields(&self) -> impl Iterator<Item = (Field, usize)> + Clone {
        self.forms[0].fields().map(|field| (field, self.width(field)))
    }

    /// Whether `other` has the same format, size and fields.
    pub fn reads_like(&self, other: &Self) -> bool {
        (self.format, self.size) == (other.format, other.size) && self.fields().eq(other.fields())
    }

    /// The width of a field of the usual form; 0 if it is absent.
    pub fn width(&self, field: Field) -> usize {
        self.forms[0].width(field)
    }

    /// A field of the usual form. [`Self::values`] also knows the forms of other RNTIs.
    #[inline]
    pub fn get(&self, payload: Payload, field: Field) -> Option<u64> {
        self.forms[0].get(payload, field)
    }

    /// The first MCS field as sent.
    pub fn mcs(&self, payload: Payload) -> Option<u8> {
        self.get(payload, Field::Mcs).map(|mcs| mcs as u8)
    }

    /// Every field in order, in the form that the RNTI and the flags select; reserved bits and
    /// padding are left out. A payload that fits no form is read in the usual one.
    pub fn values(&self, payload: Payload, rnti: Rnti) -> impl Iterator<Item = (Field, u64)> {
        let form = self.message(payload, rnti).map_or(&self.forms[0], |message| message.form);
        form.fields().filter_map(move |field| Some((field, form.get(payload, field)?)))
    }

    /// The commands of format 3 or 3A, from `tpc-Index` 1 up; nothing for other formats.
    pub fn tpc_commands(&self, payload: Payload) -> impl Iterator<Item = u8> + use<> {
        let width = if self.format == Format::F3 { 2 } else { 1 };
        let starts = (0..self.width(Field::TpcCommands)).step_by(width);
        starts.map(move |start| payload.field(start, width) as u8)
    }

    /// A payload with these values. Flags are set and all other bits are zero.
    ///
    /// The fields choose the form: `PreambleIndex` makes format 1A a PDCCH order, for instance.
    ///
    /// # Errors
    /// If a value is too wide, or no form has all the fields.
    pub fn pack(&self, values: &[(Field, u64)]) -> Result<Payload, Error> {
        let mut too_wide = None;
        for form in &self.forms {
            match form.pack(values, self.size) {
                Ok(Some(payload)) => return Ok(payload),
                Ok(None) => {}
                Err(error) => too_wide = too_wide.or(Some(error)),
            }
        }
        let absent = |field| self.forms.iter().all(|form| form.width(field) == 0);
        Err(match values.iter().find(|&&(field, _)| absent(field)) {
            Some(&(field, _)) => Error::NoSuchField(self.format, field),
            None => too_wide.unwrap_or(Error::NoSuchForm(self.format)),
        })
    }

    /// The UE antenna port that a CRC mask selects; `None` if the mask is not for `rnti`.
    ///
    /// With closed-loop antenna selection, formats 0 and 6-0A flip the mask's last bit for port 1
    /// (36.212 5.3.3.2). Otherwise the mask is the RNTI, and the port is 0.
    pub fn antenna_port(&self, crc_mask: u16, rnti: Rnti) -> Option<usize> {
        let selects = matches!(self.format, Format::F0 | Format::F6_0A)
            && self.options().closed_loop_antenna_selection;
        Some(usize::from(crc_mask ^ rnti.get())).filter(|&port| port <= usize::from(selects))
    }

    /// The payload in its form; `None` if its size, its flags or the RNTI fit none.
    pub(crate) fn message(&self, payload: Payload, rnti: Rnti) -> Option<Message<'_>> {
        self.message_for(payload, self.rnti_kind(rnti)?)
    }

    pub(crate) fn message_for(&self, payload: Payload, rnti: RntiKind) -> Option<Message<'_>> {
        let form = self.forms.iter().rfind(|form| form.serves(rnti) && form.matches(payload))?;
        (payload.len() == self.size).then_some(Message { form, payload, rnti })
    }

    pub(crate) fn rnti_kind(&self, rnti: Rnti) -> Option<RntiKind> {
        let setting = &self.setting;
        // Low values are RA-RNTIs where a random-access response can be, and C-RNTIs elsewhere.
        let may_be_response = matches!(self.format, Format::F1A | Format::F1C)
            && setting.space == Space::Common
            && rnti.is_random_access(setting.cell.duplex);
        match setting.rnti_kind(rnti) {
            RntiKind::Ue if may_be_response => Some(RntiKind::RandomAccess),
            // Fixed RNTIs belong to the common search space, which has no UE's options.
            _ if !rnti.is_assignable() && setting.ue_specific() && self.has_optional_fields => None,
            kind => Some(kind),
        }
    }
}

/// The options without which `format` has no layout at all.
fn essential(format: Format, options: &Options) -> Options {
    let plain = Options {
        transmission_mode: options.transmission_mode,
        ul_bandwidth: options.ul_bandwidth,
        ul_ports: options.ul_ports,
        ..Options::default()
    };
    if !format.is_short_tti() {
        return plain;
    }
    Options {
        dl_stti_length: options.dl_stti_length,
        ul_stti_length: options.ul_stti_length,
        stti_transmission_mode: options.stti_transmission_mode,
        stti_ul_ports: options.stti_ul_ports,
        stti_resource_allocation: options.stti_resource_allocation,
        ..plain
    }
}
