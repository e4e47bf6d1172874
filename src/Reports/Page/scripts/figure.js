import { drawChart } from "page/chart.js";
import { styles } from "page/data.js";
import { button, element, key } from "page/dom.js";
import { addReadout } from "page/readout.js";
import { saveImage, saveNumbers } from "page/saving.js";

const LINE_SYMBOLS = { line: "━", dashes: "╍", bars: "▮" };

/**
 * Adds a chart to the page, with its title, legend and caption, and the ways to save it.
 * @param {Element} parent
 * @param {Figure} figure
 * @returns {() => void} The way to take it out again.
 */
export function addFigure(parent, figure) {
  const layers = figure.layers.map((layer, at) => ({
    ...layer,
    style: layer.style ?? styles[at % styles.length],
  }));
  const legend = (layers.length < 2 ? [] : layers)
    .filter((layer) => !layer.isUnlisted)
    .map(({ mark, label, style }) => ({
      symbol: mark === "points" ? style.shape : LINE_SYMBOLS[mark],
      colour: style.colour,
      label,
    }));
  const holder = element("div", {
    className: "plot",
    role: "img",
    ariaLabel: `${figure.title}: ${figure.yLabel} against ${figure.xLabel}`,
  });
  const readout = element("div", { className: "readout" });
  const node = element(
    "figure",
    {},
    element("h3", {}, figure.title),
    element("div", { className: "frame" }, holder, readout),
    element(
      "div",
      { className: "legend" },
      ...legend.map(({ symbol, colour, label }) => element("span", {}, key(symbol, colour), label)),
    ),
    element("figcaption", {}, figure.caption),
    element(
      "div",
      { className: "saving" },
      button("Save image", () => saveImage(figure, plot.ctx.canvas, legend), {
        ariaLabel: `Save image: ${figure.title}`,
      }),
      button("Save numbers", () => saveNumbers(figure), {
        ariaLabel: `Save numbers: ${figure.title}`,
      }),
    ),
  );
  parent.append(node);

  const plot = drawChart(holder, figure, layers);
  addReadout(plot, figure, readout);
  return () => {
    plot.destroy();
    node.remove();
  };
}
