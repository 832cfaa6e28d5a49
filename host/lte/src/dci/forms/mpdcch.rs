//! The formats of coverage enhancement mode A (36.212 5.3.3.1.10, 5.3.3.1.12).

use crate::dci::Field::*;
use crate::dci::form::{C_RNTI, Form};
use crate::dci::riv::bits_for;
use crate::dci::setting::Setting;
use crate::dci::{CeBandwidth, CeOptions, Format, RntiKind, Space};

const UNICAST: &[RntiKind] = &[RntiKind::Ue, RntiKind::Sps, RntiKind::Pur];

pub(super) fn format_6_0a(s: &Setting) -> Vec<Form> {
    let usual = uplink_grant(s, false);
    let allocation_bits = usual.width(Allocation);
    let mut forms = vec![usual.clone()];
    if usual.width(ResourceUnits) > 0 {
        let sub_prb = uplink_grant(s, true);
        forms.extend((1..4).map(|units| sub_prb.clone().when(ResourceUnits, units)));
        forms[0] = usual.clone().when(ResourceUnits, 0);
    }
    add_single_block_forms(&mut forms);
    if usual.width(MultiTb) == 0 {
        let kept = [FormatFlag, Allocation, DciRepetition];
        let zeros: Vec<_> = usual.fields().filter(|field| !kept.contains(field)).collect();
        let ack = usual.for_rntis(C_RNTI).when(Allocation, (1 << allocation_bits) - 1);
        forms.push(zeros.iter().fold(ack, |form, &field| form.when(field, 0)).without(&zeros));
    }
    let pur_feedback = |fallback| {
        Form::new(&[RntiKind::Pur])
            .flag(FormatFlag, 0)
            .reserved(usual.width(Hopping) + usual.width(ResourceUnits))
            .ones(Allocation, allocation_bits)
            .flag(PurFallback, fallback)
            .field(RepetitionAdjustment, 2)
            .field_if(fallback == 0, TimingAdvance, 6)
    };
    forms.extend([pur_feedback(0), pur_feedback(1)]);
    forms
}

pub(super) fn format_6_1a(s: &Setting) -> Vec<Form> {
    let usual = assignment(s);
    if s.space == Space::MpdcchGroup {
        return vec![usual.for_rntis(&[RntiKind::Group])];
    }
    let mut forms = vec![usual.clone()];
    if usual.width(HarqAckBundling) > 0 {
        forms.push(usual.clone().replace(DciRepetition, BundledBlocks).when(HarqAckBundling, 1));
    }
    add_single_block_forms(&mut forms);
    if dedicated(s).pdsch_64qam {
        let hopping = forms.clone().into_iter().filter(|form| form.width(Hopping) > 0);
        forms.extend(hopping.map(|form| form.replace(Hopping, McsMsb).when(Repetition, 0)));
    }
    forms.push(
        Form::new(C_RNTI)
            .flag(FormatFlag, 1)
            .ones(Allocation, narrowband_bits(s.n_dl()) + 5)
            .field(PreambleIndex, 6)
            .field(PrachMaskIndex, 4)
            .field(StartingCeLevel, 2),
    );
    if s.space == Space::MpdcchCommon {
        let response = usual.for_rntis(&[RntiKind::RandomAccess]).last_bit_as(Tpc, TbsColumn);
        forms.push(response.without(&[HarqProcess, Ndi, Dai, HarqAckOffset]));
        if s.options.ce.etws_cmas_rx_in_conn {
            forms.push(Form::new(&[RntiKind::SystemInformation]).field(DirectIndication, 8));
        }
    }
    forms
}

/// A multi-TB field that schedules one block, as it does for SPS, holds the fields it replaced.
fn add_single_block_forms(forms: &mut Vec<Form>) {
    let parts = [(HarqProcess, 3), (Ndi, 1), (Rv, 2), (Hopping, 1)];
    let multi_tb = forms.clone().into_iter().filter(|form| form.width(MultiTb) > 0);
    forms.extend(multi_tb.map(|form| form.divide(MultiTb, &parts)));
}

/// The settings that apply here: most count only in the C-RNTI's own search space.
fn dedicated(s: &Setting) -> CeOptions {
    if s.space == Space::Mpdcch { s.options.ce.clone() } else { CeOptions::default() }
}

fn narrowband_bits(prbs: usize) -> usize {
    bits_for(prbs / 6)
}

