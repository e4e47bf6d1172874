// Draws a figure's layers with uPlot.
import { styles } from "page/data.js";

const MOST_UPRIGHT_CHARACTERS = 40;
const ROW_HEIGHT = 18;
const CHARACTER_WIDTH = 7;
const LONGEST_LABEL = 18;

/**
 * Many names or long ones go down the side, where they fit any screen.
 * @param {Figure} figure
 */
export const isSideways = ({ categories = [] }) =>
  categories.join(" ").length > MOST_UPRIGHT_CHARACTERS;

/**
 * uPlot wants one x for all series, so each series gets nulls at the others' points. Ties within a
 * series stay apart.
 * @param {Pick<Layer, "x" | "y">[]} columns
 * @returns {uPlot.AlignedData}
 */
function align(columns) {
  /** @type {Map<string, { value: number, ys: (number | null)[] }>} */
  const slots = new Map();
  columns.forEach(({ x, y }, column) =>
    x.forEach((value, at) => {
      const name = `${value} ${at - x.indexOf(value)}`;
      const slot = slots.get(name) ?? { value, ys: [] };
      slot.ys[column] = y[at];
      slots.set(name, slot);
    }),
  );
  const sorted = [...slots.values()].sort((a, b) => a.value - b.value);
  return [
    sorted.map((slot) => slot.value),
    ...columns.map((_, column) => sorted.map((slot) => slot.ys[column] ?? null)),
  ];
}

/**
 * uPlot has round points only, and no intervals.
 * @param {uPlot} plot
 * @param {StyledLayer} layer
 * @param {boolean} sideways
 */
function drawPoints(plot, { x, y, low, high, style }, sideways) {
  const { ctx } = plot;
  const size = (x.length > 60 ? 2 : 3.5) * devicePixelRatio;
  /** @type {(along: number, value: number) => [number, number]} */
  const place = (along, value) => {
    const [first, second] = [plot.valToPos(along, "x", true), plot.valToPos(value, "y", true)];
    return sideways ? [second, first] : [first, second];
  };

  ctx.save();
  ctx.fillStyle = ctx.strokeStyle = style.colour;
  ctx.lineWidth = 1.5 * devicePixelRatio;
  ctx.setLineDash([]);
  ctx.font = `${3.2 * size}px sans-serif`;
  ctx.textAlign = "center";
  ctx.textBaseline = "middle";
  x.forEach((along, row) => {
    const value = y[row];
    if (low?.length && high) {
      ctx.beginPath();
      ctx.moveTo(...place(along, low[row]));
      ctx.lineTo(...place(along, high[row]));
      ctx.stroke();
    }
    if (value !== null && style === styles[0]) {
      ctx.beginPath();
      ctx.arc(...place(along, value), size, 0, 2 * Math.PI);
      ctx.fill();
    } else if (value !== null) {
      ctx.fillText(style.shape, ...place(along, value));
    }
  });
  ctx.restore();
}

/**
 * @param {StyledLayer} layer
 * @returns {uPlot.Series}
 */
function strokeOf({ mark, x, style: { colour } }) {
  switch (mark) {
    case "points":
      return { paths: () => null };
    case "bars":
      return { fill: `${colour}80`, width: 0, paths: uPlot.paths.bars?.({ size: [0.85, 60] }) };
    case "dashes":
      return { stroke: colour, width: 2, dash: [5 * devicePixelRatio, 4 * devicePixelRatio] };
    case "line":
      return { stroke: colour, width: x.length > 150 ? 1 : 2 };
  }
}

