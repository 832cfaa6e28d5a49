//! The outcome of every procedure that applies to a DCI, as keys and values for a row of output.

use std::collections::HashMap;

use crate::dci::{Field, Layout};
use crate::laa::Schedule;
use crate::notification::{Notification, Occupancy};
use crate::pusch::Transmission;
use crate::sps::{self, Validation};
use crate::{Payload, Rnti, SubframeTime};

/// One result of a procedure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// Yes or no.
    Flag(bool),
    /// A count or an index.
    Number(usize),
    /// One of a few fixed words.
    Word(&'static str),
    /// Several counts or indices.
    Numbers(Vec<usize>),
}

/// Results with their keys, which are in snake case.
pub type Notes = Vec<(&'static str, Note)>;

/// Applies the procedures to the DCIs of one cell, which it must be given in the order of time.
#[derive(Clone, Debug, Default)]
pub struct Explainer {
    /// Each UE's latest subslot PUSCH, for the rule that discards a grant.
    latest: HashMap<Rnti, Transmission>,
}

impl Explainer {
    /// What follows from a DCI received at `time`, in slot or subslot `stti` if it is a format 7.
    ///
    /// For most DCIs that is nothing, and costs no allocation.
    pub fn explain(
        &mut self,
        layout: &Layout,
        payload: Payload,
        rnti: Rnti,
        time: SubframeTime,
        stti: Option<usize>,
    ) -> Notes {
        let mut notes = Notes::new();
        if let Some(validation) = sps::validate(layout, payload, rnti) {
            note_validation(&mut notes, validation);
        }
        if let Some(pusch) = stti.and_then(|at| Transmission::new(layout, payload, rnti, time, at))
        {
            // Grants for the SPS C-RNTI and the C-RNTI belong to the same UE.
            self.note_pusch(&mut notes, layout.options().sps_c_rnti.unwrap_or(rnti), pusch);
        }
        if let Some(notification) = Notification::new(layout, payload, rnti) {
            note_notification(&mut notes, notification);
        }
        if let Some(schedule) = Schedule::new(layout, payload, rnti) {
            note_schedule(&mut notes, schedule);
        }
        if layout.width(Field::TpcCommands) > 0 {
            let commands = layout.tpc_commands(payload).map(usize::from);
            notes.push(("tpc_commands", Note::Numbers(commands.collect())));
        }
        if let Some(count @ 2..) = layout.pdsch_transmissions(payload) {
            notes.push(("pdsch_transmissions", Note::Number(count)));
        }
        notes
    }

    fn note_pusch(&mut self, notes: &mut Notes, ue: Rnti, pusch: Transmission) {
        // Only the same uplink subframe matters, and an older entry must not outlive the wrap.
        self.latest.retain(|_, old| [-1, 0, 1].map(|by| old.time.after(by)).contains(&pusch.time));
        let discarded = self.latest.get(&ue).is_some_and(|old| pusch.is_discarded_after(old));
        let status = match &pusch.symbols {
            None => "invalid",
            Some(_) if discarded => "discarded",
            Some(_) => "sent",
        };
        notes.extend([
            ("pusch", Note::Word(status)),
            ("pusch_sfn", Note::Number(pusch.time.sfn())),
            ("pusch_subframe", Note::Number(pusch.time.subframe())),
            ("pusch_subslot", Note::Number(pusch.subslot)),
        ]);
        if let Some(symbols) = pusch.symbols.clone().filter(|_| !discarded) {
            notes.push(("pusch_data_symbols", Note::Numbers(symbols.data.collect())));
            notes.push(("pusch_dmrs_symbols", Note::Numbers(symbols.dmrs.into_iter().collect())));
            self.latest.insert(ue, pusch);
        }
    }
}

fn note_number(notes: &mut Notes, key: &'static str, number: Option<u8>) {
    notes.extend(number.map(|number| (key, Note::Number(number.into()))));
}

fn note_validation(notes: &mut Notes, validation: Validation) {
    notes.push(("sps", Note::Word(validation.name())));
    let (configuration, pucch_resource) = match validation {
        Validation::Activation { configuration, pucch_resource } => (configuration, pucch_resource),
        Validation::Release { configuration } => (configuration, None),
        _ => (None, None),
    };
    note_number(notes, "sps_configuration", configuration);
    note_number(notes, "sps_pucch_resource", pucch_resource);
}

fn note_notification(notes: &mut Notes, notification: Notification) {
    match notification {
        Notification::McchChange { areas, system_information, public_warning } => notes.extend([
            ("mcch_change_areas", Note::Numbers(areas)),
            ("system_information_change", Note::Flag(system_information)),
            ("public_warning", Note::Flag(public_warning)),
        ]),
        Notification::ScMcchChange { changes } => {
            notes.push(("sc_mcch_change", Note::Flag(changes)))
        }
        // Its fields need no explaining.
        Notification::TddReconfiguration(_) => {}
        Notification::Laa { occupancy, uplink, .. } => {
            notes.extend(occupancy.map(|occupancy| match occupancy {
                Occupancy::Current(symbols) => ("laa_symbols", Note::Number(symbols.into())),
                Occupancy::Next(symbols) => ("laa_next_symbols", Note::Number(symbols.into())),
            }));
            note_number(notes, "laa_ul_offset", uplink.map(|burst| burst.offset));
            note_number(notes, "laa_ul_duration", uplink.map(|burst| burst.duration));
        }
    }
}

fn note_schedule(notes: &mut Notes, schedule: Schedule) {
    note_number(notes, "pusch_offset", Some(schedule.offset));
    note_number(notes, "pusch_validity", schedule.validity);
    note_number(notes, "pusch_subframes", Some(schedule.subframes));
    note_number(notes, "pusch_first_symbol", Some(schedule.first_symbol));
    note_number(notes, "pusch_last_symbol", Some(schedule.last_symbol));
}
