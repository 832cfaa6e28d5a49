//! A transport block as system information and as random-access responses, and what a receiver
//! then does with them. Two bytes choose the cell.
#![no_main]

use goshawk_fuzz::{accepted, cell};
use goshawk_lte::dci::{Format, Layout, PuschHopping, Space};
use goshawk_lte::random_access::Pdu;
use goshawk_lte::rrc::Message;
use goshawk_lte::{CellConfig, Rnti, SubframeTime};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, block)) = data.split_first_chunk() else { return };
    let ((cell, tdd), mut config) = (cell(choice), CellConfig::default());
    let time = SubframeTime::default().after(37 * block.len() as i64);
    let mut hopping = PuschHopping::new(1 + choice[0] % 4, choice[0] > 99, choice[1] % 99);
    let message = accepted(Message::parse(block)).unwrap_or_default();
    if let Some(sib1) = message.sib1 {
        assert!(sib1.window_at(time).is_none_or(|(index, _)| index < sib1.schedule.len()));
        config.special_subframe_config = sib1.special_subframe_config.map(usize::from);
    }
    if let Some(sib2) = message.sib2 {
        (config.ul_bandwidth, config.mbsfn, hopping) =
            (sib2.ul_bandwidth, sib2.mbsfn, sib2.hopping);
    }
    config.validate().unwrap();
    config.kind(tdd, time);

    let layout = Layout::new(Format::F0, &cell, tdd, &config.ue_options(), Space::Common).unwrap();
    for response in Pdu::parse(block).unwrap_or_default().responses {
        let payload = response.as_format_0(&layout).unwrap();
        let Some(mut grant) = layout.grant(payload, Rnti::new(0x4601).unwrap()) else { continue };
        hopping.apply((&layout, payload), &mut grant, response.pusch_time(time, tdd), false);
        let band = config.ul_bandwidth.unwrap_or(cell.bandwidth).prbs();
        assert!(
            grant.prbs.iter().all(|it| it.len() == grant.n_prb && it.iter().all(|prb| prb < band))
        );
    }
});