/** @param {StyledLayer[]} layers */
function seriesOf(layers) {
  /** @type {(Pick<Layer, "x" | "y"> & { options: uPlot.Series })[]} */
  const columns = [];
  /** @type {uPlot.Band[]} */
  const bands = [];
  for (const layer of layers) {
    const { mark, x, y, low, high } = layer;
    if (low?.length && high) {
      const options = mark === "points" ? strokeOf(layer) : { stroke: "transparent" };
      columns.push({ x, y: high, options }, { x, y: low, options });
      if (mark !== "points") {
        bands.push({
          series: [columns.length - 1, columns.length],
          fill: layer.style.colour + (mark === "dashes" ? "18" : "30"),
        });
      }
    }
    columns.push({ x, y, options: strokeOf(layer) });
  }
  const series = columns.map(({ options }) => ({
    spanGaps: true,
    points: { show: false },
    ...options,
  }));
  return { data: align(columns), series: [{}, ...series], bands };
}

/**
 * @param {Figure} figure
 * @returns {uPlot.Axis[]}
 */
function axesOf(figure) {
  const sideways = isSideways(figure);
  const names = (figure.categories ?? []).map((name) =>
    name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name,
  );
  /** @param {string[] | null} texts */
  const widthOf = (texts) =>
    16 + CHARACTER_WIDTH * Math.max(1, ...(texts ?? []).map((text) => text.length));
  /** @type {uPlot.Axis} */
  const common = {
    font: "12px system-ui, sans-serif",
    labelFont: "13px system-ui, sans-serif",
    stroke: "#39424e",
    grid: { stroke: "#eceff3", width: 1 },
    ticks: { size: 4, width: 1 },
    values: (_, ticks) => ticks.map((tick) => String(Number(tick.toPrecision(12)))),
  };
  /** @type {uPlot.Axis} */
  const below = { ...common, side: 2, size: 28 };
  /** @type {uPlot.Axis} */
  const beside = { ...common, side: 3, size: (_, texts) => widthOf(texts) };
  const named =
    names.length > 0
      ? { splits: () => names.map((_, at) => at), values: () => names, space: 1 }
      : {};
  return [
    { ...(sideways ? beside : { ...below, label: figure.xLabel }), ...named },
    { ...(sideways ? below : beside), label: figure.yLabel },
  ];
}

/**
 * @param {HTMLElement} holder It must be on the page.
 * @param {Figure} figure
 * @param {StyledLayer[]} layers
 */
export function drawChart(holder, figure, layers) {
  const { data, series, bands } = seriesOf(layers);
  const sideways = isSideways(figure);
  const count = figure.categories?.length ?? 0;
  // The points of one category stand side by side.
  const points = layers
    .filter((layer) => layer.mark === "points")
    .map((layer, at, all) => ({
      ...layer,
      x: layer.x.map(
        (along) => along + (count > 0 ? (0.6 * (at - (all.length - 1) / 2)) / all.length : 0),
      ),
    }));
  const hasBars = layers.some((layer) => layer.mark === "bars");
  const size = () => ({
    width: holder.clientWidth,
    height: sideways
      ? 80 + ROW_HEIGHT * count
      : Math.max(270, Math.round(0.58 * holder.clientWidth)),
  });
  /** @type {(low: number, high: number, share: number) => [number, number]} */
  const widened = (low, high, share) => [
    low - (high - low || 1) * share,
    high + (high - low || 1) * share,
  ];

  const plot = new uPlot(
    {
      ...size(),
      series,
      bands,
      axes: axesOf(figure),
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: {
          time: false,
          ...(sideways ? { ori: 1, dir: -1 } : {}),
          range: (_, low, high) => (count > 0 ? [-0.6, count - 0.4] : widened(low, high, 0.03)),
        },
        y: {
          ori: sideways ? 0 : 1,
          range: (_, low, high) => (hasBars ? [0, 1.05 * high] : widened(low, high, 0.05)),
        },
      },
      hooks: {
        draw: [(self) => points.forEach((layer) => drawPoints(self, layer, sideways))],
      },
    },
    data,
    holder,
  );
  const watcher = new ResizeObserver(
    () => holder.clientWidth !== plot.width && requestAnimationFrame(() => plot.setSize(size())),
  );
  watcher.observe(holder);
  plot.hooks.destroy = [() => watcher.disconnect()];
  return plot;
}
