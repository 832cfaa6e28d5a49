//! What a UE makes of one payload, also on the channels that goshawk does not receive.

use anyhow::{Context, ensure};
use goshawk_lte::dci::{Format, Layout, Space};
use goshawk_lte::sps::{self, Validation};
use goshawk_lte::{Payload, Rnti, pusch};

use super::{Entry, Row, Subject};

#[derive(clap::Args)]
#[command(next_help_heading = "One DCI")]
pub(crate) struct DciArgs {
    /// Read this payload for --rnti, and show its fields, SPS validation and PUSCH symbols
    #[arg(long, value_name = "FORMAT:BITS", value_parser = payload, requires = "rnti")]
    dci: Option<(Format, Payload)>,
    /// Where it was sent; common is PDCCH's common search space [default: mpdcch for formats 6,
    /// spdcch with --stti above 0, else pdcch]
    #[arg(long, value_enum, requires = "dci")]
    channel: Option<Channel>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Channel {
    Pdcch,
    Common,
    Spdcch,
    Epdcch,
    Mpdcch,
}

impl DciArgs {
    /// `None` without `--dci`.
    pub(crate) fn row(
        &self,
        subject: &Subject<'_>,
        rnti: Option<Rnti>,
    ) -> anyhow::Result<Option<Row>> {
        let Some(((format, payload), rnti)) = self.dci.zip(rnti) else { return Ok(None) };
        let (scene, stti) = (subject.scene, subject.stti.unwrap_or(0));
        let space = self.space(format, stti);
        let options = &subject.ue.config().options;
        let layout =
            Layout::new(format, &scene.cell, scene.tdd, options, space).context("--dci")?;
        let (given, size) = (payload.len(), layout.size());
        ensure!(given == size, "--dci has {given} bits, but format {format} has {size} in {space}");

        let validation = sps::validate(&layout, payload, rnti);
        let (configuration, pucch_resource) = match validation {
            Some(Validation::Activation { configuration, pucch_resource }) => {
                (configuration, pucch_resource)
            }
            Some(Validation::Release { configuration }) => (configuration, None),
            _ => (None, None),
        };
        let pusch = pusch::Transmission::new(&layout, payload, rnti, scene.time, stti);
        let symbols = pusch.as_ref().and_then(|pusch| pusch.symbols.as_ref());
        let row = subject
            .row("dci")
            .with("rnti", rnti)
            .with("format", format.name())
            .with("legal", layout.is_legal(payload, rnti))
            .with("sps", validation.map(Validation::name))
            .with("sps_configuration", configuration)
            .with("pucch_resource", pucch_resource)
            .with("pusch_subframe", pusch.as_ref().map(|pusch| pusch.time.subframe()))
            .with("pusch_subslot", pusch.as_ref().map(|pusch| pusch.subslot))
            .with("pusch_data", symbols.map(|symbols| Entry::numbers(symbols.data.clone())))
            .with("pusch_dmrs", symbols.and_then(|symbols| symbols.dmrs))
            .with("fields", fields(&layout, payload, rnti));
        Ok(Some(row))
    }

    fn space(&self, format: Format, stti: usize) -> Space {
        match (self.channel, format) {
            (Some(Channel::Common), _) => Space::Common,
            (Some(Channel::Epdcch), _) => Space::Epdcch,
            (Some(Channel::Spdcch), _) => Space::Spdcch,
            (Some(Channel::Mpdcch), _) | (None, Format::F6_0A | Format::F6_1A) => Space::Mpdcch,
            (None, _) if stti > 0 => Space::Spdcch,
            (Some(Channel::Pdcch) | None, _) => Space::UeSpecific,
        }
    }
}

fn fields(layout: &Layout, payload: Payload, rnti: Rnti) -> Entry {
    let values = || layout.values(payload, rnti);
    let text: Vec<_> = values().map(|(field, value)| format!("{field}={value}")).collect();
    Entry::new(values().map(|(field, value)| (field.name(), value)).collect(), text.join(" "))
}

fn payload(text: &str) -> Result<(Format, Payload), &'static str> {
    let (format, bits) =
        text.split_once(':').ok_or("give a format, a colon and bits: 1A:1011...")?;
    let format = Format::from_name(format).ok_or("no DCI format has that name")?;
    Ok((format, Payload::from_binary(bits).ok_or("a payload is up to 128 zeros and ones")?))
}
