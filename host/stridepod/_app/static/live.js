// A node's strides as it measures them.

import { element, post, repeat, sentence } from "./page.js";
import {
  COLOURS,
  MEASURES,
  axis,
  drawPanels,
  inUnit,
  measureAxis,
  panelTitle,
  strideTable,
  valueText,
} from "./plots.js";

const POLL_MS = 400;
const STALE_MS = 4000; // without a stride for this long, the foot has stopped
const TILES = ["speed_mps", "cadence_spm", "length_m", "contact_time_s"];
const PLOTTED = ["speed_mps", "contact_time_s"];
const LISTED_STRIDES = 6;

const state = document.getElementById("state");
const tiles = document.getElementById("latest");
const request = new FormData();
request.set("port", state.dataset.port);
let newest = { stride: 0, seenMs: 0 };

function showTiles(stride) {
  const tile = (column) => {
    const measure = MEASURES[column];
    const value = element("b", {}, valueText(measure, stride?.[column] ?? null));
    return element(
      "div",
      {},
      element("dt", {}, measure.name),
      element("dd", {}, value, ` ${measure.unit}`),
    );
  };
  tiles.replaceChildren(...TILES.map(tile));
}

function showStrides(strides) {
  showTiles(strides.at(-1));
  const panels = PLOTTED.map((column) => {
    const measure = MEASURES[column];
    const y = strides.map((stride) => inUnit(measure, stride[column]));
    const x = strides.map((stride) => stride.stride);
    const trace = {
      x,
      y,
      mode: "lines+markers",
      hoverinfo: "skip",
      line: { color: COLOURS.left, width: 1.6 },
    };
    return { title: panelTitle(measure), axis: measureAxis(measure, y), traces: [trace] };
  });
  drawPanels(document.getElementById("plot"), panels, axis(), { dragmode: false });
  const rows = strides.slice(-LISTED_STRIDES).map((stride) => [[String(stride.stride)], stride]);
  document
    .getElementById("stride-table")
    .replaceChildren(strideTable(["Stride"], rows.toReversed()));
}

showTiles(null);
repeat(POLL_MS, async () => {
  const feed = await post("/api/nodes/live", request).catch((error) => ({
    error: error.message,
    strides: [],
  }));
  const doing = feed.recording ? "Recording" : "Connected, and not recording";
  state.textContent = feed.connected ? doing : sentence(feed.error) || "Connecting";
  document.getElementById("start").hidden = !feed.connected || feed.recording;
  document.getElementById("stop").hidden = !feed.connected || !feed.recording;
  if (feed.strides.length && feed.strides.at(-1).stride !== newest.stride) {
    newest = { stride: feed.strides.at(-1).stride, seenMs: performance.now() };
    showStrides(feed.strides);
  }
  tiles.classList.toggle("stale", performance.now() - newest.seenMs > STALE_MS);
});
