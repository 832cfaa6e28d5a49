//! WAV and RF64 (EBU Tech 3306) files, with I on the left channel and Q on the right.

use std::io::Read;

use super::Container;
use crate::input::bytes::Bytes;
use crate::input::datatype::Scalar;
use crate::input::error::refuse;
use crate::input::{Datatype, InputError};

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xFFFE;

/// The start of a chunk, which holds every field that is used. Fields past its end read as zero.
struct Fields([u8; 40]);

impl Fields {
    fn number(&self, at: usize, len: usize) -> u64 {
        self.0[at..at + len].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }
}

pub(super) fn open(bytes: Bytes) -> Result<Container, InputError> {
    let mut container = Container::new(bytes);
    if !matches!(&container.bytes.array::<12>()?[..4], b"RIFF" | b"RF64" | b"BW64") {
        refuse!("this kind of WAV file is not supported; convert it to RIFF or RF64");
    }
    let mut long_data_len = None;
    let data_len = loop {
        let bytes = &mut container.bytes;
        let (name, len) = (bytes.array::<4>()?, u32::from_le_bytes(bytes.array()?));
        if &name == b"data" {
            break long_data_len.filter(|_| len == u32::MAX).unwrap_or(len.into());
        }
        let mut fields = Fields([0; _]);
        let used = fields.0.len().min(len as usize);
        bytes.read_exact(&mut fields.0[..used])?;
        bytes.skip(u64::from(len).next_multiple_of(2) - used as u64)?;
        match &name {
            b"fmt " => read_format(&fields, &mut container)?,
            b"ds64" => long_data_len = Some(fields.number(8, 8)),
            // SpectraVue's chunk, which SDR#, HDSDR and SDRuno write too, has two times and then
            // the frequency. SDR Console puts XML there, which begins with no such year.
            b"auxi" if (1970..2200).contains(&fields.number(0, 2)) => {
                container.centre_hz = Some(fields.number(32, 4) as f64);
            }
            _ => {}
        }
    };
    if container.datatype.is_none() {
        refuse!("the WAV file has no fmt chunk before its samples");
    }
    // A recorder that was killed or wrote to a pipe leaves a placeholder, and past 4 GiB some wrap.
    let is_placeholder = matches!(data_len, 0 | 0x7FFF_F000..=0x8000_0000 | 0xFFFF_FFFF);
    let has_wrapped = long_data_len.is_none() && container.bytes.remaining() >= Some(1 << 32);
    if !is_placeholder && !has_wrapped {
        container.set_declared_len(data_len);
    }
    Ok(container)
}

fn read_format(fields: &Fields, container: &mut Container) -> Result<(), InputError> {
    let coding = match fields.number(0, 2) {
        EXTENSIBLE => fields.number(24, 2),
        coding => coding,
    };
    let (channels, bits) = (fields.number(2, 2), fields.number(14, 2));
    if !channels.is_multiple_of(2) {
        refuse!("this is not IQ data: I and Q need two WAV channels, but it has {channels}");
    }
    let scalar = match (coding, bits.div_ceil(8)) {
        (PCM, 1) => Scalar::U8,
        (PCM, 2) => Scalar::I16,
        (PCM, 3) => Scalar::I24,
        (PCM, 4) => Scalar::I32,
        (FLOAT, 4) => Scalar::F32,
        (FLOAT, 8) => Scalar::F64,
        _ => refuse!("WAV coding {coding} with {bits} bits is neither PCM nor floating point"),
    };
    container.datatype = Some(Datatype::new(scalar, false));
    container.channels = Some(channels as usize / 2);
    container.rate_hz = Some(fields.number(4, 4) as f64);
    Ok(())
}
