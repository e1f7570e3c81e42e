// What the plots share: the measures, how their values are written, and the look of an axis.

import { element } from "./page.js";

export const COLOURS = { left: "#1769aa", right: "#e58a1f", flagged: "#c81e4a", band: "#e9edf2" };
export const CONFIG = {
  displayModeBar: false,
  responsive: true,
  showTips: false,
  doubleClick: false,
};
export const TOUCH = matchMedia("(pointer: coarse)").matches;

const SLOWEST_PACE_S = 3600;
const PACE_TICKS = 3;
const AXIS_MARGIN = 0.08; // of the span of the values, on each side
const PANEL_PX = 104;
const TITLE_PX = 30;

export function clock(seconds, decimals = 0) {
  const rounded = Number(Math.abs(seconds).toFixed(decimals));
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const lead = hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes;
  return `${seconds < 0 ? "−" : ""}${lead}:${rest}`;
}

// The host's table of columns. A stored value times `factor` is in `unit`, and an axis spans at
// least `leastSpan` of that unit, so that the scatter of steady running does not fill it.
export const COLUMNS = JSON.parse(document.getElementById("column-table").textContent);
export const LONG = COLUMNS.long; // kilometres or miles

// Speed is drawn as it is and labelled as pace, or one slow step would flatten all the running.
const PACE = {
  name: "Pace",
  unit: `/${LONG.symbol}`,
  text: (speed) => (1000 / speed < SLOWEST_PACE_S ? clock(LONG.metres / speed) : "–"),
  isPace: true,
};

function measureOf(column) {
  const entry = COLUMNS.measures[column];
  return {
    ...entry,
    shown: (value) => value * entry.factor,
    text: (value) => value.toFixed(entry.decimals),
    ...(column === "speed_mps" ? PACE : {}),
  };
}

export const MEASURES = Object.fromEntries(
  COLUMNS.plotted.map((column) => [column, measureOf(column)]),
);

export function inUnit(measure, value) {
  return value === null ? null : measure.shown(value);
}

export function valueText(measure, value) {
  const shown = inUnit(measure, value);
  return shown === null ? "–" : measure.text(shown);
}

export function baseLayout(height) {
  return {
    height,
    margin: { l: 46, r: 8, t: 4, b: 26, pad: 3 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#5b6875" },
    hoverlabel: { bgcolor: "#fff", bordercolor: "#cdd5de", font: { color: "#1c2733" } },
    showlegend: false,
  };
}

export function axis(more = {}) {
  return { gridcolor: "#edf0f4", zeroline: false, fixedrange: true, ...more };
}

// Ticks at round times, at most `most` of them.
export function clockTicks([from, to], most) {
  const steps = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];
  const step =
    steps.find((size) => (to - from) / size <= most) ?? 3600 * Math.ceil((to - from) / 3600 / most);
  const tickvals = [];
  for (let n = Math.ceil(from / step); n * step <= to; n++) tickvals.push(n * step);
  return { tickvals, ticktext: tickvals.map((value) => clock(value, step < 1 ? 1 : 0)) };
}

// Ticks at the round paces nearest to evenly spaced speeds.
function paceTicks([slowest, fastest]) {
  const spacing = (fastest - slowest) / PACE_TICKS;
  const paces = Array.from({ length: PACE_TICKS }, (_, n) => {
    const speed = slowest + (n + 0.5) * spacing;
    const apartS = (LONG.metres * spacing) / speed ** 2;
    const step = [300, 60, 30, 15, 10, 5].find((size) => size <= 0.6 * apartS) ?? 1;
    return step * Math.round(LONG.metres / speed / step);
  }).filter((pace) => pace > 0 && pace < SLOWEST_PACE_S);
  const ticktext = paces.map((pace) => clock(pace));
  return { tickvals: paces.map((pace) => LONG.metres / pace), ticktext };
}

export function measureAxis(measure, values) {
  const known = values.filter((value) => value !== null);
  if (!known.length) return axis({ showticklabels: false });
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const half = (0.5 + AXIS_MARGIN) * Math.max(high - low, measure.leastSpan);
  const range = [(low + high) / 2 - half, (low + high) / 2 + half];
  return axis({ range, ...(measure.isPace ? paceTicks(range) : { nticks: 5 }) });
}

// Panels, each {title, axis, traces}, one above the other on one x axis.
export function drawPanels(plot, panels, xaxis, more = {}) {
  const total = panels.length * (PANEL_PX + TITLE_PX);
  const layout = { ...baseLayout(total + 30), hovermode: "x", annotations: [], ...more };
  const traces = panels.flatMap((panel, place) => {
    const number = place ? place + 1 : "";
    const top = 1 - (place * (PANEL_PX + TITLE_PX) + TITLE_PX) / total;
    layout[`yaxis${number}`] = {
      ...panel.axis,
      domain: [Math.max(top - PANEL_PX / total, 0), top],
    };
    layout.xaxis = { ...xaxis, anchor: `y${number}` };
    layout.annotations.push({
      xref: "paper",
      yref: "paper",
      x: 0,
      y: top,
      xanchor: "left",
      yanchor: "bottom",
      text: panel.title,
      showarrow: false,
      font: { size: 12, color: "#1c2733" },
    });
    return panel.traces.map((trace) => ({ ...trace, yaxis: `y${number}` }));
  });
  return globalThis.Plotly.react(plot, traces, layout, CONFIG);
}

export function panelTitle(measure) {
  return `<b>${measure.name}</b>  ${measure.unit}`;
}

// Each row is [leading cells, a stride's values by column].
export function strideTable(leadingHeader, rows) {
  const measures = Object.entries(MEASURES);
  const header = [
    ...leadingHeader.map((name) => element("th", {}, name)),
    ...measures.map(([, { name, unit }]) => element("th", {}, name, element("small", {}, unit))),
    element("th", {}, "Flags"),
  ];
  const body = rows.map(([leading, stride]) => {
    const values = measures.map(([column, measure]) => valueText(measure, stride[column]));
    const cells = [...leading, ...values, stride.flags.replaceAll("|", ", ").replaceAll("_", " ")];
    return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
  });
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...header)),
    element("tbody", {}, ...body),
  );
}
