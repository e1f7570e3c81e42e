// The chosen reps laid over each other against distance, and the boxes that choose them.

import { element } from "./page.js";
import { axis, drawPanels } from "./plots.js";

const COLOURS = [
  "#1769aa", "#e58a1f", "#12876f", "#c81e4a", "#7b52ab",
  "#8c564b", "#d66bb3", "#5b6875", "#9a9a14", "#17a9bf",
];

// The address holds the choice, so that a comparison can be reloaded or bookmarked.
const form = document.getElementById("choice");
form.addEventListener("submit", (event) => event.preventDefault()); // Enter also makes a change
form.addEventListener("change", () => {
  const query = new URLSearchParams();
  for (const [name, value] of new FormData(form)) if (value) query.append(name, value);
  for (const box of form.querySelectorAll("[data-rep]:not(:checked)")) {
    query.append("without", box.dataset.rep);
  }
  location.search = query;
});

const plot = document.getElementById("overlay");
if (plot) {
  const { labels, distances, panels } = JSON.parse(document.getElementById("plot-data").textContent);
  // Names are users' text and Plotly reads markup, so they stand in a legend of our own.
  document.getElementById("legend").append(
    ...labels.map((label, place) => {
      const swatch = element("b", {}, `● ${place + 1}`);
      swatch.style.color = COLOURS[place];
      return element("div", {}, swatch, ` ${label}`);
    }),
  );
  const trace = (values, place) => ({
    x: distances[place],
    y: values,
    mode: "lines",
    line: { color: COLOURS[place], width: 1.6 },
    hovertemplate: `${place + 1}: %{y:.3~r} at %{x:.0f} m<extra></extra>`,
  });
  drawPanels(
    plot,
    panels.map(({ title, values }) => ({
      title: `<b>${title}</b>`,
      axis: axis({ nticks: 5 }),
      traces: values.map(trace),
    })),
    axis({ ticksuffix: " m", rangemode: "tozero" }),
  );
}
