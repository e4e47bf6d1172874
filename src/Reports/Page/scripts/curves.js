// The figures of the chosen individuals.
import { report, styles } from "page/data.js";

const GREY = { colour: "#6b7480", shape: "" };
const BLACK = { colour: "#111111", shape: "" };
const STANDARD_ERRORS = 1.96;

/** @param {Career} career */
function gridOf({ gridEnds: [first, last], population }) {
  return population.map(
    (_, at) => first + ((last - first) * at) / Math.max(population.length - 1, 1),
  );
}

/**
 * How many points of its grid are needed to reach its last result.
 * @param {Career} career
 */
function pointsSeen(career) {
  const last = career.x[career.x.length - 1];
  return Math.min(
    gridOf(career).filter((value) => value < last).length + 1,
    career.population.length,
  );
}

/** @param {Career} career */
export const hasForecast = (career) => pointsSeen(career) < career.population.length;

/** @param {Career} career */
export const isAdjustable = (career) =>
  report.hasPoints && career.adjusted.some((value, at) => value !== career.results[at]);

/**
 * For each chosen individual, a line with its band over the results, and dashes beyond them.
 * @param {View} view
 * @param {(career: Career) => [number[], number[]]} read Gives the values and their standard errors.
 * @returns {Layer[]}
 */
function curvesOf(view, read) {
  return view.careers.flatMap((career, at) => {
    const [values, errors] = read(career);
    const seen = pointsSeen(career);
    /** @type {(side: number) => number[]} */
    const band = (side) =>
      values.map((value, point) => value + side * STANDARD_ERRORS * errors[point]);
    /** @type {(from: number, to?: number) => Omit<Layer, "mark" | "label">} */
    const part = (from, to) => ({
      style: styles[at],
      x: gridOf(career).slice(from, to),
      y: values.slice(from, to),
      low: band(-1).slice(from, to),
      high: band(1).slice(from, to),
    });
    /** @type {Layer} */
    const line = { mark: "line", label: career.id, ...part(0, seen) };
    return view.hasForecast && hasForecast(career)
      ? [
          line,
          { mark: "dashes", label: `${career.id}, forecast`, isUnlisted: true, ...part(seen - 1) },
        ]
      : [line];
  });
}

/**
 * @param {View} view
 * @returns {Layer[]}
 */
function populationsOf(view) {
  return view.careers.map((career, at) => {
    const shown = view.hasForecast ? undefined : pointsSeen(career);
    const isCommon = view.careers.length === 1 || !career.heldAt;
    return {
      mark: "line",
      style: isCommon ? GREY : { ...styles[at], colour: `${styles[at].colour}66` },
      label: isCommon ? "population" : `population, as ${career.id}`,
      isUnlisted: isCommon && at > 0,
      x: gridOf(career).slice(0, shown),
      y: career.population.slice(0, shown),
    };
  });
}

/**
 * The results, and any mark that they had to reach.
 * @param {View} view
 */
function resultsOf(view) {
  return view.careers.flatMap((career, at) => {
    const { id, x, marks, gridEnds } = career;
    /** @type {Layer[]} */
    const layers = [];
    if (report.hasPoints) {
      layers.push({
        mark: "points",
        style: styles[at],
        label: `${id}, results`,
        x,
        y: view.isAdjusted ? career.adjusted : career.results,
      });
    }
    if (marks.length > 0) {
      layers.push({
        mark: "dashes",
        style: BLACK,
        label: "mark",
        isUnlisted: at > 0,
        x: [gridEnds[0], ...x],
        y: [marks[0], ...marks],
      });
    }
    return layers;
  });
}

/** @param {View} view */
function trajectoryCaption(view) {
  const heldAt = view.careers
    .filter((career) => career.heldAt)
    .map((career) => `${career.id}${career.heldAt}`);
  const adjustment = view.isAdjusted ? ", adjusted to like conditions" : ", as recorded";
  return [
    report.hasPoints
      ? `Points are results${view.careers.some(isAdjustable) ? adjustment : ""}.`
      : "Results are categories, and are not drawn.",
    "The 95% band is for the level, and single results scatter more widely.",
    view.hasForecast && view.careers.some(hasForecast) ? "Dashes are the forecast." : "",
    heldAt.length > 0 ? `Lines are for each one's usual conditions: ${heldAt.join("; ")}.` : "",
  ]
    .filter(Boolean)
    .join(" ");
}

/**
 * @param {Layer[]} layers
 * @param {string} label
 * @returns {Layer[]}
 */
function overZero(layers, label) {
  const x = [...new Set(layers.flatMap((layer) => layer.x))].sort((a, b) => a - b);
  return [{ mark: "line", style: GREY, label, x, y: x.map(() => 0) }, ...layers];
}

/**
 * @param {View} view
 * @returns {Figure[]}
 */
export function careerFigures(view) {
  const trajectories = curvesOf(view, (career) => [
    career.excess.map((excess, at) => excess + career.population[at]),
    career.error,
  ]);
  const excesses = curvesOf(view, (career) =>
    report.hasForm ? [career.lasting, career.lastingError] : [career.excess, career.excessError],
  );
  const figures = [
    {
      name: "trajectory",
      title: "Results and trajectory",
      yLabel: report.response,
      layers: [...populationsOf(view), ...trajectories, ...resultsOf(view)],
      caption: trajectoryCaption(view),
    },
    {
      name: "excess",
      title: report.hasForm
        ? "Lasting difference from the population"
        : "Difference from the population",
      yLabel: `difference in ${report.response}`,
      layers: overZero(excesses, "population"),
      caption:
        "A level line keeps pace with the population. A rise or a fall is a change of the individual's own.",
    },
  ];
  if (report.hasForm) {
    figures.push({
      name: "form",
      title: "Form",
      yLabel: `change in ${report.response}`,
      layers: overZero(
        curvesOf({ ...view, hasForecast: false }, (career) => [career.form, career.formError]),
        "usual form",
      ),
      caption: "The part of the trajectory that comes and goes, with its 95% band.",
    });
  }
  return view.careers.length === 0
    ? []
    : figures.map((figure) => ({ ...figure, xLabel: report.axis }));
}
