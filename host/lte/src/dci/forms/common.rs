//! The formats of the common search space alone (36.212 5.3.3.1.4, 5.3.3.1.6 to 5.3.3.1.7A).

use crate::dci::Field::*;
use crate::dci::form::{C_RNTI, Form};
use crate::dci::riv::riv_bits;
use crate::dci::setting::Setting;
use crate::dci::vrb::{Interleaver, compact_step, has_second_gap};
use crate::dci::{Format, RntiKind};

pub(super) fn format_1c(s: &Setting) -> Vec<Form> {
    use RntiKind::{Paging, RandomAccess, ScMcch, SystemInformation};
    let n_dl = s.n_dl();
    let assignment = Form::new(&[SystemInformation, Paging, RandomAccess, ScMcch])
        .field_if(has_second_gap(n_dl), Gap, 1)
        .field(Allocation, riv_bits(Interleaver::new(n_dl, false).vrbs() / compact_step(n_dl)))
        .field(Mcs, 5);
    let size = assignment.len();

    let mcch = Form::new(&[RntiKind::McchChange])
        .field(McchChange, 8)
        .field_if(s.options.fembms && n_dl >= 15, DirectIndication, 2)
        .reserved_tail();
    let sc_mcch = Form::new(&[RntiKind::ScMcchChange]).field(ScMcchChange, 8).reserved_tail();
    let configurations = [
        UlDlConfiguration1,
        UlDlConfiguration2,
        UlDlConfiguration3,
        UlDlConfiguration4,
        UlDlConfiguration5,
    ];
    let eimta = (configurations.into_iter().take(size / 3))
        .fold(Form::new(&[RntiKind::Eimta]), |form, field| form.field(field, 3));
    let laa = Form::new(&[RntiKind::LaaCommon])
        .field(LaaSubframeConfiguration, 4)
        .field(UlDurationAndOffset, 5)
        .field(PuschTriggerB, 1)
        .field(CotSharing, 1)
        .reserved_tail();

    // The LAA form is too long for the narrowest cells, which cannot be LAA cells.
    [assignment, mcch, sc_mcch, eimta, laa].into_iter().filter(|form| form.len() <= size).collect()
}

pub(in crate::dci) fn format_3x(format: Format, size: usize) -> Form {
    match format {
        Format::F3 => Form::new(C_RNTI).field(TpcCommands, size / 2 * 2),
        Format::F3A => Form::new(C_RNTI).field(TpcCommands, size),
        _ => Form::new(C_RNTI).field(SrsBlocks, size),
    }
}
