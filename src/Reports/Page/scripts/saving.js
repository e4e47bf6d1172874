// Saves what the page shows, as files.
import { element } from "page/dom.js";

/**
 * @param {string} name
 * @param {string} ending
 * @param {Blob} contents
 */
function download(name, ending, contents) {
  const KEPT_MILLISECONDS = 60_000;
  const href = URL.createObjectURL(contents);
  element("a", {
    href,
    download: `${name.replace(/[^\p{L}\p{N}_]+/gu, "-").slice(0, 80)}.${ending}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
}

/**
 * Text that a spreadsheet will neither run as a formula nor split, as in the program's own files.
 * @param {string | number | null | undefined} value
 */
function cell(value) {
  if (typeof value !== "string") {
    return typeof value === "number" ? String(Number(value.toPrecision(12))) : "";
  }
  const text = /^[=+\-@\t\r]/.test(value) && Number.isNaN(Number(value)) ? `'${value}` : value;
  return /[,;\t"\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * The byte order mark tells a spreadsheet that it is UTF-8.
 * @param {string} name
 * @param {(string | number | null | undefined)[][]} rows
 */
export function saveCsv(name, rows) {
  const lines = rows.map((row) => `${row.map(cell).join(",")}\n`);
  download(name, "csv", new Blob(["\uFEFF", ...lines], { type: "text/csv" }));
}

/** @param {Figure} figure */
export function saveNumbers({ name, layers, categories = [] }) {
  const rows = layers.flatMap(({ label, x, y, low, high }) =>
    x.map((along, at) => [label, categories[along], along, y[at], low?.[at], high?.[at]]),
  );
  saveCsv(name, [["series", "category", "x", "y", "low", "high"], ...rows]);
}

/**
 * The chart on white, under its title and above its legend.
 * @param {Figure} figure
 * @param {HTMLCanvasElement} chart
 * @param {{ symbol: string, colour: string, label: string }[]} legend
 */
export function saveImage({ name, title }, chart, legend) {
  const line = 20 * devicePixelRatio;
  const margin = line / 2;
  const image = element("canvas", {
    width: chart.width + 2 * margin,
    height: chart.height + line * (legend.length + 2),
  });
  const context = image.getContext("2d");
  if (!context) {
    return;
  }

  context.fillStyle = "#fff";
  context.fillRect(0, 0, image.width, image.height);
  context.drawImage(chart, margin, line + margin);
  context.fillStyle = "#1c2430";
  context.font = `600 ${0.8 * line}px system-ui, sans-serif`;
  context.fillText(title, margin, line, chart.width);
  context.font = `${0.65 * line}px system-ui, sans-serif`;
  legend.forEach(({ symbol, colour, label }, at) => {
    const baseline = chart.height + line * (at + 2.3);
    context.fillStyle = colour;
    context.fillText(symbol, margin, baseline);
    context.fillStyle = "#1c2430";
    context.fillText(label, margin + line, baseline, chart.width - line);
  });
  image.toBlob((contents) => contents && download(name, "png", contents));
}
