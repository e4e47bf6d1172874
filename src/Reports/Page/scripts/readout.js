// Reads off a chart's values where the reader points or taps.
import { isSideways } from "page/chart.js";
import { element } from "page/dom.js";
import { plainly, withInterval } from "page/numbers.js";

/**
 * @param {number[]} places
 * @param {number} wanted
 */
const nearest = (places, wanted) =>
  places.reduce(
    (best, place, at) => (Math.abs(place - wanted) < Math.abs(places[best] - wanted) ? at : best),
    0,
  );

/**
 * Each layer's nearest point, if it has one within reach.
 * @param {Figure} figure
 * @param {number} along
 * @param {number} reach
 */
function wordsAt({ layers, categories = [], xLabel }, along, reach) {
  const found = layers.flatMap((layer) => {
    const at = nearest(layer.x, along);
    const [place, value] = [layer.x[at], layer.y[at]];
    const isWithin =
      along >= layer.x[0] && along <= layer.x[layer.x.length - 1] && layer.mark !== "points";
    if (value === null || !(isWithin || Math.abs(place - along) <= reach)) {
      return [];
    }
    const text =
      layer.low?.length && layer.high
        ? withInterval([value, layer.low[at], layer.high[at]])
        : plainly(value);
    return [{ place, text: `${layer.label}: ${text}` }];
  });
  if (found.length === 0) {
    return "";
  }
  const { place } =
    found[
      nearest(
        found.map((one) => one.place),
        along,
      )
    ];
  return `${categories[place] ?? `${xLabel} ${plainly(Number(place.toPrecision(4)))}`} · ${found.map((one) => one.text).join(" · ")}`;
}

/**
 * @param {uPlot} plot
 * @param {Figure} figure
 * @param {HTMLElement} output
 */
export function addReadout(plot, figure, output) {
  const REACH_IN_PIXELS = 8;
  const sideways = isSideways(figure);
  const line = element("div", { className: sideways ? "rule across" : "rule", hidden: true });
  plot.over.append(line);

  /** @param {PointerEvent} event */
  const read = (event) => {
    const box = plot.over.getBoundingClientRect();
    const pixels = sideways ? event.clientY - box.top : event.clientX - box.left;
    const along = plot.posToVal(pixels, "x");
    const reach = figure.categories?.length
      ? 0.5
      : Math.abs(plot.posToVal(pixels + REACH_IN_PIXELS, "x") - along);
    output.textContent = wordsAt(figure, along, reach);
    line.style[sideways ? "top" : "left"] = `${pixels}px`;
    line.hidden = false;
  };
  plot.over.addEventListener("pointermove", read);
  plot.over.addEventListener("pointerdown", read);

  // A finger leaves as soon as it lifts, and its reading should stay.
  plot.over.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse") {
      output.textContent = "";
      line.hidden = true;
    }
  });
}
