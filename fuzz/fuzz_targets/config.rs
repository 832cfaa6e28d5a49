//! Configuration files, and the search that each UE in them asks for. Two bytes choose the cell.
#![no_main]

use goshawk_fuzz::{accepted, cell, pick};
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::ue::Ue;
use goshawk_lte::{Rnti, SubframeKind, SubframeTime};
use goshawk_receiver::Config;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, text)) = data.split_first_chunk() else { return };
    let Some(config) = accepted(Config::parse(text)) else { return };
    let (cell, tdd) = cell(choice);
    let time = SubframeTime::default().after(text.len() as i64);
    let kind = tdd.map_or(SubframeKind::Downlink, |tdd| tdd.kind(time.subframe()));
    for own in config.ues() {
        let Some(ue) = accepted(Ue::new(own, &cell, tdd, config.cell(cell.pci))) else { continue };
        let subframe = ue.subframe(time, kind, pick(&Cfi::ALL, choice[1]));
        let rnti = own.c_rnti.unwrap_or(Rnti::new(0x4601).unwrap());
        ue.pdcch_candidates(rnti, subframe, usize::from(choice[0] % 88));
        for context in ue.spdcch_contexts(subframe) {
            for set in ue.sets() {
                set.candidates(&context).iter().for_each(|it| drop(set.res(&context, it)));
            }
        }
    }
});
