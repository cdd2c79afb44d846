// The live plots. The daemon replaces a history before it grows long, so none grows here.

import { byId, setText, show } from "./dom.js";
import { seriesOf } from "./series.js";

const REST_MS = 700; // between drawings, and longer on a computer that draws slowly
const IDLE_SECONDS = 120; // the least that the daemon keeps between runs
const BASELINE_SECONDS = 60; // shown before the onset, however long the run was armed
const LEAST_KELVIN = { temperatures: 4, sleeves: 1.2 }; // so that what is steady looks steady
const GAP = 5; // usual steps without a row
const CONFIG = {
  displayModeBar: false,
  typesetMath: false,
  showTips: false,
  doubleClick: "autosize",
};
const AXIS = { gridcolor: "#eceff3", zeroline: false, showline: true, linecolor: "#a9b1bc" };
// A finger on a plot should scroll the page.
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;

const plots = Object.fromEntries(
  ["temperatures", "estimates", "sleeves"].map((id) => [id, byId(id).querySelector(".plot")]),
);
const history = [];
const estimates = [];
let status;
let zoomResets = 0;
let isScheduled = false;
let isDragging = false;
let restUntil = 0;

export const addHistory = (news) => add(history, news);
export const addEstimates = (news) => add(estimates, news);

export function showPlots(latest) {
  if (latest.state !== status?.state) restUntil = 0;
  status = latest;
  show(byId("plots"), true);
  show(byId("estimates"), Boolean(status.run));
  show(byId("sleeves"), seriesOf(status.channels).sleeves.length > 0);
  const isHeated = status.channels.some(({ kind }) => kind === "heater");
  setText(byId("sleeves").querySelector("h2"), isHeated ? "Sleeves" : "The sensor itself");
  if (performance.now() >= restUntil) schedule();
}

function add(kept, { replaces, rows }) {
  if (replaces) kept.length = 0;
  kept.push(...rows);
}

// A hidden tab gets no animation frames, so one drawing waits there at most.
function schedule() {
  if (isScheduled) return;
  isScheduled = true;
  requestAnimationFrame(async () => {
    const began = performance.now();
    try {
      if (status && window.Plotly && !isDragging) await drawAll();
    } finally {
      restUntil = performance.now() + Math.max(REST_MS, 5 * (performance.now() - began));
      isScheduled = false;
    }
  });
}

async function drawAll() {
  const { surfaces, temperatures, sleeves } = seriesOf(status.channels);
  const view = currentView();
  const rows = withBreaks(history.filter(([time]) => time >= view.from));
  for (const [id, series] of Object.entries({ temperatures, sleeves })) {
    const traces = series.map((each) => line(each, rows, view));
    const autorangeoptions = calmRange(series, LEAST_KELVIN[id]);
    await draw(id, traces, view, { title: { text: "°C" }, autorangeoptions });
  }
  const found = estimates.filter(([time]) => time >= view.from);
  const bands = surfaces.map((each, index) => band({ ...each, column: 1 + 3 * index }, found, view));
  const yaxis = { title: { text: "W/m²K" }, autorangeoptions: lateRange(found) };
  await draw("estimates", bands.flat(), view, yaxis);
  const isZoomed = ({ layout, offsetParent }) =>
    offsetParent && [layout?.xaxis, layout?.yaxis].some((axis) => axis?.autorange === false);
  show(byId("unzoom"), Object.values(plots).some(isZoomed));
}

// An empty row in each gap, so that no line crosses a time when nothing was measured.
function withBreaks(rows) {
  const step = rows.length && (rows.at(-1)[0] - rows[0][0]) / rows.length;
  return rows.flatMap((row, index) =>
    rows[index + 1]?.[0] - row[0] > GAP * step ? [row, [row[0] + step]] : [row],
  );
}

function currentView() {
  const { run } = status;
  const now = history.at(-1)?.[0] ?? 0;
  const hasOnset = Boolean(run) && run.onset !== null;
  const span = Number(byId("span").value);
  return {
    from: now - Math.min(span, run ? Infinity : IDLE_SECONDS),
    zero: hasOnset ? run.onset : now,
    label: hasOnset ? "Time since the onset (s)" : "Time before now (s)",
    clip: hasOnset ? { clipmin: -BASELINE_SECONDS } : {},
    // plotly keeps a zoom for as long as this stays the same.
    revision: `${hasOnset && run.id} ${span} ${zoomResets}`,
  };
}

async function draw(id, traces, view, yaxis) {
  if (byId(id).hidden) return;
  const hasData = traces.some((trace) => trace.y.some((value) => value !== null));
  const axis = { ...AXIS, autorange: true, showticklabels: hasData, showgrid: hasData };
  axis.fixedrange = IS_TOUCH;
  const layout = {
    width: plots[id].clientWidth,
    height: plots[id].clientHeight,
    margin: { l: 62, r: 12, t: 8, b: 44 },
    font: { family: "system-ui, Segoe UI, sans-serif", size: 14, color: "#1c2430" },
    showlegend: false,
    hoverlabel: { namelength: -1 },
    dragmode: IS_TOUCH ? false : "zoom",
    uirevision: view.revision,
    xaxis: { ...axis, title: { text: view.label, standoff: 6 }, autorangeoptions: view.clip },
    yaxis: { ...axis, ...yaxis },
  };
  await Plotly.react(plots[id], traces, layout, CONFIG);
}

function line({ name, column, colour }, rows, view) {
  return {
    // plotly reads tags and links in its labels.
    name: name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"),
    x: rows.map(([time]) => time - view.zero),
    y: rows.map((row) => row[column] ?? null),
    mode: "lines",
    line: { color: colour, width: 1.5 },
  };
}

// The value is in the series' column, and the interval's ends in the next two.
function band(series, rows, view) {
  const closed = rows.filter((row) => !row.slice(series.column, series.column + 3).includes(null));
  const edge = (offset) => ({
    ...line({ ...series, column: series.column + offset }, closed, view),
    line: { width: 0 },
    hoverinfo: "skip",
  });
  const shade = { fill: "tonexty", fillcolor: `${series.colour}30` };
  return [edge(1), { ...edge(2), ...shade }, line(series, rows, view)];
}

function calmRange(series, least) {
  const values = series.map((each) => each.value).filter((value) => value !== null);
  if (!values.length) return {};
  const middle = Math.round((2 * values.reduce((sum, value) => sum + value)) / values.length) / 2;
  return { include: [middle - least / 2, middle + least / 2] };
}

// The first intervals are so wide that they would flatten all the later ones.
function lateRange(rows) {
  const ends = rows.slice(Math.floor(rows.length / 8)).flatMap((row) => row.slice(1));
  const known = ends.filter((end) => end !== null);
  if (!known.length) return {};
  const [low, high] = [Math.min(...known), Math.max(...known)];
  return { clipmin: low - (high - low) / 4, clipmax: high + (high - low) / 4 };
}

byId("span").onchange = schedule;
addEventListener("resize", schedule);
byId("unzoom").onclick = () => {
  zoomResets += 1;
  byId("span").focus();
  schedule();
};
// Drawing in the middle of a drag would move the axes under it.
for (const plot of Object.values(plots)) plot.onpointerdown = () => (isDragging = true);
for (const name of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
  addEventListener(name, () => (isDragging = false));
}
