//! Slot and subslot formats (36.212 5.3.3.1.15 to 5.3.3.1.23).

use crate::TtiLength;
use crate::dci::Field::*;
use crate::dci::form::{Form, UNICAST};
use crate::dci::grid::Grid;
use crate::dci::riv::riv_bits;
use crate::dci::setting::Setting;
use crate::dci::{Format, Space, SttiAllocation};

pub(super) fn uplink(format: Format, s: &Setting) -> Form {
    let subslot = s.options.ul_stti() == Some(TtiLength::Subslot);
    let mimo = format == Format::F7_0B;
    let short_dw_pts = matches!(s.options.special_subframe_pattern, Some(0 | 5 | 9 | 10));
    // The width rounds the number of groups up, although the RIV rounds it down.
    let allocation_bits = riv_bits(s.n_ul().div_ceil(Grid::of(format, s).step));
    opening(0, allocation_bits)
        .field_if(subslot, DmrsPattern, 2)
        .field(CyclicShift, 1)
        .field_if(s.is_tdd_config(0) || s.is_tdd_config(6) && short_dw_pts, UlIndex, 2)
        .field_if(s.has_uplink_dai(), Dai, 2)
        .field(CsiRequest, s.csi_request_bits())
        .field_if(has_srs_request(s), SrsRequest, if mimo { 2 } else { 1 })
        .field_if(subslot, BetaOffset, 1)
        .field(CyclicShiftMapping, 1)
        .field_if(mimo, Precoding, s.uplink_precoding_bits(format))
}

pub(super) fn downlink(format: Format, s: &Setting) -> Form {
    let options = &s.options;
    let grid = Grid::of(format, s);
    let allocation_bits = match options.stti_resource_allocation {
        SttiAllocation::Type0 => grid.units,
        SttiAllocation::Type2 => riv_bits(grid.units) + grid.shift_bits,
    };
    let form = opening(1, allocation_bits)
        .field(Dai, s.downlink_dai_bits(format))
        .field_if(s.space == Space::Spdcch && options.spdcch_l1_reuse_indication, SpdcchReuse, 2)
        .field(SpucchResource, 2)
        .field_if(options.blind_slot_subslot_pdsch_repetitions, Repetition, 2);
    match format {
        Format::F7_1B => form.field(Precoding, s.by_ports([1, 2])),
        Format::F7_1C => form.field(Precoding, s.by_ports([4, 6])),
        Format::F7_1D => form.field(Precoding, s.by_ports([3, 5])),
        Format::F7_1E => form
            .field_if(has_srs_request(s), SrsRequest, 1)
            .field(ScramblingIdentity, 1)
            .field(Precoding, 2),
        Format::F7_1F | Format::F7_1G => form
            .field_if(has_srs_request(s), SrsRequest, 1)
            .field_if(options.dl_stti_length == Some(TtiLength::Subslot), DmrsPosition, 1)
            .field(AntennaPorts, if options.semi_open_loop_stti { 1 } else { 3 })
            .field_if(format == Format::F7_1G, ReMapping, 2),
        _ => form,
    }
}

fn opening(flag: u64, allocation_bits: usize) -> Form {
    Form::new(UNICAST)
        .flag(FormatFlag, flag)
        .field(Allocation, allocation_bits)
        .field(Mcs, 5)
        .field(HarqProcess, 4)
        .field(Ndi, 1)
        .field(Rv, 2)
        .field(Tpc, 2)
}

fn has_srs_request(s: &Setting) -> bool {
    s.is_tdd() && s.options.srs_dci7_triggering
}
