// A session's plots. Zoomed out they show means over time; zoomed in, every stride and contact.

import { element, post } from "./page.js";
import {
  COLOURS,
  LONG,
  MEASURES,
  TOUCH,
  axis,
  clock,
  clockTicks,
  drawPanels,
  inUnit,
  measureAxis,
  panelTitle,
  strideTable,
} from "./plots.js";

const PX_PER_POINT = 3;
const PX_PER_TICK = 90;
const PAUSE_S = 3; // a longer time without a stride breaks the line
const SHORTEST_VIEW_S = 1;
const MARKERS_BELOW_S = 60;
const CONTACTS_BELOW_S = 15;
const ZOOM_STEP = 3;
const SETTLE_MS = 150; // a zoom that follows within this time spares the app an answer
const HEART = {
  name: "Heart rate",
  unit: "beats/min",
  leastSpan: 20,
  shown: (bpm) => bpm,
  text: (bpm) => bpm.toFixed(0),
};

const data = JSON.parse(document.getElementById("plot-data").textContent);
const plot = document.getElementById("plot");
const lead = data.feet.find((foot) => foot.lead);
const whole = [0, Math.max(...data.feet.map((foot) => foot.end_s.at(-1)), SHORTEST_VIEW_S)];
const measures = Object.fromEntries(
  Object.entries(MEASURES).filter(
    ([column]) =>
      column === "speed_mps" ||
      data.feet.some((foot) => foot[column].some((value) => value !== null)),
  ),
);
if (data.heart) measures.heart = HEART;
const chosen = new Set(
  JSON.parse(localStorage.getItem("measures")) ?? [
    "speed_mps",
    "cadence_spm",
    "contact_time_s",
    "peak_acc_g",
    "heart",
  ],
);
let view = whole;
let asking;

for (const foot of data.feet) {
  foot.time_s = foot.start_s.map((start, row) => (start + foot.end_s[row]) / 2);
  foot.colour = COLOURS[foot.foot ?? "left"];
  foot.name = { left: "Left", right: "Right" }[foot.foot] ?? "Foot";
}

function rowsInView(times, margin = 0) {
  const rows = [];
  times.forEach((time, row) => {
    if (time >= view[0] - margin && time <= view[1] + margin) rows.push(row);
  });
  return rows;
}

// Groups of rows that are each drawn as one point; an empty group breaks the line.
function pointsOf(times, pauseS) {
  const stepS = ((view[1] - view[0]) * PX_PER_POINT) / plot.clientWidth;
  const groups = [];
  for (const row of rowsInView(times, pauseS)) {
    const last = groups.at(-1);
    const paused = last && times[row] - times[last.at(-1)] > Math.max(pauseS, stepS);
    if (paused) groups.push([]);
    if (last && !paused && Math.floor(times[row] / stepS) === Math.floor(times[last[0]] / stepS))
      last.push(row);
    else groups.push([row]);
  }
  return groups;
}

function mean(values, rows) {
  const known = rows.map((row) => values[row]).filter((value) => value !== null);
  return known.length ? known.reduce((sum, value) => sum + value) / known.length : null;
}

function line(measure, { name, colour, time_s: times }, values, groups) {
  const y = groups.map((rows) => inUnit(measure, mean(values, rows)));
  return {
    x: groups.map((rows) => mean(times, rows)),
    y,
    text: y.map((value) =>
      value === null ? "" : `${name} ${measure.text(value)} ${measure.unit}`,
    ),
    hoverinfo: "text",
    mode: view[1] - view[0] < MARKERS_BELOW_S ? "lines+markers" : "lines",
    line: { color: colour, width: 1.6 },
    marker: { size: 6 },
  };
}

// Rings the points of which most strides are flagged.
function flagged(foot, trace, groups) {
  const isFlagged = (_, at) =>
    2 * groups[at].filter((row) => foot.flags[row]).length > groups[at].length;
  const close = view[1] - view[0] < MARKERS_BELOW_S;
  const marker = {
    color: COLOURS.flagged,
    ...(close ? { size: 11, symbol: "circle-open" } : { size: 3 }),
  };
  return {
    x: trace.x.filter(isFlagged),
    y: trace.y.filter(isFlagged),
    mode: "markers",
    marker,
    hoverinfo: "skip",
  };
}

