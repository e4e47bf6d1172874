// The table of all the individuals, which the reader can sort.
import { careers, report } from "page/data.js";
import { button, element, find } from "page/dom.js";
import { digitsOf } from "page/numbers.js";
import { saveCsv } from "page/saving.js";

const FIRST_SHOWN = 15;
const MORE_SHOWN = 100;

/**
 * @typedef {object} Column
 * @property {string} heading
 * @property {(career: Career) => string | number | undefined} value What it is sorted by.
 * @property {(career: Career) => (Node | string)[]} cell
 * @property {boolean} ascends Whether its first order is the rising one.
 */

/**
 * @param {Estimate | []} estimate
 * @param {boolean} [isChange]
 */
function estimateCell(estimate, isChange) {
  const digits = estimate.length === 3 ? digitsOf(estimate, isChange) : null;
  return digits ? [digits.value, element("small", {}, digits.interval)] : [];
}

/**
 * @param {(career: Career) => void} show
 * @returns {Column[]}
 */
function columnsOf(show) {
  const ascends = report.better === "lower";
  /** @type {Column} */
  const change = {
    heading: `Change over ${report.recently}`,
    value: (career) => career.change[0],
    cell: (career) => estimateCell(career.change, true),
    ascends,
  };
  return [
    {
      heading: report.group,
      value: (career) => career.id,
      cell: (career) => [button(career.id, () => show(career), { className: "link" })],
      ascends: true,
    },
    {
      heading: "Present level",
      value: (career) => career.level[0],
      cell: (career) => estimateCell(career.level),
      ascends,
    },
    ...(report.recently === null ? [] : [change]),
    {
      heading: "Last result",
      value: (career) => career.lastDate ?? career.x[career.x.length - 1],
      cell: (career) => [career.lastResult, element("small", {}, career.lastDate ?? "")],
      ascends: false,
    },
  ];
}

const collator = new Intl.Collator(undefined, { numeric: true });

/**
 * Those without a value come last.
 * @param {Column} column
 * @param {boolean} ascends
 */
function sortedBy({ value }, ascends) {
  const sign = ascends ? 1 : -1;
  return [...careers].sort((first, second) => {
    const [a, b] = [value(first), value(second)];
    if (a === undefined || b === undefined) {
      return Number(a === undefined) - Number(b === undefined);
    }
    return (
      sign *
      (typeof a === "number" && typeof b === "number"
        ? a - b
        : collator.compare(String(a), String(b)))
    );
  });
}

/** @param {Career[]} sorted */
function save(sorted) {
  saveCsv("individuals", [
    [
      "id",
      "n",
      "level",
      "level.low",
      "level.high",
      "change",
      "change.low",
      "change.high",
      "centile",
      "last.result",
      "last.date",
    ],
    ...sorted.map(({ id, x, level, change, centile, lastResult, lastDate }) => [
      id,
      x.length,
      ...level,
      change[0],
      change[1],
      change[2],
      centile,
      lastResult,
      lastDate,
    ]),
  ]);
}

/** @param {(career: Career) => void} show */
export function addRanking(show) {
  const columns = columnsOf(show);
  let order = { column: columns[1], ascends: columns[1].ascends };
  let shown = FIRST_SHOWN;

  const headings = columns.map((column) =>
    element(
      "th",
      { scope: "col" },
      button(column.heading, () => sortBy(column), { className: "link" }),
    ),
  );
  const body = element("tbody", {});
  const more = button("Show more", () => {
    shown += MORE_SHOWN;
    draw();
  });

  /** @param {Column} column */
  function sortBy(column) {
    order = { column, ascends: column === order.column ? !order.ascends : column.ascends };
    draw();
  }

  function draw() {
    const direction = order.ascends ? "ascending" : "descending";
    headings.forEach(
      (heading, at) => (heading.ariaSort = columns[at] === order.column ? direction : "none"),
    );
    body.replaceChildren(
      ...sortedBy(order.column, order.ascends)
        .slice(0, shown)
        .map((career) =>
          element(
            "tr",
            {},
            ...columns.map((column, at) =>
              at === 0
                ? element("th", { scope: "row" }, ...column.cell(career))
                : element("td", {}, ...column.cell(career)),
            ),
          ),
        ),
    );
    more.hidden = shown >= careers.length;
  }

  find("ranking", HTMLElement).append(
    element(
      "div",
      { className: "table" },
      element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body),
    ),
    element(
      "div",
      { className: "saving" },
      more,
      button("Save table", () => save(sortedBy(order.column, order.ascends))),
    ),
  );
  draw();
}
