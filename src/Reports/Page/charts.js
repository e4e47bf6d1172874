"use strict";

const report = JSON.parse(document.getElementById("data").textContent);

// Okabe and Ito's colours, which stay apart under colour blindness. Shapes differ too, for print.
const styles = [["#0072B2", "●"], ["#D55E00", "■"], ["#009E73", "▲"], ["#CC79A7", "◆"], ["#E69F00", "▼"], ["#56B4E9", "✚"]]
  .map(([colour, shape]) => ({ colour, shape }));
const lineKeys = { line: "━", dashes: "╍", bars: "▮" };

// Text only ever enters the page as text nodes.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function key(symbol, colour) {
  const node = element("b", { ariaHidden: "true" }, symbol);
  node.style.color = colour;
  return node;
}

// uPlot wants one x for all series, so each series gets nulls at the others' points. Ties within a series stay apart.
function align(columns) {
  const slots = new Map();
  columns.forEach(({ x, y }, column) => x.forEach((value, at) => {
    const name = `${value} ${at - x.indexOf(value)}`;
    slots.set(name, slots.get(name) ?? { value, ys: [] }).get(name).ys[column] = y[at];
  }));
  const sorted = [...slots.values()].sort((a, b) => a.value - b.value);
  return [sorted.map(slot => slot.value), ...columns.map((_, column) => sorted.map(slot => slot.ys[column] ?? null))];
}

// uPlot has round points only, and no intervals.
function drawPoints(plot, layer) {
  const { ctx } = plot, scale = devicePixelRatio, at = (value, axis) => plot.valToPos(value, axis, true);
  ctx.save();
  ctx.beginPath();
  ctx.rect(plot.bbox.left, plot.bbox.top, plot.bbox.width, plot.bbox.height);
  ctx.clip();
  Object.assign(ctx, { fillStyle: layer.style.colour, font: `${(layer.x.length > 60 ? 8 : 11) * scale}px sans-serif`, textAlign: "center", textBaseline: "middle" });
  layer.x.forEach((x, row) => {
    const [left, top] = [at(x, "x"), at(layer.y[row], "y")];
    if (layer.low?.length) {
      ctx.fillRect(left - scale, at(layer.high[row], "y"), 2 * scale, at(layer.low[row], "y") - at(layer.high[row], "y"));
    }
    if (layer.style === styles[0]) {
      ctx.beginPath();
      ctx.arc(left, top, (layer.x.length > 60 ? 2 : 3.5) * scale, 0, 2 * Math.PI);
      ctx.fill();
    } else {
      ctx.fillText(layer.style.shape, left, top);
    }
  });
  ctx.restore();
}

function seriesOf(layers) {
  const columns = [], series = [{}], bands = [];
  const add = (x, y, options) => {
    columns.push({ x, y });
    series.push({ spanGaps: true, points: { show: false }, ...options });
  };
  for (const { mark, x, y, low, high, style: { colour } } of layers) {
    const hidden = mark === "points" ? { paths: () => null } : { stroke: "transparent" };
    if (low?.length) {
      add(x, high, hidden);
      add(x, low, hidden);
      if (mark !== "points") {
        bands.push({ series: [series.length - 2, series.length - 1], fill: colour + (mark === "dashes" ? "18" : "30") });
      }
    }
    add(x, y, mark === "points" ? hidden
      : mark === "bars" ? { fill: colour + "80", width: 0, paths: uPlot.paths.bars({ size: [0.85, 60] }) }
      : { stroke: colour, width: x.length > 150 ? 1 : 2, dash: mark === "dashes" ? [5 * devicePixelRatio, 4 * devicePixelRatio] : [] });
  }
  return { data: align(columns), series, bands };
}

function axesOf({ xLabel, yLabel, categories = [] }) {
  const common = { font: "12px system-ui, sans-serif", labelFont: "13px system-ui, sans-serif", stroke: "#39424e", grid: { stroke: "#eceff3", width: 1 }, ticks: { size: 4, width: 1 } };
  const numbers = (_, ticks) => ticks.map(tick => String(Number(tick.toPrecision(12))));
  const widest = texts => 7 * Math.max(1, ...(texts ?? []).map(text => text.length));
  const isCrowded = plot => (widest(categories) + 8) * (categories.length + 1) > plot.width - 100;
  const named = { splits: () => categories.map((_, at) => at), values: () => categories, rotate: plot => isCrowded(plot) ? 90 : 0, size: plot => isCrowded(plot) ? Math.min(widest(categories) + 14, 120) : 28 };
  return [
    { ...common, label: xLabel, values: numbers, size: 28, ...(categories.length ? named : {}) },
    { ...common, label: yLabel, values: numbers, size: (_, texts) => widest(texts) + 16 },
  ];
}

// Adds a figure to the page, and returns the way to take it out again.
function drawFigure(parent, figure) {
  const layers = figure.layers.map((layer, at) => ({ style: styles[at % styles.length], ...layer }));
  const holder = element("div", { className: "plot", role: "img", ariaLabel: `${figure.title}: ${figure.yLabel} against ${figure.xLabel}` });
  const entries = layers.length < 2 ? [] : layers.filter(layer => layer.label)
    .map(({ mark, label, style }) => element("span", {}, key(lineKeys[mark] ?? style.shape, style.colour), label));
  const node = element("figure", {}, element("h3", {}, figure.title), holder, element("div", { className: "legend" }, ...entries), element("figcaption", {}, figure.caption));
  parent.append(node);

  const { data, series, bands } = seriesOf(layers), hasBars = layers.some(layer => layer.mark === "bars");
  const size = () => ({ width: holder.clientWidth, height: Math.max(240, Math.round(0.58 * holder.clientWidth)) });
  const margin = (low, high) => figure.categories?.length ? 0.6 : (high - low || 1) * 0.03;
  const plot = new uPlot({
    ...size(), series, bands, axes: axesOf(figure), legend: { show: false }, cursor: { show: false },
    scales: {
      x: { time: false, range: (_, low, high) => [low - margin(low, high), high + margin(low, high)] },
      y: { range: (_, low, high) => [hasBars ? 0 : low - (high - low || 1) * 0.05, high + (high - low || 1) * 0.05] },
    },
    hooks: { draw: [self => layers.filter(layer => layer.mark === "points").forEach(layer => drawPoints(self, layer))] },
  }, data, holder);
  const watcher = new ResizeObserver(() => holder.clientWidth !== plot.width && requestAnimationFrame(() => plot.setSize(size())));
  watcher.observe(holder);
  return () => {
    watcher.disconnect();
    plot.destroy();
    node.remove();
  };
}

for (const parent of document.querySelectorAll("[data-figures]")) {
  report[parent.dataset.figures].forEach(figure => drawFigure(parent, figure));
}