function panel(column, groupsByFoot) {
  const measure = measures[column];
  let traces;
  if (column === "heart") {
    const watch = { name: "Watch", colour: "#8b3fb5", time_s: data.heart.time_s };
    traces = [line(measure, watch, data.heart.bpm, pointsOf(watch.time_s, 10 * PAUSE_S))];
  } else {
    const lines = data.feet.map((foot, n) => line(measure, foot, foot[column], groupsByFoot[n]));
    // Where the feet agree, the left is the one that shows.
    traces = [
      ...lines.toReversed(),
      ...data.feet.map((foot, n) => flagged(foot, lines[n], groupsByFoot[n])),
    ];
  }
  return {
    title: panelTitle(measure),
    axis: measureAxis(
      measure,
      traces.flatMap((trace) => trace.y),
    ),
    traces,
  };
}

// Feet without a common clock would be drawn landing together, or at any other offset.
function contactPanel() {
  const traces = (data.one_clock ? data.feet : [lead]).map((foot) => {
    const rows = rowsInView(foot.time_s, PAUSE_S).filter(
      (row) => foot.ic_s[row] !== null && foot.fc_s[row] !== null,
    );
    return {
      type: "bar",
      orientation: "h",
      width: 0.6,
      hoverinfo: "skip",
      marker: { color: foot.colour },
      y: rows.map(() => foot.name),
      base: rows.map((row) => foot.ic_s[row]),
      x: rows.map((row) => foot.fc_s[row] - foot.ic_s[row]),
    };
  });
  const doubt = traces.length < data.feet.length ? "  one foot: they share no clock" : "";
  return {
    title: `<b>On the ground</b>${doubt}`,
    axis: axis({ autorange: "reversed", showgrid: false }),
    traces,
  };
}

function describeView(groups) {
  const rows = rowsInView(lead.time_s);
  const metres = rows.reduce((sum, row) => sum + lead.length_m[row], 0);
  const distance =
    metres >= 1000
      ? `${(metres / LONG.metres).toFixed(2)} ${LONG.symbol}`
      : `${metres.toFixed(1)} m`;
  const decimals = view[1] - view[0] < MARKERS_BELOW_S ? 1 : 0;
  const perPoint = Math.round(
    rows.length / Math.max(groups.filter((each) => each.length).length, 1),
  );
  document.getElementById("in-view").textContent = [
    `${clock(view[0], decimals)} to ${clock(view[1], decimals)}: ${rows.length} stride${rows.length === 1 ? "" : "s"}, ${distance}.`,
    perPoint > 1 ? `Each point is the mean of about ${perPoint} strides.` : "",
    TOUCH ? "Tap the plot to zoom in there." : "Drag across the plot to zoom in.",
  ].join(" ");
}

// The app works out each foot's averages, as it does every other figure.
function showSelection() {
  const zoomed = view[1] - view[0] < whole[1];
  const place = document.getElementById("selection");
  const stretch = { from_s: view[0], to_s: view[1] };
  for (const [name, value] of Object.entries(stretch)) {
    for (const input of document.getElementsByName(name)) input.value = value;
  }
  place.ariaBusy = zoomed;
  clearTimeout(asking);
  if (!zoomed) return place.replaceChildren();
  const askedFor = view;
  asking = setTimeout(async () => {
    const answer = await post(place.dataset.address, new URLSearchParams(stretch)).catch(
      (error) => ({ error: error.message }),
    );
    if (view !== askedFor) return;
    if (answer.error) place.textContent = answer.error;
    else place.innerHTML = answer.html;
    place.ariaBusy = false;
  }, SETTLE_MS);
}

