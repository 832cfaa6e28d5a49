//! Uplink grants on an LAA cell (36.212 5.3.3.1.1A, 5.3.3.1.1B, 5.3.3.1.8A, 5.3.3.1.8B).

use crate::dci::Field::*;
use crate::dci::form::{C_RNTI, Form};
use crate::dci::setting::Setting;
use crate::dci::{Format, RntiKind};

const AUL_C_RNTI: &[RntiKind] = &[RntiKind::Aul];

pub(super) fn forms(format: Format, s: &Setting) -> Vec<Form> {
    let usual = grant(format, s);
    let (becomes_aul_flag, bitmap_bits) = match format {
        Format::F0A => (FormatFlag, 16),
        Format::F4A => (PuschTriggerA, 32),
        _ => return vec![usual],
    };
    let aul_grant = usual.for_rntis(AUL_C_RNTI).replace(becomes_aul_flag, AulFlag).when(AulFlag, 0);
    let aul_feedback = Form::new(AUL_C_RNTI)
        .field(CarrierIndicator, s.carrier_indicator_bits())
        .flag(AulFlag, 1)
        .field(HarqAckBitmap, bitmap_bits)
        .field(Tpc, 2)
        .field_if(format == Format::F4A, Precoding, s.uplink_precoding_bits(format));
    vec![usual, aul_grant, aul_feedback]
}

fn grant(format: Format, s: &Setting) -> Form {
    let laa = s.options.laa.clone().unwrap_or_default();
    let subframes = match format {
        Format::F0B => laa.max_subframes_format_0b as usize,
        Format::F4B => laa.max_subframes_format_4b as usize,
        _ => 1,
    };
    let several = subframes > 1;
    let mimo = matches!(format, Format::F4A | Format::F4B);
    let [mode_1, mode_2, mode_3] = laa.pusch_modes;

    let head = Form::new(C_RNTI).field(CarrierIndicator, s.carrier_indicator_bits());
    let head = if format == Format::F0A { head.flag(FormatFlag, 0) } else { head };
    head.field(PuschTriggerA, 1)
        .field(TimingOffset, 4)
        .field_if(several, Subframes, if subframes == 2 { 1 } else { 2 })
        .field(Allocation, if s.n_ul() == 100 { 6 } else { 5 })
        .field_if(!mimo, Mcs, 5)
        .field(HarqProcess, 4)
        .field_if(!mimo, Ndi, subframes)
        .field(Rv, if several { subframes } else { 2 })
        .field(Tpc, 2)
        .field(CyclicShift, 3)
        .field(CsiRequest, s.csi_request_bits())
        .field(SrsRequest, if format == Format::F0A { 1 } else { 2 })
        .field_if(!several && (mode_1 || mode_2 || mode_3), PartialPuschMode, 2)
        .field_if(several && mode_1, PartialPuschMode1, 1)
        .field_if(several && mode_2, PartialPuschMode2, 1)
        .field_if(several && mode_3, PartialPuschMode3, 1)
        .field(StartingPosition, 2)
        .field(EndingSymbol, 1)
        .field(ChannelAccessType, 1)
        .field(ChannelAccessPriority, 2)
        .field_if(mimo, Mcs, 5)
        .field_if(mimo, Ndi, subframes)
        .field_if(mimo, Mcs2, 5)
        .field_if(mimo, Ndi2, subframes)
        .field_if(mimo, Precoding, s.uplink_precoding_bits(format))
}
