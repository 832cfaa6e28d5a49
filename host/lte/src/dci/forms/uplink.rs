//! Uplink grants for a whole subframe (36.212 5.3.3.1.1, 5.3.3.1.1C, 5.3.3.1.8).

use crate::dci::Field::*;
use crate::dci::form::{C_RNTI, Form, UNICAST};
use crate::dci::riv::{cluster_bits, riv_bits};
use crate::dci::setting::Setting;
use crate::dci::{Format, RntiKind};

pub(super) fn format_0(s: &Setting) -> Vec<Form> {
    let head = Form::new(UNICAST)
        .field(CarrierIndicator, s.carrier_indicator_bits())
        .flag(FormatFlag, 0)
        .field(Hopping, 1)
        .field(Allocation, riv_bits(s.n_ul()))
        .field(Mcs, 5)
        .field(Ndi, 1);
    let usual = control(asynchronous_harq(head, s), s)
        .field_if(s.options.srs_request && s.ue_specific(), SrsRequest, 1)
        .field_if(s.n_ul() <= s.n_dl(), AllocationType, 1)
        .field_if(s.options.ul_dmrs_ifdma && s.ue_specific(), CyclicShiftMapping, 1);
    let vehicle = usual.for_rntis(&[RntiKind::UlSpsV]).replace(CyclicShift, SpsIndex);
    vec![usual, vehicle]
}

pub(super) fn format_0c(s: &Setting) -> Form {
    let options = &s.options;
    let up_pts = options.special_subframe_pattern == Some(10) && options.sym_pusch_up_pts;
    Form::new(C_RNTI)
        .flag(FormatFlag, 0)
        .field_if(s.n_ul() <= s.n_dl(), AllocationType, 1)
        .field(Hopping, 1)
        .field(Allocation, riv_bits(s.n_ul()))
        .field(Mcs, 5)
        .field(Repetition, 3)
        .field(HarqProcess, 3)
        .field(Ndi, 1)
        .field(Rv, 2)
        .field(Tpc, 2)
        .field(CyclicShift, 3)
        .field_if(s.is_tdd_config(0) || s.is_tdd_config(6) && up_pts, UlIndex, 2)
        .field_if(has_dai(s), Dai, 2)
        .field(CsiRequest, s.csi_request_bits())
        .field(SrsRequest, 1)
        .field(ModulationOverride, 1)
        .field_if(options.ul_mimo(), Precoding, s.uplink_precoding_bits(Format::F0C))
}

pub(super) fn format_4(s: &Setting) -> Form {
    let head = Form::new(C_RNTI)
        .field(CarrierIndicator, s.carrier_indicator_bits())
        .field(Allocation, riv_bits(s.n_ul()).max(cluster_bits(s.n_ul())));
    let form = control(head, s).field(SrsRequest, 2).field(AllocationType, 1);
    asynchronous_harq(form.field_if(s.options.ul_dmrs_ifdma, CyclicShiftMapping, 1), s)
        .field(Mcs, 5)
        .field(Ndi, 1)
        .field(Mcs2, 5)
        .field(Ndi2, 1)
        .field(Precoding, s.uplink_precoding_bits(Format::F4))
}

/// The fields that `shortProcessingTime` adds to formats 0 and 4.
fn asynchronous_harq(form: Form, s: &Setting) -> Form {
    let present = s.options.short_processing_time && s.ue_specific();
    let harq_bits = if s.options.ul_stti().is_some() { 4 } else { 3 };
    form.field_if(present, HarqProcess, harq_bits).field_if(present, Rv, 2)
}

/// The run from the TPC command to the CSI request in formats 0 and 4.
fn control(form: Form, s: &Setting) -> Form {
    let options = &s.options;
    let more_uplink = options.special_subframe_pattern == Some(10)
        || options.sym_pusch_up_pts
        || options.short_processing_time;
    let ul_index = s.is_tdd_config(0) || s.is_tdd_config(6) && more_uplink && s.ue_specific();
    let resource_bits = if options.csi_rs_config_nzp_aperiodic && s.ue_specific() { 2 } else { 0 };
    form.field(Tpc, 2)
        .field(CyclicShift, 3)
        .field_if(ul_index, UlIndex, 2)
        .field_if(has_dai(s), Dai, 2)
        .field(CsiRequest, s.csi_request_bits() + resource_bits)
}

fn has_dai(s: &Setting) -> bool {
    s.has_uplink_dai() || s.tdm_pattern() && !s.primary_is_tdd()
}
