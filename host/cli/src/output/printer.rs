//! Turns the receiver's events into lines.

use std::mem;

use goshawk_lte::Rnti;
use goshawk_lte::explain::{Explainer, Notes};
use goshawk_receiver::{CellInfo, Dci, Event, Gap, StreamInfo, Subframe, SystemInformation};

use super::load::Load;
use super::pcap::Pcap;
use super::record::{Csv, Json};
use super::rows::{self, RowPrefix};
use super::summary::{self, Totals};
use super::{Format, carrier, falcon, procedures, system, table};

/// Which rows are wanted.
pub(crate) struct Selection {
    /// Empty for all. The DCIs of others still count towards the load.
    pub(crate) rntis: Vec<Rnti>,
    pub(crate) min_confidence: f32,
    pub(crate) subframes: bool,
}

impl Selection {
    fn has(&self, rnti: Rnti) -> bool {
        self.rntis.is_empty() || self.rntis.contains(&rnti)
    }
}

pub(crate) struct Printer<'a> {
    format: Format,
    selection: Selection,
    input: &'a StreamInfo,
    csv_columns: Vec<&'static str>,
    has_header: bool,
    /// A cell that goes and comes back keeps its entry.
    cells: Vec<(Totals, Explainer)>,
    /// The place in `cells` of each [`CellInfo::index`].
    entries: Vec<Option<usize>>,
    /// The subframe's DCIs to print, by their place in it, each with its procedures.
    chosen: Vec<(usize, Notes)>,
    warnings: Vec<String>,
    has_left_out_a_dci: bool,
    pcap: Pcap,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(format: Format, selection: Selection, input: &'a StreamInfo) -> Self {
        let csv_columns = rows::trace_columns(selection.subframes);
        Self {
            format,
            selection,
            input,
            csv_columns,
            has_header: false,
            cells: Vec::new(),
            entries: Vec::new(),
            chosen: Vec::new(),
            warnings: Vec::new(),
            has_left_out_a_dci: false,
            pcap: Pcap::new(input.rate_hz),
        }
    }

    /// Appends the event's lines to `out`.
    pub(crate) fn print(&mut self, event: Event<'_>, out: &mut Vec<u8>) {
        match event {
            Event::Cell(cell) => self.cell(cell, out),
            Event::Subframe(subframe) => self.subframe(subframe, out),
            Event::SystemInformation(block) => self.system_information(block, out),
            Event::Gap(gap) => self.gap(gap, out),
            Event::Warning(text) => self.warnings.push(text.into()),
            _ => {}
        }
    }

    /// The lines for standard error that have come up since the last call.
    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        mem::take(&mut self.warnings)
    }

    /// A table of each cell's totals.
    pub(crate) fn summary(&self) -> String {
        summary::table(self.cells.iter().map(|(totals, _)| totals), self.input)
    }

    fn cell(&mut self, cell: &CellInfo, out: &mut Vec<u8>) {
        self.entries.get_mut(cell.index).and_then(Option::take);
        let entry = self.entry(cell);
        let (totals, explainer) = &mut self.cells[entry];
        totals.cell.clone_from(cell);
        *explainer = Explainer::default();
        match self.format {
            Format::Table => table::cell(out, cell, self.input),
            Format::Jsonl => rows::cell(&mut Json::new(out), cell, self.input),
            Format::Csv => self.header(out),
            Format::Falcon => {}
            Format::Pcap => {
                self.header(out);
                self.pcap.cell(cell);
            }
        }
    }

    fn system_information(&mut self, block: &SystemInformation, out: &mut Vec<u8>) {
        let entry = self.entry(&block.cell);
        self.cells[entry].0.cell.clone_from(&block.cell);
        if block.message.as_ref().is_ok_and(|it| it.sib1.is_some()) {
            self.warnings.extend(carrier::band_warning(&block.cell, self.input));
        }
        match self.format {
            Format::Table => system::information_line(out, block, self.input),
            Format::Jsonl => system::information(&mut Json::new(out), block, self.input),
            Format::Csv => {
                system::information(&mut Csv::new(out, &self.csv_columns), block, self.input)
            }
            Format::Falcon => {}
            Format::Pcap => self.pcap.system_information(block),
        }
    }

    fn entry(&mut self, cell: &CellInfo) -> usize {
        if let Some(&Some(entry)) = self.entries.get(cell.index) {
            return entry;
        }
        let key = carrier::key(cell);
        let entry = self.cells.iter().position(|(it, _)| it.key == key).unwrap_or_else(|| {
            self.warn_of_new_cell(cell, &key);
            self.cells.push((Totals::new(cell), Explainer::default()));
            self.cells.len() - 1
        });
        self.entries.resize(self.entries.len().max(cell.index + 1), None);
        *self.entries[cell.index].insert(entry)
    }

    fn warn_of_new_cell(&mut self, cell: &CellInfo, key: &str) {
        if let Some(needed_hz) = cell.needed_rate_hz {
            self.warnings.push(format!(
                "cell {key} is not decoded: its {} PRBs need a rate of {} Msps, and the recording \
                 has {} Msps",
                cell.cell.bandwidth.prbs(),
                needed_hz / 1e6,
                self.input.rate_hz.round() / 1e6,
            ));
        }
        if self.format == Format::Falcon && self.cells.len() == 1 {
            let advice = "FALCON's trace has no column for the cell; pick one with --pci";
            self.warnings.push(advice.into());
        }
    }

    fn header(&mut self, out: &mut Vec<u8>) {
        if !mem::replace(&mut self.has_header, true) {
            match self.format {
                Format::Table => table::header(out),
                Format::Csv => Csv::new(out, &self.csv_columns).header(),
                Format::Pcap => Pcap::header(out),
                Format::Jsonl | Format::Falcon => {}
            }
        }
    }

    fn gap(&mut self, gap: &Gap, out: &mut Vec<u8>) {
        let only = gap.cell.as_ref().map(|cell| self.entry(cell));
        let struck = only.map_or(0..self.cells.len(), |entry| entry..entry + 1);
        self.cells[struck].iter_mut().for_each(|(totals, _)| totals.gaps += 1);
        match self.format {
            Format::Table => table::gap(out, gap, self.input),
            Format::Jsonl => rows::gap(&mut Json::new(out), gap, self.input),
            Format::Csv => {
                self.header(out);
                rows::gap(&mut Csv::new(out, &self.csv_columns), gap, self.input);
            }
            Format::Falcon | Format::Pcap => {}
        }
    }

    fn subframe(&mut self, subframe: &Subframe<'_>, out: &mut Vec<u8>) {
        self.header(out);
        let entry = self.entry(subframe.cell);
        let load = self.choose_dcis(subframe, entry);
        if self.format == Format::Pcap {
            let dcis = self.chosen.iter().map(|&(index, _)| &subframe.dcis[index]);
            return self.pcap.subframe(out, subframe, dcis);
        }
        if self.format == Format::Falcon {
            self.arrange_for_falcon(subframe.dcis);
        }
        let time_s = subframe.sample as f64 / self.input.rate_hz;
        let prefix = RowPrefix { subframe, key: &self.cells[entry].0.key, time_s };
        if self.selection.subframes {
            match self.format {
                Format::Table => table::subframe(out, prefix, &load),
                Format::Jsonl => rows::subframe(&mut Json::new(out), prefix, &load),
                Format::Csv => rows::subframe(&mut Csv::new(out, &self.csv_columns), prefix, &load),
                Format::Falcon | Format::Pcap => {}
            }
        }
        for (index, notes) in &self.chosen {
            let dci = &subframe.dcis[*index];
            match (self.format, &dci.settings) {
                (Format::Table, Some(settings)) => table::ue(out, prefix, dci.rnti, settings),
                (Format::Jsonl, Some(settings)) => {
                    rows::ue(&mut Json::new(out), prefix, dci.rnti, settings)
                }
                (Format::Csv, Some(settings)) => {
                    rows::ue(&mut Csv::new(out, &self.csv_columns), prefix, dci.rnti, settings)
                }
                (Format::Falcon | Format::Pcap, _) | (_, None) => {}
            }
            self.dci(prefix, dci, notes, out);
        }
        self.random_access(prefix, out);
    }

    fn random_access(&self, prefix: RowPrefix<'_>, out: &mut Vec<u8>) {
        for block in prefix.subframe.random_access {
            for (response, grant) in block.responses() {
                let answer = (block, response, grant);
                let mut rntis = response.temporary_c_rnti.into_iter().chain([block.rnti]);
                match self.format {
                    _ if !rntis.any(|rnti| self.selection.has(rnti)) => {}
                    Format::Table => system::random_access_line(out, prefix, answer),
                    Format::Jsonl => system::random_access(&mut Json::new(out), prefix, answer),
                    Format::Csv => {
                        system::random_access(&mut Csv::new(out, &self.csv_columns), prefix, answer)
                    }
                    Format::Falcon | Format::Pcap => {}
                }
            }
        }
    }

    /// Fills `chosen`, and counts the subframe.
    fn choose_dcis(&mut self, subframe: &Subframe<'_>, entry: usize) -> Load {
        let (mut load, (totals, explainer)) = (Load::default(), &mut self.cells[entry]);
        self.chosen.clear();
        for (index, dci) in subframe.dcis.iter().enumerate() {
            if dci.confidence < self.selection.min_confidence {
                continue;
            }
            let notes = procedures::apply(explainer, dci, subframe);
            load.add(dci);
            if rows::rnti_type(dci, subframe.cell.cell.duplex) == "c" {
                totals.add_ue_dci(dci);
            }
            if self.selection.has(dci.rnti) {
                self.chosen.push((index, notes));
            }
        }
        let granted = subframe.random_access.iter().flat_map(|block| block.grants.iter().flatten());
        granted.for_each(|grant| load.add_grant(grant, grant.tbs()));
        totals.add_subframe(subframe, &load);
        load
    }

    /// Keeps the grants that FALCON has a row for, with the uplink's last.
    fn arrange_for_falcon(&mut self, dcis: &[Dci<'_>]) {
        let before = self.chosen.len();
        self.chosen.retain(|&(index, _)| {
            dcis[index].grant.is_some()
                && falcon::format_number(dcis[index].layout.format()).is_some()
        });
        if self.chosen.len() < before && !mem::replace(&mut self.has_left_out_a_dci, true) {
            let loss = "FALCON's trace holds only the grants of formats 0 to 2B; other DCIs are \
                        left out";
            self.warnings.push(loss.into());
        }
        self.chosen.sort_by_key(|&(index, _)| dcis[index].layout.format().is_uplink());
    }

    fn dci(&self, prefix: RowPrefix<'_>, dci: &Dci<'_>, notes: &Notes, out: &mut Vec<u8>) {
        match (self.format, &dci.grant) {
            (Format::Table, _) => table::dci(out, prefix, dci, notes),
            (Format::Jsonl, _) => rows::dci(&mut Json::new(out), prefix, dci, notes),
            (Format::Csv, _) => {
                rows::dci(&mut Csv::new(out, &self.csv_columns), prefix, dci, notes)
            }
            (Format::Falcon, Some(grant)) => falcon::dci(out, prefix, dci, grant),
            (Format::Falcon, None) | (Format::Pcap, _) => {}
        }
    }
}
