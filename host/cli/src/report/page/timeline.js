// The maps and charts of one cell, stacked on one time axis.

const MARGIN = { left: 44, right: 8, top: 6, bottom: 6 };
const AXIS_HEIGHT = 18;
const LEAST_COLUMNS = 10;

const PANELS = [
  { title: "Downlink PRBs", strip: "down", place: "PRB", height: 190 },
  { title: "Uplink PRBs", strip: "up", place: "PRB", height: 120 },
  { title: "CCE occupancy", strip: "cces", place: "CCE", height: 110 },
  {
    title: "Load", unit: "%", top: 100, height: 92,
    series: [["downLoad", "downlink", "--down"], ["upLoad", "uplink", "--up"], ["cceLoad", "CCEs", "--cce"],
      ["ungranted", "PRBs with power but no grant", "--level"]],
  },
  {
    title: "Signal quality", unit: "dB", height: 72, isLevel: true,
    series: [["snr", "SNR", "--down"], ["rsrq", "RSRQ", "--level"]],
  },
  { title: "Received power", unit: "dBFS", height: 72, isLevel: true, series: [["rsrp", "RSRP", "--down"]] },
  {
    title: "New data granted", unit: "Mbit/s", height: 92 + AXIS_HEIGHT, hasAxis: true,
    series: [["downRate", "downlink", "--down"], ["upRate", "uplink", "--up"]],
  },
].filter((panel) => !panel.isLevel || cells.some((cell) => cell.has_subframe_rows));

// What is shown: a cell, the columns from `first` up to `end`, and an RNTI to pick out.
const view = { cell: null, first: allColumns[0], end: allColumns[1], rnti: null };

const themeColour = (name) => getComputedStyle(document.body).getPropertyValue(name);

function plotArea(panel) {
  const width = Math.max(1, panel.canvas.clientWidth - MARGIN.left - MARGIN.right);
  const height = panel.height - MARGIN.top - MARGIN.bottom - (panel.hasAxis ? AXIS_HEIGHT : 0);
  return {
    width, height,
    x: (column) => MARGIN.left + ((column - view.first) / (view.end - view.first)) * width,
    y: (share) => MARGIN.top + (1 - share) * height,
  };
}

// A pixel for each column and place, kept until the cell or the picked RNTI changes.
function mapImage(panel) {
  const { cell, rnti: picked } = view;
  if (panel.cache?.cell === cell && panel.cache.picked === picked) return panel.cache.image;
  const [width, height] = [allColumns[1] - allColumns[0], placeCount(cell, panel.strip)];
  const pixels = new ImageData(width, height);
  // Strength is relative to the busiest place, so that a quiet cell can be seen too.
  const peak = Math.max(...Object.keys(cell.columns).map((index) => peakShare(cell, +index, panel.strip)));
  for (let x = 0; x < width; x++) {
    places(cell, allColumns[0] + x, panel.strip).forEach(({ rnti, share }, place) => {
      if (!share) return;
      const opacity = (0.15 + (0.85 * share) / peak) * (picked === null || picked === rnti ? 255 : 24);
      pixels.data.set([...rntiColour(cell, rnti), opacity], 4 * ((height - 1 - place) * width + x));
    });
  }
  const image = element("canvas", { width, height });
  image.getContext("2d").putImageData(pixels, 0, 0);
  panel.cache = { cell, picked, image };
  return image;
}

function drawMap(panel, pen, area) {
  const image = mapImage(panel);
  const columns = view.end - view.first;
  pen.imageSmoothingEnabled = columns > area.width * devicePixelRatio;
  pen.drawImage(image, view.first - allColumns[0], 0, columns, image.height,
    MARGIN.left, MARGIN.top, area.width, area.height);
  for (const place of ticks(0, image.height - 1, area.height / 24, 1)) {
    pen.fillText(place, MARGIN.left - 6, area.y((place + 0.5) / image.height));
  }
}

// Columns in one step of a chart: enough for a dozen pixels, and for a whole frame of TDD.
function chartStep(area) {
  const step = Math.ceil((12 * (view.end - view.first)) / area.width);
  return view.cell.link_shares && columnMs < 10 ? Math.ceil(step / 10) * 10 : step;
}

