// The report's data, and the sums and names that the views share. Times are in milliseconds.

const report = JSON.parse(document.getElementById("data").textContent);
const columnMs = 2 ** report.log2_column_ms;
const sum = (values) => values.reduce((total, value) => total + value, 0);

const cells = Object.entries(report.cells)
  .map(([key, cell]) => ({ ...cell, ...cell.description, ...cell.identity, key, dcis: sum(cell.levels) }))
  .sort((a, b) => Math.round((a.offset_hz - b.offset_hz) / 5e5) || b.dcis - a.dcis);

// Each map's strip of a column: [uses of all places, uses of the busiest, places in Base64].
const STRIPS = { down: (c) => c.prbs[0], up: (c) => c.prbs[1], cces: (c) => c.cces };

function placeCount(cell, strip) {
  const columns = Object.values(cell.columns);
  const used = Math.max(1, ...columns.map((column) => STRIPS[strip](column)[2].length / 4));
  if (strip !== "cces") return Math.max(used, (strip === "up" ? cell.ul_n_prb : null) ?? cell.n_prb ?? 0);
  return Math.max(used, ...columns.map((c) => Math.ceil(c.cces_offered / c.subframes)));
}

// The share of a column's subframes in which its busiest place was used.
function peakShare(cell, index, strip) {
  const column = cell.columns[index];
  const subframes = cell.has_subframe_rows ? column.subframes : coveredMs(cell, index, index + 1);
  return Math.min(1, STRIPS[strip](column)[1] / subframes);
}

// The RNTI of each place, and the share of the column's subframes in which the place was used.
function places(cell, index, strip) {
  const column = cell.columns[index];
  if (!column) return [];
  const bytes = atob(STRIPS[strip](column)[2]);
  const scale = peakShare(cell, index, strip) / 255;
  return Array.from({ length: bytes.length / 3 }, (_, place) => ({
    rnti: bytes.charCodeAt(3 * place) * 256 + bytes.charCodeAt(3 * place + 1),
    share: bytes.charCodeAt(3 * place + 2) * scale,
  }));
}

// How much of the columns from `first` up to `end` lies between the cell's first and last row.
function coveredMs(cell, first, end) {
  if (!cell.span_ms) return 0;
  const [from, to] = cell.span_ms;
  return Math.max(0, Math.min(end * columnMs, to + 1) - Math.max(first * columnMs, from));
}

// Loads in percent, rates of new data in Mbit/s and levels in dB over those columns; null where nothing was received.
function measure(cell, first, end) {
  const columns = [];
  for (let index = first; index < end; index++) if (cell.columns[index]) columns.push(cell.columns[index]);
  const total = (of) => sum(columns.map(of));
  const [downShare, upShare] = cell.link_shares ?? [1, 1];
  const seen = total((c) => c.subframes);
  // Without subframe rows, a subframe with no DCI leaves no row.
  const subframes = cell.has_subframe_rows ? seen : Math.max(seen, coveredMs(cell, first, end) * downShare);
  if (!subframes) return null;
  const ms = subframes / downShare;
  const prbs = (cell.n_prb ??= Math.max(placeCount(cell, "down"), placeCount(cell, "up")));
  const percent = (used, offered) => (offered ? Math.min(100, (100 * used) / offered) : 0);
  const [snr, rsrp, rsrq, ungranted] = [0, 1, 2, 3].map((level) => {
    const measured = total((c) => c.levels[level][1]);
    return measured ? total((c) => c.levels[level][0]) / measured / 10 : null;
  });
  return {
    snr, rsrp, rsrq,
    ungranted: ungranted === null ? null : percent(ungranted, prbs),
    downLoad: percent(total((c) => c.prbs[0][0]), prbs * subframes),
    upLoad: percent(total((c) => c.prbs[1][0]), (cell.ul_n_prb ?? prbs) * ms * upShare),
    cceLoad: percent(total((c) => c.cces[0]), (total((c) => c.cces_offered) / seen) * subframes),
    downRate: total((c) => c.new_bits[0]) / ms / 1e3,
    upRate: total((c) => c.new_bits[1]) / ms / 1e3,
    repeated: percent(total((c) => sum(c.bits) - sum(c.new_bits)), total((c) => sum(c.bits))),
  };
}

// The columns from the report's first row to its last.
const allColumns = (report.span_ms ?? [0, 0]).map((ms, end) => Math.floor(ms / columnMs) + end);

const [LAST_RA_RNTI, LAST_C_RNTI] = [60, 0xfff3];
const RNTI_NAMES = { 0xffff: "SI", 0xfffe: "paging", 0xfffd: "MCCH", 0xfffc: "CC" };
const rntiName = (rnti) =>
  `0x${rnti.toString(16).toUpperCase().padStart(4, "0")} ${RNTI_NAMES[rnti] ?? ""}`.trim();

const PALETTE = [
  0x3b82f6, 0xf97316, 0x10b981, 0xe11d48, 0x8b5cf6, 0xeab308, 0x06b6d4, 0xec4899, 0x84cc16, 0xb45309,
  0x4f46e5, 0x0f766e, 0xfb7185, 0xa21caf, 0x7dd3fc, 0x4d7c0f, 0xfdba74, 0xc4b5fd, 0x0369a1, 0x6ee7b7,
];

// The busiest RNTIs of a cell get a colour each, the others share them, and broadcasts are grey.
function rntiColour(cell, rnti) {
  cell.ranks ??= new Map(cell.rntis[1].map(([listed], rank) => [listed, rank]));
  const rgb = rnti > LAST_C_RNTI ? 0x7c8899 : PALETTE[(cell.ranks.get(rnti) ?? rnti) % PALETTE.length];
  return [rgb >> 16, (rgb >> 8) & 255, rgb & 255];
}

const count = (value) => value.toLocaleString("en-US");

function scaled(value, unit) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return `${Number((value / 1000 ** power).toPrecision(3))} ${["", "k", "M", "G", "T"][power]}${unit}`;
}

function duration(ms) {
  if (ms < 1000) return `${Number(ms.toFixed(1))} ms`;
  if (ms < 120e3) return `${Number((ms / 1e3).toFixed(2))} s`;
  return `${Number((ms / 60e3).toFixed(1))} min`;
}

// The multiples of a round step between `from` and `to`, about `wanted` of them.
function ticks(from, to, wanted, leastStep = 0) {
  const rough = Math.max((to - from) / wanted, leastStep);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((m) => m * decade).find((candidate) => candidate >= rough);
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

// Builds an element. Strings become text nodes, so nothing from the trace is ever read as markup.
function element(tag, attributes = {}, ...children) {
  const isSvg = ["svg", "g", "rect", "line", "text", "title"].includes(tag);
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const byId = (id) => document.getElementById(id);
const swatch = (colour) => element("span", { class: "swatch", style: `background:${colour}` });
const rntiLabel = (cell, rnti) => element("span", {}, swatch(`rgb(${rntiColour(cell, rnti)})`), rntiName(rnti));
