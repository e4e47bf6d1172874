// The numbers of one chosen individual.
import { report } from "page/data.js";
import { button, element, key } from "page/dom.js";
import { percent, plainly, withInterval } from "page/numbers.js";

/** @param {Estimate} change */
function verdictOn([, low, high]) {
  if (low <= 0 && high >= 0) {
    return "no clear change";
  }
  const direction = low > 0 ? "higher" : "lower";
  return report.better === null ? direction : direction === report.better ? "better" : "worse";
}

/** @param {Career} career */
function standingOf({ centile }) {
  const share = report.better === "lower" ? 1 - centile : centile;
  return `${report.better === null ? "higher" : "better"} than ${percent(share)} of the population`;
}

/** @param {Career} career */
function lastResultOf({ lastResult, lastDate, x }) {
  const when =
    lastDate === null ? `at ${report.axis} ${plainly(x[x.length - 1])}` : `on ${lastDate}`;
  return `${lastResult}, ${when}`;
}

/**
 * @param {Career} career
 * @param {Style} style
 * @param {(() => void) | null} remove Null for the example.
 */
export function cardOf(career, style, remove) {
  const { change } = career;
  const facts = [
    ["Present level", withInterval(career.level)],
    ...(change.length === 3
      ? [[`Change over ${report.recently}`, `${withInterval(change, true)}: ${verdictOn(change)}`]]
      : []),
    ["Centile", standingOf(career)],
    [
      `Last of ${career.x.length} ${career.x.length === 1 ? "result" : "results"}`,
      lastResultOf(career),
    ],
  ];
  return element(
    "article",
    { className: "card" },
    element(
      "header",
      {},
      element("h3", {}, key(style.shape, style.colour), career.id),
      remove
        ? button("Remove", remove, { ariaLabel: `Remove ${career.id}` })
        : element("small", {}, "An example, until you choose someone"),
    ),
    element(
      "dl",
      {},
      ...facts.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]),
    ),
  );
}
