//! What a UE makes of a DCI: the `procedures` of its row.

use goshawk_lte::dci::PrbSet;
use goshawk_lte::explain::{Explainer, Note, Notes};
use goshawk_lte::ue::{Origin, ShortPdsch, Ue};
use goshawk_receiver::{Channel, Dci, Subframe};

use super::value::{List, Value, join};

/// The `explainer` must see its cell's DCIs in order. For most assignments this returns nothing.
pub(super) fn apply(explainer: &mut Explainer, dci: &Dci<'_>, at: &Subframe<'_>) -> Notes {
    let stti = dci.stti.map(usize::from);
    let mut notes = explainer.explain(dci.layout, dci.payload, dci.rnti, at.time, stti);
    let keys = [["pusch_sfn", "pusch_subframe"], ["pusch_sfn_2", "pusch_subframe_2"]];
    let due = dci.layout.pusch_times(dci.payload, at.time).filter(|_| dci.grant.is_some());
    for (time, [sfn, subframe]) in due.zip(keys) {
        notes.extend([(sfn, Note::Number(time.sfn())), (subframe, Note::Number(time.subframe()))]);
    }
    let ue = dci.ue.filter(|_| stti.is_some() && !dci.layout.format().is_uplink());
    if let Some(pdsch) = ue.and_then(|ue| short_pdsch(ue, dci, at)) {
        note_pdsch(&mut notes, &pdsch);
    }
    notes
}

fn short_pdsch(ue: &Ue, dci: &Dci<'_>, at: &Subframe<'_>) -> Option<ShortPdsch> {
    let subframe = ue.subframe(at.time, at.kind, at.cfi);
    let origin = match dci.channel {
        Channel::Spdcch { set } => {
            let (tti, set) = (usize::from(dci.stti?), usize::from(set));
            let context = ue.spdcch_contexts(subframe).find(|it| it.tti().index() == tti)?;
            let mut candidates = ue.sets().get(set)?.candidates(&context).into_iter();
            let candidate =
                candidates.find(|it| (it.level(), it.first_scce()) == (dci.level, dci.cce))?;
            Origin::Spdcch { tti, set, candidate }
        }
        _ => Origin::Pdcch,
    };
    ue.short_pdsch(subframe, origin, (dci.layout, dci.payload, dci.rnti))
}

fn note_pdsch(notes: &mut Notes, pdsch: &ShortPdsch) {
    const AVOIDED: [&str; 4] = [
        "pdsch_avoided_scces_0",
        "pdsch_avoided_scces_1",
        "pdsch_avoided_scces_2",
        "pdsch_avoided_scces_3",
    ];
    notes.push(("pdsch_first_symbol", Note::Number(pdsch.symbols.start)));
    notes.push(("pdsch_last_symbol", Note::Number(pdsch.symbols.end - 1)));
    for part in &pdsch.avoided {
        notes.extend(AVOIDED.get(part.set).map(|&key| (key, Note::Numbers(part.scces.clone()))));
    }
    let avoided = pdsch.avoided_prbs.values().fold(PrbSet::default(), |all, &prbs| all | prbs);
    for (key, prbs) in [("pdsch_avoided_prbs", avoided), ("pdsch_skipped_prbs", pdsch.skipped_prbs)]
    {
        if !prbs.is_empty() {
            notes.push((key, Note::Numbers(prbs.iter().collect())));
        }
    }
}

impl Value for &Note {
    fn plain(self, out: &mut Vec<u8>) {
        match self {
            Note::Flag(flag) => flag.plain(out),
            Note::Number(number) => number.plain(out),
            Note::Word(word) => word.plain(out),
            // Spaces already separate one note from the next.
            Note::Numbers(numbers) => join(numbers.iter().copied(), b';', out, Value::plain),
        }
    }

    fn json(self, out: &mut Vec<u8>) {
        match self {
            Note::Word(word) => word.json(out),
            Note::Numbers(numbers) => List(numbers.iter().copied()).json(out),
            Note::Flag(_) | Note::Number(_) => self.plain(out),
        }
    }
}
