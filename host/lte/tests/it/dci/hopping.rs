//! PUSCH hopping, worked out from the formulas of 36.213 8.4 and 36.211 5.3.4.

use goshawk_lte::SubframeTime;
use goshawk_lte::dci::{Field, Format, Options, PuschHopping, riv};
use goshawk_lte::sequence::Gold;

use super::{C_RNTI, fdd, layout};

/// The PRBs of each slot for three blocks from `start`, with the hopping bits `choice`.
fn hopped(
    (prbs, hopping): (usize, PuschHopping),
    (choice, start): (u64, usize),
    (subframe, is_retransmission): (usize, bool),
) -> Option<[String; 2]> {
    let layout = layout(Format::F0, fdd(prbs, 1), &Options::default());
    let riv_bits = layout.width(Field::Allocation) - if prbs < 50 { 1 } else { 2 };
    let allocation = choice << riv_bits | riv(prbs, start, 3).unwrap();
    let payload = layout.pack(&[(Field::Hopping, 1), (Field::Allocation, allocation)]).unwrap();
    let (mut grant, time) =
        (layout.grant(payload, C_RNTI).unwrap(), SubframeTime::new(7, subframe));
    hopping.apply((&layout, payload), &mut grant, time.unwrap(), is_retransmission);
    grant.is_hopped.then(|| grant.prbs.map(|prbs| prbs.to_string()))
}

#[test]
fn type_1_moves_the_second_slot_by_a_quarter_or_a_half() {
    // An offset of 7 counts as 8, which leaves 42 PRBs from PRB 4 on.
    let cell = (50, PuschHopping::new(1, true, 7));
    let second = |choice| hopped(cell, (choice, 6), (0, false)).unwrap();
    assert_eq!([0, 1, 2].map(second), [["6-8", "16-18"], ["6-8", "38-40"], ["6-8", "27-29"]]);
    // An odd bandwidth loses a PRB more: 20 from PRB 2 on.
    assert_eq!(
        hopped((25, PuschHopping::new(1, true, 4)), (0, 15), (0, false)).unwrap(),
        ["15-17", "5-7"]
    );
    assert_eq!(hopped(cell, (0, 3), (0, false)), None);
}

#[test]
fn type_2_with_one_sub_band_mirrors_the_second_slot() {
    let prbs = hopped((50, PuschHopping::new(1, true, 8)), (3, 6), (4, false));
    assert_eq!(prbs.unwrap(), ["6-8", "41-43"]);
}

#[test]
fn hopping_between_transmissions_is_known_only_for_the_first() {
    for choice in [0, 3] {
        let prbs =
            |is_repeat| hopped((50, PuschHopping::new(1, false, 8)), (choice, 6), (4, is_repeat));
        assert_eq!([false, true].map(prbs), [Some(["6-8"; 2].map(String::from)), None]);
    }
}

#[test]
fn type_2_with_sub_bands_follows_the_formula_as_printed() {
    let c: Vec<i64> = Gold::new(1).take(200).map(i64::from).collect();
    for (n_sb, is_intra) in [(2, true), (3, true), (4, true), (4, false)] {
        let (width, mut f_hop) = ((50 - 6) / n_sb, vec![0]);
        for i in 0..20 {
            let sum: i64 = (1..=9).map(|k| c[10 * i + k] << (k - 1)).sum();
            f_hop.push((f_hop[i] + if n_sb == 2 { sum } else { sum % (n_sb - 1) + 1 }) % n_sb);
        }
        let prb = |vrb: i64, i: usize| {
            let mirror = (width - 1 - 2 * ((vrb - 3) % width)) * c[10 * i];
            (vrb - 3 + f_hop[i + 1] * width + mirror) % (width * n_sb) + 3
        };
        for subframe in 0..10 {
            let expected = [0, 1].map(|slot| {
                let i = if is_intra { 2 * subframe + slot } else { subframe };
                let lowest = prb(18, i).min(prb(20, i));
                format!("{lowest}-{}", lowest + 2)
            });
            let cell = (50, PuschHopping::new(n_sb as u8, is_intra, 5));
            assert_eq!(hopped(cell, (3, 18), (subframe, true)), Some(expected));
        }
    }
}