function drawChart(panel, pen, area) {
  const step = chartStep(area);
  const points = [];
  for (let first = view.first; first < view.end; first += step) {
    const end = Math.min(first + step, view.end);
    points.push({ left: area.x(first), right: area.x(end), values: measure(view.cell, first, first + step) });
  }
  const known = points.flatMap((p) => panel.series.map(([key]) => p.values?.[key])).filter((value) => value != null);
  const [bottom, top] = panel.isLevel && known.length
    ? [Math.min(...known) - 2, Math.max(...known) + 2]
    : [0, panel.top ?? Math.max(0.01, ...known) * 1.05];
  const yOf = (value) => area.y((value - bottom) / (top - bottom));
  pen.strokeStyle = themeColour("--line");
  for (const value of ticks(bottom, top, 4)) {
    pen.fillText(value, MARGIN.left - 6, yOf(value));
    pen.stroke(new Path2D(`M${MARGIN.left} ${Math.round(yOf(value)) + 0.5}h${area.width}`));
  }
  pen.lineWidth = 1.4;
  pen.lineJoin = "round";
  for (const [key, , colour] of panel.series.toReversed()) {
    const line = new Path2D();
    points.forEach(({ left, right, values }, index) => {
      const has = (at) => points[at]?.values?.[key] != null;
      if (!has(index)) return;
      const y = yOf(values[key]);
      if (has(index - 1)) line.lineTo((left + right) / 2, y);
      else line.moveTo(left, y);
      if (!has(index + 1)) line.lineTo(right, y);
    });
    pen.strokeStyle = themeColour(colour);
    pen.stroke(line);
  }
}

const gapsOfCell = () => report.gaps.filter((gap) => gap.cell === null || gap.cell === view.cell.key);
const gapColumns = (gap) => [gap.time_s, gap.time_s + gap.duration_s].map((s) => (s * 1e3) / columnMs);

function drawGaps(pen, area) {
  pen.fillStyle = themeColour("--gap");
  for (const [from, to] of gapsOfCell().map(gapColumns)) {
    if (to < view.first || from > view.end) continue;
    const left = area.x(Math.max(from, view.first));
    const width = Math.max(1, area.x(Math.min(to, view.end)) - left);
    pen.globalAlpha = 0.16;
    pen.fillRect(left, MARGIN.top, width, area.height);
    pen.globalAlpha = 1;
    pen.fillRect(left, MARGIN.top - 3, Math.max(2, width), 3);
  }
}

function drawTimeAxis(pen, area) {
  const [from, to] = [view.first * columnMs, view.end * columnMs];
  const [unit, unitMs] = to <= 2000 ? ["ms", 1] : to - from < 600e3 ? ["s", 1e3] : ["min", 60e3];
  pen.fillStyle = themeColour("--faint");
  pen.textAlign = "center";
  for (const value of ticks(from / unitMs, to / unitMs, area.width / 90, 1 / unitMs)) {
    const x = area.x((value * unitMs) / columnMs);
    pen.fillRect(x, area.y(0), 1, 4);
    if (x < MARGIN.left + area.width - 16) pen.fillText(`${value} ${unit}`, x, area.y(0) + 14);
  }
}

function drawTimeline() {
  for (const panel of PANELS) {
    const area = plotArea(panel);
    panel.canvas.width = panel.canvas.clientWidth * devicePixelRatio;
    panel.canvas.height = panel.height * devicePixelRatio;
    const pen = panel.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = themeColour("--plot");
    pen.fillRect(MARGIN.left, MARGIN.top, area.width, area.height);
    Object.assign(pen, {
      fillStyle: themeColour("--faint"), textAlign: "right", textBaseline: "middle",
      font: `11px ${getComputedStyle(document.body).fontFamily}`,
    });
    (panel.strip ? drawMap : drawChart)(panel, pen, area);
    drawGaps(pen, area);
    if (panel.hasAxis) drawTimeAxis(pen, area);
  }
  const shown = `${duration((view.end - view.first) * columnMs)} shown`;
  byId("resolution").textContent = columnMs === 1
    ? `${shown}, every subframe`
    : `${shown} in columns of ${duration(columnMs)}: colour is a leading RNTI, strength is use`;
}

function zoomTo(first, end) {
  const columns = Math.min(Math.max(Math.round(end - first), LEAST_COLUMNS), allColumns[1] - allColumns[0]);
  const centred = Math.round((first + end - columns) / 2);
  view.first = Math.min(Math.max(centred, allColumns[0]), allColumns[1] - columns);
  view.end = view.first + columns;
  drawTimeline();
}

// Moves the two ends of the view by these shares of its width.
function moveEnds(left, right) {
  const columns = view.end - view.first;
  zoomTo(view.first + left * columns, view.end + right * columns);
}

// The column under the pointer and, on a map, the place and its use.
function pointedAt(panel, event) {
  const [area, box] = [plotArea(panel), panel.canvas.getBoundingClientRect()];
  const within = (share) => Math.min(Math.max(share, 0), 0.999999);
  const across = within((event.clientX - box.left - MARGIN.left) / area.width);
  const column = view.first + Math.floor(across * (view.end - view.first));
  if (!panel.strip) return { column };
  const place = Math.floor(within(1 - (event.clientY - box.top - MARGIN.top) / area.height) * mapImage(panel).height);
  const use = places(view.cell, column, panel.strip)[place];
  return { column, place, use: use?.share ? use : null };
}

