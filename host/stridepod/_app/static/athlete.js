// An athlete's history: distance by week, and each measure against the athlete's usual range.

import { COLOURS, COLUMNS, CONFIG, LONG, axis, baseLayout } from "./plots.js";

const HEIGHT_PX = 210;
const WEEK_MS = 7 * 24 * 3600 * 1000;
const MOST_WEEK_TICKS = 6;

const data = JSON.parse(document.getElementById("plot-data").textContent);

function times(values, factor) {
  return values.map((value) => (value === null ? null : value * factor));
}

function usualBand(x, { low, high }, factor) {
  const known = (values) => values.filter((_, at) => low[at] !== null);
  const edge = { x: known(x), mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const [bottom, top] = [times(known(low), factor), times(known(high), factor)];
  if (edge.x.length === 1) {
    // A band needs two sessions to have a width.
    return [
      {
        ...edge,
        x: [...edge.x, ...edge.x],
        y: [...bottom, ...top],
        line: { width: 20, color: COLOURS.band },
      },
    ];
  }
  return [
    { ...edge, y: bottom },
    { ...edge, y: top, fill: "tonexty", fillcolor: COLOURS.band },
  ];
}

function draw(plot, traces, xaxis = {}, yaxis = {}) {
  const layout = {
    ...baseLayout(HEIGHT_PX),
    xaxis: axis({
      type: "date",
      tickformat: "%-d %b",
      hoverformat: "%-d %b %Y",
      nticks: 6,
      showgrid: false,
      ...xaxis,
    }),
    yaxis: axis({ nticks: 6, ...yaxis }),
    dragmode: false,
    barmode: "overlay",
  };
  return globalThis.Plotly.newPlot(plot, traces, layout, CONFIG);
}

const { weeks } = data;
const bars = {
  type: "bar",
  x: weeks.monday,
  y: times(weeks.distance_m, 1 / LONG.metres),
  width: 0.6 * WEEK_MS,
  marker: { color: COLOURS.left },
  hovertemplate: `Week of %{x}: %{y:.1f} ${LONG.symbol}<extra></extra>`,
};
const usualWeeks = {
  type: "bar",
  x: weeks.monday,
  width: WEEK_MS,
  marker: { color: COLOURS.band, line: { width: 0 } },
  hoverinfo: "skip",
  base: times(weeks.low, 1 / LONG.metres),
  y: weeks.high.map((high, at) => (high === null ? null : (high - weeks.low[at]) / LONG.metres)),
};
const everyWeeks = Math.ceil(weeks.monday.length / MOST_WEEK_TICKS);
draw(
  document.querySelector("[data-weeks]"),
  [usualWeeks, bars],
  { tick0: weeks.monday[0], dtick: everyWeeks * WEEK_MS },
  { rangemode: "nonnegative" },
);

for (const plot of document.querySelectorAll("[data-trend]")) {
  const trend = data.trends[plot.dataset.trend];
  const { factor, decimals, unit } = COLUMNS.measures[plot.dataset.trend];
  const sign = plot.dataset.trend === "contact_asymmetry" ? "+" : "";
  const points = {
    x: trend.time,
    y: times(trend.value, factor),
    mode: "lines+markers",
    customdata: trend.address,
    line: { color: "#a9c7e2", width: 1.2 },
    marker: {
      size: 8,
      color: trend.unusual.map((unusual) => (unusual ? COLOURS.flagged : COLOURS.left)),
    },
    hovertemplate: `%{x}: %{y:${sign}.${decimals}f} ${unit}<extra></extra>`,
  };
  await draw(plot, [...usualBand(trend.time, trend, factor), points]);
  plot.on("plotly_click", (event) => location.assign(event.points[0].customdata));
}
