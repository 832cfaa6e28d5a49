//! Downlink assignments for a whole subframe (36.212 5.3.3.1.2 to 5.3.3.1.5D).

use crate::Ports;
use crate::dci::Field::*;
use crate::dci::form::{C_RNTI, Form, UNICAST};
use crate::dci::riv::riv_bits;
use crate::dci::setting::Setting;
use crate::dci::vrb::{has_second_gap, rbg_size};
use crate::dci::{self, Field, Format, RntiKind, Space};

pub(super) fn format_1(s: &Setting) -> Form {
    single_block(bitmap(s), Format::F1, s)
        .field(HarqAckOffset, harq_ack_offset_bits(s))
        .field(Must, must_bits(Format::F1, s))
        .field_if(s.options.csi_rs_config_zp_ap_list, ZpCsiRs, 2)
}

pub(super) fn format_1a(s: &Setting) -> Vec<Form> {
    let head = Form::new(UNICAST).field(CarrierIndicator, s.carrier_indicator_bits());
    let head = head.flag(FormatFlag, 1).field(Distributed, 1);
    let allocation_bits = riv_bits(s.n_dl());
    let srs_request = s.options.srs_request && s.ue_specific() && s.options.laa.is_none();
    let usual = single_block(head.clone().field(Allocation, allocation_bits), Format::F1A, s)
        .field_if(srs_request, SrsRequest, 1)
        .field(HarqAckOffset, harq_ack_offset_bits(s))
        .field_if(s.laa_with_uplink(), SrsTimingOffset, 3)
        .field_if(s.options.blind_subframe_pdsch_repetitions && s.ue_specific(), Repetition, 2);
    // With other bits after the mask index it is no order, but may be an SPS release.
    let pdcch_order = head
        .for_rntis(C_RNTI)
        .when(Distributed, 0)
        .ones(Allocation, allocation_bits)
        .field(PreambleIndex, 6)
        .field(PrachMaskIndex, 4)
        .zero_tail();

    let shared = usual.clone().without(&[HarqProcess, Dai]);
    let broadcast = shared
        .for_rntis(&[RntiKind::SystemInformation, RntiKind::Paging, RntiKind::RandomAccess])
        .last_bit_as(Tpc, TbsColumn);
    let multicast = shared.for_rntis(&[RntiKind::ScMcch, RntiKind::Group]).without(&[Tpc]);

    let mut forms = vec![usual, pdcch_order];
    for form in [broadcast, multicast] {
        forms.push(form.clone().without(&[Ndi]));
        if has_second_gap(s.n_dl()) {
            forms.push(form.replace(Ndi, Gap).when(Distributed, 1));
        }
    }
    forms
}

pub(super) fn format_1b_or_1d(format: Format, s: &Setting) -> Form {
    let head = Form::new(C_RNTI)
        .field(CarrierIndicator, s.carrier_indicator_bits())
        .field(Distributed, 1)
        .field(Allocation, riv_bits(s.n_dl()));
    single_block(head, format, s)
        .field(Precoding, s.by_ports([2, 4]))
        .field(if format == Format::F1B { PmiConfirmation } else { PowerOffset }, 1)
        .field(HarqAckOffset, harq_ack_offset_bits(s))
        .field_if(s.options.csi_rs_config_zp_ap_list, ZpCsiRs, 2)
}

pub(super) fn format_2x(format: Format, s: &Setting) -> Form {
    let block = |form: Form, [mcs, ndi, rv]: [Field; 3]| {
        form.field(mcs, mcs_bits(format, s)).field(ndi, 1).field(rv, 2)
    };
    let uses_crs = matches!(format, Format::F2 | Format::F2A);
    let must_per_block = format == Format::F2;
    let must_bits = must_bits(format, s);

    let form = bitmap(s)
        .field(Tpc, 2)
        .field(Dai, s.downlink_dai_bits(format))
        .field(HarqProcess, harq_bits(s))
        .field_if(uses_crs, Swap, 1)
        .field_if(format == Format::F2B, ScramblingIdentity, 1)
        .field_if(matches!(format, Format::F2C | Format::F2D), AntennaPorts, antenna_port_bits(s))
        .field_if(!uses_crs && s.options.srs_request && s.is_tdd(), SrsRequest, 1);
    let form = block(form, [Mcs, Ndi, Rv]).field_if(must_per_block, Must, must_bits);
    block(form, [Mcs2, Ndi2, Rv2])
        .field_if(must_per_block, Must2, must_bits)
        .field_if(format == Format::F2, Precoding, s.by_ports([3, 6]))
        .field_if(format == Format::F2A, Precoding, s.by_ports([0, 2]))
        .field_if(format == Format::F2D, ReMapping, 2)
        .field(HarqAckOffset, harq_ack_offset_bits(s))
        .field_if(!must_per_block, Must, must_bits)
        .field_if(!uses_crs && s.laa_with_uplink(), SrsTimingOffset, 3)
        .field_if(s.options.csi_rs_config_zp_ap_list, ZpCsiRs, 2)
}

/// The opening of the formats that allocate by type 0 or 1.
fn bitmap(s: &Setting) -> Form {
    Form::new(UNICAST)
        .field(CarrierIndicator, s.carrier_indicator_bits())
        .field_if(s.n_dl() > 10, AllocationType, 1)
        .field(Allocation, s.n_dl().div_ceil(rbg_size(s.n_dl())))
}

/// What follows the allocation in formats 1, 1A, 1B and 1D.
fn single_block(form: Form, format: Format, s: &Setting) -> Form {
    form.field(Mcs, mcs_bits(format, s))
        .field(HarqProcess, harq_bits(s))
        .field(Ndi, 1)
        .field(Rv, 2)
        .field(Tpc, 2)
        .field(Dai, s.downlink_dai_bits(format))
}

fn mcs_bits(format: Format, s: &Setting) -> usize {
    if s.options.alt_mcs_table.is_some() && format != Format::F1A { 6 } else { 5 }
}

fn harq_bits(s: &Setting) -> usize {
    let short_tti = s.options.dl_stti_length.is_some() && s.ue_specific();
    if s.primary_is_tdd() || short_tti || s.tdm_pattern() { 4 } else { 3 }
}

fn harq_ack_offset_bits(s: &Setting) -> usize {
    if s.space == Space::Epdcch { 2 } else { 0 }
}

fn antenna_port_bits(s: &Setting) -> usize {
    if s.options.semi_open_loop { 1 } else { 3 + usize::from(s.options.dmrs_table_alt) }
}

fn must_bits(format: Format, s: &Setting) -> usize {
    match (format, s.options.must) {
        (_, None) => 0,
        (Format::F1 | Format::F2 | Format::F2A, _) if s.cell.ports != Ports::Two => 0,
        (Format::F2C | Format::F2D, Some(must)) if s.options.dmrs_table_alt => match must {
            dci::Must::KMax1 => 4,
            dci::Must::KMax3 => 6,
        },
        _ => 2,
    }
}