function describePlace(panel, { column, place, use }) {
  if (!use) return [`${panel.place} ${place}: unused`];
  const dcis = (view.cell.columns[column].detail?.dcis ?? []).filter(([rnti]) => rnti === use.rnti);
  const share = columnMs > 1 ? `, which all RNTIs use ${Math.ceil(100 * use.share)} % of the time` : "";
  return [
    element("span", {}, rntiLabel(view.cell, use.rnti), ` on ${panel.place} ${place}${share}`),
    ...dcis.map(([, format, cce, level, prbs, mcs, tbs, isRepeat]) =>
      [`Format ${format}`, `CCE ${cce}`, `level ${level}`, prbs && `${prbs} PRBs`,
        mcs !== null && `MCS ${mcs}`, tbs && `${count(tbs)} bits`, isRepeat && "retransmission"].filter(Boolean).join(", ")),
  ];
}

function describeValues(panel, { column }) {
  const step = chartStep(plotArea(panel));
  const first = column - ((column - view.first) % step);
  const values = measure(view.cell, first, first + step);
  if (!values) return ["Nothing received"];
  return panel.series.map(([key, name, colour]) =>
    element("span", {}, swatch(`var(${colour})`), `${name} ${values[key]?.toFixed(1) ?? "–"} ${panel.unit}`));
}

function showTooltip(panel, point, event) {
  const detail = view.cell.columns[point.column]?.detail;
  const time = `${((point.column * columnMs) / 1e3).toFixed(3)} s`;
  const gaps = gapsOfCell().filter((gap) => {
    const [from, to] = gapColumns(gap);
    return from < point.column + 1 && to >= point.column;
  });
  const lines = [
    element("b", {}, detail ? `${time}, frame ${detail.sfn}, subframe ${detail.subframe}` : time),
    ...(panel.strip ? describePlace : describeValues)(panel, point),
    ...gaps.slice(0, 3).map((gap) => `Gap of ${duration(gap.duration_s * 1e3)}: ${gap.cause.replaceAll("_", " ")}`),
  ];
  const tooltip = byId("tooltip");
  tooltip.replaceChildren(...lines.map((line) => element("div", {}, line)));
  tooltip.hidden = false;
  tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20))}px`;
  tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
}

function followPointer(panel, pickRnti) {
  let drag = null;
  const spanTo = (column) => [Math.min(drag?.column ?? column, column), Math.max(drag?.column ?? column, column) + 1];
  const hide = () => { byId("tooltip").hidden = byId("cursor").hidden = true; };
  return {
    pointerdown(event) {
      if (event.button !== 0) return;
      drag = { column: pointedAt(panel, event).column, x: event.clientX };
      panel.canvas.setPointerCapture(event.pointerId);
    },
    pointermove(event) {
      const point = pointedAt(panel, event);
      const [left, right] = spanTo(point.column).map(plotArea(panel).x);
      Object.assign(byId("cursor").style, { left: `${left}px`, width: `${right - left}px` });
      byId("cursor").hidden = false;
      showTooltip(panel, point, event);
    },
    pointerup(event) {
      if (!drag) return;
      const point = pointedAt(panel, event);
      if (Math.abs(event.clientX - drag.x) > 4) zoomTo(...spanTo(point.column));
      else if (panel.strip) pickRnti(point.use?.rnti ?? null);
      drag = null;
      hide();
    },
    pointercancel() { drag = null; },
    pointerleave: hide,
    dblclick: () => zoomTo(...allColumns),
  };
}

function buildTimeline(pickRnti) {
  for (const panel of PANELS) {
    const gaps = panel === PANELS[0] && report.gaps.length ? [[null, "gap", "--gap"]] : [];
    const legend = (panel.series ?? gaps).map(([, name, colour]) =>
      element("span", { class: "note" }, swatch(`var(${colour})`), name));
    panel.canvas = element("canvas", {
      id: `${panel.strip ?? panel.series[0][0]}-panel`, role: "img", "aria-label": panel.title,
      style: `height:${panel.height}px`, ...followPointer(panel, pickRnti),
    });
    const title = panel.unit ? `${panel.title}, ${panel.unit}` : panel.title;
    byId("timeline").append(element("h3", {}, title, ...legend), panel.canvas);
  }
  byId("earlier").onclick = () => moveEnds(-0.5, -0.5);
  byId("later").onclick = () => moveEnds(0.5, 0.5);
  byId("zoom-in").onclick = () => moveEnds(0.25, -0.25);
  byId("zoom-out").onclick = () => moveEnds(-0.5, 0.5);
  byId("zoom-all").onclick = () => zoomTo(...allColumns);
}