function listStrides(close) {
  const strides = data.feet
    .flatMap((foot) => (close ? rowsInView(foot.time_s) : []).map((row) => ({ foot, row })))
    .toSorted((a, b) => a.foot.time_s[a.row] - b.foot.time_s[b.row])
    .map(({ foot, row }) => [
      [`${foot.name} ${foot.stride[row]}`, clock(foot.start_s[row], 2)],
      Object.fromEntries(
        [...Object.keys(MEASURES), "flags"].map((column) => [column, foot[column][row]]),
      ),
    ]);
  const table = strides.length ? [strideTable(["Stride", "From"], strides)] : [];
  document.getElementById("stride-table").replaceChildren(...table);
}

function draw() {
  const close = view[1] - view[0] < CONTACTS_BELOW_S;
  const groupsByFoot = data.feet.map((foot) => pointsOf(foot.time_s, PAUSE_S));
  const columns = Object.keys(measures).filter((column) => chosen.has(column));
  const panels = (columns.length ? columns : ["speed_mps"]).map((column) =>
    panel(column, groupsByFoot),
  );
  const shapes = data.trials.map((trial) => ({
    type: "rect",
    x0: trial.from_s,
    x1: trial.to_s,
    yref: "paper",
    y0: 0,
    y1: 1,
    fillcolor: "#12876f",
    opacity: 0.1,
    line: { width: 0 },
    layer: "below",
  }));
  // On a touch screen a drag has to scroll the page, so there a tap zooms.
  const xaxis = axis({
    range: [...view],
    fixedrange: TOUCH,
    ...clockTicks(view, plot.clientWidth / PX_PER_TICK),
  });
  describeView(groupsByFoot[data.feet.indexOf(lead)]);
  showSelection();
  listStrides(close);
  const more = { shapes, barmode: "overlay", dragmode: TOUCH ? false : "zoom" };
  return drawPanels(plot, close ? [contactPanel(), ...panels] : panels, xaxis, more);
}

function show(from, to) {
  const span = Math.min(Math.max(to - from, SHORTEST_VIEW_S), whole[1]);
  const start = Math.min(Math.max((from + to - span) / 2, 0), whole[1] - span);
  view = [start, start + span];
  draw();
}

function zoom(factor, middle = (view[0] + view[1]) / 2) {
  const half = ((view[1] - view[0]) * factor) / 2;
  show(middle - half, middle + half);
}

const MOVES = {
  in: () => zoom(1 / ZOOM_STEP),
  out: () => zoom(ZOOM_STEP),
  earlier: () => zoom(1, view[0]),
  later: () => zoom(1, view[1]),
  all: () => show(...whole),
};
for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", MOVES[button.dataset.zoom]);
}

for (const [column, { name }] of Object.entries(measures)) {
  const chip = element("button", { ariaPressed: chosen.has(column) }, name);
  chip.addEventListener("click", () => {
    if (!chosen.delete(column)) chosen.add(column);
    chip.ariaPressed = chosen.has(column);
    localStorage.setItem("measures", JSON.stringify([...chosen]));
    draw();
  });
  document.getElementById("measures").append(chip);
}

// A row of a table gives its stretch in seconds from the lead foot's first stride.
for (const row of document.querySelectorAll("[data-span]")) {
  row.addEventListener("click", () => {
    show(...row.dataset.span.split(" ").map((seconds) => lead.start_s[0] + Number(seconds)));
    document.getElementById("over-the-run").scrollIntoView({ behavior: "smooth" });
  });
  row.addEventListener("keydown", (event) => event.key === "Enter" && row.click());
}

document.getElementById("flagged-key").hidden = !data.feet.some((foot) => foot.flags.some(Boolean));
await draw();
plot.on("plotly_relayout", (change) => {
  if ("xaxis.range[0]" in change) show(change["xaxis.range[0]"], change["xaxis.range[1]"]);
});
plot.on("plotly_doubleclick", MOVES.all);
if (TOUCH) {
  plot.addEventListener("click", (event) => {
    const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
    zoom(1 / ZOOM_STEP, view[0] + ((event.clientX - area.left) / area.width) * (view[1] - view[0]));
  });
}