fn uplink_grant(s: &Setting, sub_prb: bool) -> Form {
    let ce = dedicated(s);
    let single = !ce.pusch_multi_tb;
    let has_units = ce.pusch_sub_prb || s.space == Space::MpdcchPur && s.options.ce.pur_sub_prb;
    let allocation_bits = if sub_prb {
        narrowband_bits(s.n_ul()) + 6
    } else if ce.pusch_flexible_start && s.n_ul() == s.n_dl() {
        bits_for(s.n_ul() * if s.is_tdd() { 5 } else { 6 })
    } else {
        narrowband_bits(s.n_ul()) + 5
    };
    Form::new(UNICAST)
        .flag(FormatFlag, 0)
        .field_if(single, Hopping, 1)
        .field_if(has_units, ResourceUnits, 2)
        .field(Allocation, allocation_bits)
        .field(Mcs, if sub_prb { 3 } else { 4 })
        .field(Repetition, if ce.pdsch_pusch_enhancement { 3 } else { 2 })
        .field_if(single, HarqProcess, 3)
        .field_if(single, Ndi, 1)
        .field_if(single, Rv, 2)
        .field(Tpc, 2)
        .field_if(s.is_tdd_config(0), UlIndex, 2)
        .field_if(s.has_uplink_dai(), Dai, 2)
        .field(CsiRequest, 1)
        .field(SrsRequest, 1)
        .field(DciRepetition, 2)
        .field_if(ce.pdsch_pusch_enhancement, ModulationOverride, 1)
        .field_if(!single, MultiTb, 12)
        .field_if(ce.resource_reservation_ul, ResourceReservation, 1)
}

fn assignment(s: &Setting) -> Form {
    let ce = dedicated(s);
    let group = s.space == Space::MpdcchGroup;
    let single = !ce.pdsch_multi_tb;
    let mode = if s.space == Space::Mpdcch { s.options.transmission_mode.get() } else { 1 };
    let many_processes = s.is_tdd() || ce.pdsch_ten_processes || ce.pdsch_14_harq.is_some();
    // Only TDD configurations 2 to 5 have more than eight downlink processes (36.213 Table 7-1).
    let harq_groups = (2..=5).any(|index| s.is_tdd_config(index));
    // Unconfirmed: as worded, CSI repetitions remove the DAI, where 6-0A only reserves it.
    let has_dai = !group && !s.options.ce.csi_repetitions;
    let has_delay = ce.scheduling_enhancement || ce.harq_ack_bundling;
    Form::new(UNICAST)
        .flag(FormatFlag, 1)
        .field_if(single, Hopping, 1)
        .field_if(ce.pdsch_max_bandwidth == Some(CeBandwidth::Mhz20), AllocationType, 1)
        .field(Allocation, assignment_bits(s.n_dl(), ce.pdsch_max_bandwidth.is_some()))
        .field(Mcs, 4)
        .field(Repetition, 2)
        .field_if(group && s.options.ce.sc_mtch_multi_tb, ScMtchBlocks, 3)
        .field_if(!group && single, HarqProcess, if many_processes { 4 } else { 3 })
        .field_if(!group && single, Ndi, 1)
        .field_if(single, Rv, 2)
        .field_if(!group, Tpc, 2)
        .field_if(has_dai, Dai, s.downlink_dai_bits(Format::F6_1A))
        .field_if(mode == 9, AntennaPorts, 2)
        .field(SrsRequest, 1)
        .field_if(mode == 6, Precoding, s.by_ports([2, 4]))
        .field_if(mode == 6, PmiConfirmation, 1)
        .field_if(!group, HarqAckOffset, 2)
        .field_if(group, ScMcchChange, 2)
        .field(DciRepetition, 2)
        .field_if(ce.harq_ack_bundling, HarqAckBundling, 1)
        .field_if(has_delay && ce.pdsch_14_harq.is_none(), HarqAckDelay, 3)
        .field(SchedulingDelay, ce.pdsch_14_harq.map_or(0, |delay| delay as usize))
        .field_if(!single && ce.multi_tb_harq_ack_bundling, MultiTbBundling, 2)
        .field_if(!single, MultiTb, 12)
        .field_if(!single && harq_groups, MultiTbHarqGroup, 1)
        .field_if(ce.resource_reservation_dl, ResourceReservation, 1)
}

/// The narrowbands, then a RIV over six PRBs.
fn assignment_bits(n_dl: usize, wide: bool) -> usize {
    5 + match n_dl {
        7..=25 if wide => n_dl / 6,
        26.. if wide => narrowband_bits(n_dl) + 3,
        _ => narrowband_bits(n_dl),
    }
}
