// The heading, the frequency axis and the tables.

const CHANNEL_MHZ = { 6: 1.4, 15: 3, 25: 5, 50: 10, 75: 15, 100: 20 };
const LANE_HEIGHT = 26;

const located = cells.filter((cell) => cell.description);
const isAbsolute = located.every((cell) => cell.frequency_hz !== null);
const centreMhz = (cell) => Math.round((isAbsolute ? cell.frequency_hz : cell.offset_hz) / 1e3) / 1e3;
const edgesMhz = (cell) => [-0.09, 0.09].map((half) => centreMhz(cell) + half * cell.n_prb);
const cellName = (cell) => (cell.pci === null ? cell.key : `PCI ${cell.pci}`);

function fillTable(id, headings, rows) {
  const cellsOf = (tag, values) => values.map((value) => element(tag, {}, value ?? "–"));
  const row = ({ values, pick }) => element("tr",
    { tabindex: 0, click: pick, keydown: (event) => event.key === "Enter" && pick() }, ...cellsOf("td", values));
  byId(id).replaceChildren(
    element("thead", {}, element("tr", {}, ...cellsOf("th", headings))),
    element("tbody", {}, ...rows.map(row)),
  );
}

function markRow(id, picked) {
  [...byId(id).tBodies[0].rows].forEach((row, index) => row.classList.toggle("picked", index === picked));
}

function fillBars(id, counts) {
  const values = counts.map(([, value]) => value);
  byId(id).replaceChildren(...counts.flatMap(([name, value]) => [
    element("span", {}, name),
    element("span", { class: "bar", style: `width:${(100 * value) / Math.max(...values)}%` }),
    element("span", { class: "note", title: `${count(value)} DCIs` }, `${((100 * value) / sum(values)).toFixed(1)} %`),
  ]));
}

