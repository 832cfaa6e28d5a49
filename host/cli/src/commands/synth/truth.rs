//! The truth list in JSON Lines: a line for the recording, then one for each DCI.

use std::fs::File;
use std::io::Write;

use anyhow::Context;
use goshawk_lte::Pci;
use goshawk_synth::{Scenario, SentDci, SentSubframe, Station};
use serde::Serialize;
use serde_json::{Value, json};

use super::cell_args::CellArgs;

const VERSION: u32 = 1;

/// The share of false DCIs that a decoder is allowed.
const MAX_FALSE: f64 = 0.001;

pub(super) struct TruthList {
    file: File,
    pcis: Vec<Pci>,
    lines: Vec<u8>,
}

#[derive(Serialize)]
struct Row {
    cell: usize,
    pci: u16,
    sample: i64,
    sfn: usize,
    subframe: usize,
    cfi: u8,
    channel: &'static str,
    stti: Option<u8>,
    rnti: u16,
    cce: usize,
    al: usize,
    payload: String,
    #[serde(flatten)]
    fields: DciFields,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    edge: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
enum DciFields {
    Grant {
        format: &'static str,
        n_prb: usize,
        mcs: u8,
        #[serde(flatten)]
        bits: Option<Bits>,
    },
    Other {
        format: &'static str,
    },
    /// A blind receiver cannot be held to the format, nor to what follows from it.
    Ambiguous {
        sent_format: &'static str,
    },
}

/// What a HARQ process sends.
#[derive(Serialize)]
struct Bits {
    tbs: u32,
    new_bits: u32,
}

impl TruthList {
    pub(super) fn new(file: File, scenario: &Scenario, cells: &[CellArgs]) -> anyhow::Result<Self> {
        let Scenario { radio, stations, .. } = scenario;
        let describe = |(station, args)| cell(station, args, radio.frequency_error_hz);
        let header = json!({
            "version": VERSION,
            "group": "synth",
            "complete": true,
            "max_false": MAX_FALSE,
            "seed": scenario.seed,
            "clock_ppm": radio.clock_ppm,
            "cells": stations.iter().zip(cells).map(describe).collect::<Value>(),
        });
        let pcis = stations.iter().map(|station| station.cell.pci).collect();
        let mut list = Self { file, pcis, lines: format!("{header}\n").into_bytes() };
        list.append(&[])?;
        Ok(list)
    }

    /// One write for all the lines, so that an interrupted list ends with a whole one.
    pub(super) fn append(&mut self, subframes: &[SentSubframe]) -> anyhow::Result<()> {
        for subframe in subframes {
            for dci in &subframe.dcis {
                let row = row(self.pcis[subframe.station], subframe, dci);
                serde_json::to_writer(&mut self.lines, &row)?;
                self.lines.push(b'\n');
            }
        }
        self.file.write_all(&self.lines).context("writing the truth list")?;
        self.lines.clear();
        Ok(())
    }
}

fn cell(station: &Station, args: &CellArgs, frequency_error_hz: f64) -> Value {
    let cell = station.cell;
    let channel = station.fading.map(|it| format!("{}{}", it.profile.name(), it.doppler_hz));
    json!({
        "pci": cell.pci.get(),
        "offset_hz": station.offset_hz + frequency_error_hz,
        "n_prb": cell.bandwidth.prbs(),
        "ports": cell.ports.count(),
        "duplex": cell.duplex.name(),
        "tdd_config": station.config.tdd_config.map(|config| config.get()),
        "cp": cell.cp.name(),
        "phich_ng": cell.phich_resource.name(),
        "phich_duration": cell.phich_duration.name(),
        "channel": channel.as_deref().unwrap_or("awgn"),
        "snr_db": (f64::from(station.snr_db) * 100.0).round() / 100.0,
        "min_recall": args.min_recall.unwrap_or(0.99),
    })
}

fn row(pci: Pci, subframe: &SentSubframe, dci: &SentDci) -> Row {
    let format = dci.format.name();
    let bits = dci.grant.zip(dci.new_bits).map(|(it, new_bits)| Bits { tbs: it.tbs(), new_bits });
    Row {
        cell: subframe.station,
        pci: pci.get(),
        sample: subframe.sample,
        sfn: subframe.time.sfn(),
        subframe: subframe.time.subframe(),
        cfi: subframe.cfi.get(),
        channel: if dci.spdcch_set.is_some() { "spdcch" } else { "pdcch" },
        stti: dci.stti,
        rnti: dci.rnti.get(),
        cce: dci.cce,
        al: dci.level.cces(),
        payload: dci.payload.to_string(),
        fields: match dci.n_prb.zip(dci.mcs) {
            _ if dci.is_ambiguous => DciFields::Ambiguous { sent_format: format },
            Some((n_prb, mcs)) => DciFields::Grant { format, n_prb, mcs, bits },
            None => DciFields::Other { format },
        },
        edge: subframe.is_cut,
    }
}