function showHeading() {
  document.title = `${report.title} – goshawk report`;
  byId("title").textContent = report.title;
  const totals = {
    Duration: report.span_ms ? duration(report.span_ms[1] + 1 - report.span_ms[0]) : "–",
    Cells: count(cells.length),
    DCIs: count(sum(cells.map((cell) => cell.dcis))),
    RNTIs: count(sum(cells.map((cell) => cell.rntis[0]))),
    Gaps: count(report.gap_count),
  };
  byId("totals").append(...Object.entries(totals).map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", { id: `total-${name.toLowerCase()}` }, value))));
  byId("problems").append(...report.problems.map((problem) => element("li", {}, problem)));
  byId("problems").hidden = !report.problems.length;
  const undrawn = report.gap_count > report.gaps.length ? ` The first ${count(report.gaps.length)} gaps are drawn.` : "";
  byId("footer").textContent =
    `Made by goshawk ${report.version}. Throughput is the sum of the transport blocks granted, without retransmissions.${undrawn}`;
}

// Cells that overlap in frequency are stacked, each in the lowest lane that is free.
function drawSpectrum() {
  if (!located.length) return;
  const width = byId("spectrum").clientWidth;
  const edges = located.flatMap(edgesMhz);
  const padding = 0.08 * (Math.max(...edges) - Math.min(...edges)) + 0.5;
  const [low, high] = [Math.min(...edges) - padding, Math.max(...edges) + padding];
  const x = (mhz) => ((mhz - low) / (high - low)) * width;
  const laneEnds = [];
  const lanes = located.map((cell) => {
    const [from, to] = edgesMhz(cell);
    const free = laneEnds.findIndex((end) => end <= from);
    const lane = free < 0 ? laneEnds.length : free;
    laneEnds[lane] = to;
    return lane;
  });
  const laneHeight = Math.min(LANE_HEIGHT, (8 * LANE_HEIGHT) / laneEnds.length);
  const base = laneEnds.length * laneHeight + 2;
  const carriers = located.map((cell, index) => {
    const [left, right] = edgesMhz(cell).map(x);
    const y = base - (lanes[index] + 1) * laneHeight;
    const label = laneHeight < 16 || right - left < 24 ? "" : right - left < 56 ? `${cell.pci}` : cellName(cell);
    const classes = `carrier ${cell === view.cell ? "picked" : ""} ${cell.needed_rate_hz ? "narrow" : ""}`;
    return element("g", { class: classes, click: () => pickCell(cell) },
      element("title", {}, cellName(cell)),
      element("rect", { x: left, y, width: Math.max(2, right - left), height: 0.86 * laneHeight, rx: 3 }),
      element("text", { x: (left + right) / 2, y: y + 0.43 * laneHeight + 4 }, label));
  });
  const axis = ticks(low + padding / 3, high - padding / 3, width / 100).flatMap((mhz) => [
    element("line", { x1: x(mhz), x2: x(mhz), y1: 0, y2: base + 4 }),
    element("text", { x: x(mhz), y: base + 16 }, `${!isAbsolute && mhz > 0 ? "+" : ""}${mhz} MHz`),
  ]);
  byId("spectrum").replaceChildren(element("svg", { width, height: base + 22 },
    ...axis, element("line", { x1: 0, x2: width, y1: base, y2: base }), ...carriers));
}

function showCells() {
  const headings = ["Cell", isAbsolute ? "Frequency" : "Offset", "Band", ...(isAbsolute ? ["EARFCN"] : []),
    "PLMN", "TAC", "Identity", "Width", "Duplex", "Ports", "RSRP", "RSRQ", "SNR", "DCIs", "RNTIs",
    "Load down", "No grant", "Load up", "Mbit/s down", "Mbit/s up", "Repeated"];
  fillTable("cells", headings, cells.map((cell) => {
    const whole = measure(cell, ...allColumns);
    const known = (value, digits, unit) => (value == null ? null : `${value.toFixed(digits)}${unit}`);
    // A weak cell's DCIs are partly lost, so its figures are lower bounds, or unknown without a UE.
    const hasUes = cell.rntis[1].some(([rnti]) => rnti > LAST_RA_RNTI && rnti <= LAST_C_RNTI);
    const bound = (value, digits, unit) => {
      if (value == null || !cell.is_weak) return known(value, digits, unit);
      return hasUes ? `>${known(value, digits, unit)}` : "unknown";
    };
    const values = [
      cellName(cell) + (cell.needed_rate_hz ? ` (needs ${cell.needed_rate_hz / 1e6} Msps)` : ""),
      cell.description && known(centreMhz(cell), 3, " MHz"),
      cell.band, ...(isAbsolute ? [cell.earfcn] : []), cell.plmns?.join(", "), cell.tac, cell.cell_identity,
      cell.description && `${CHANNEL_MHZ[cell.n_prb] ?? "?"} MHz`,
      cell.duplex && `${cell.duplex.toUpperCase()} ${cell.tdd_config ?? ""}`,
      cell.ports, known(cell.rsrp_dbfs, 1, " dBFS"), known(cell.rsrq_db, 1, " dB"), known(cell.snr_db, 1, " dB"),
      count(cell.dcis), count(cell.rntis[0]),
      bound(whole?.downLoad, 1, " %"), known(whole?.ungranted, 1, " %"), bound(whole?.upLoad, 1, " %"),
      bound(whole?.downRate, 2, ""), bound(whole?.upRate, 2, ""), hasUes ? known(whole?.repeated, 1, " %") : null,
    ];
    return { values, pick: () => pickCell(cell) };
  }));
}

function pickRnti(rnti) {
  view.rnti = rnti === view.rnti ? null : rnti;
  markRow("rntis", view.cell.rntis[1].findIndex(([listed]) => listed === view.rnti));
  drawTimeline();
}

function pickCell(cell) {
  view.cell = cell;
  markRow("cells", cells.indexOf(cell));
  drawSpectrum();
  byId("cell-name").textContent = cellName(cell) + (cell.description ? ` at ${centreMhz(cell).toFixed(1)} MHz` : "");
  const [rntis, busiest] = cell.rntis;
  byId("rnti-heading").textContent = rntis > busiest.length ? `Busiest ${busiest.length} of ${count(rntis)} RNTIs` : "RNTIs";
  fillTable("rntis", ["RNTI", "DCIs", "Down", "Up"], busiest.map(([rnti, { dcis, bits }]) => ({
    values: [rntiLabel(cell, rnti), count(dcis), ...bits.map((link) => (link ? scaled(link / 8, "B") : null))],
    pick: () => pickRnti(rnti),
  })));
  fillBars("formats", Object.entries(cell.formats).sort(([a], [b]) => a.localeCompare(b)));
  fillBars("levels", cell.levels.map((dcis, log2) => [`${2 ** log2}`, dcis]).filter(([, dcis]) => dcis));
  pickRnti(null);
}

showHeading();
showCells();
buildTimeline(pickRnti);
byId("activity").hidden = !report.span_ms;
pickCell(cells.reduce((busiest, cell) => (cell.dcis > busiest.dcis ? cell : busiest)));
addEventListener("resize", () => { drawSpectrum(); drawTimeline(); });
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawTimeline);
