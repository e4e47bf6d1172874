const [search, matches, chosenList, adjusted, forecast, careerFigures] =
  ["search", "matches", "chosen", "adjusted", "forecast", "careers"].map(id => document.getElementById(id));
const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const careers = report.careers.map(career => ({ ...career, plainId: plain(career.id) })).sort((a, b) => b.x.length - a.x.length);
const grey = { colour: "#6b7480" }, black = { colour: "#111111" }, shownMatches = 8, bandWidth = 1.96;

// Each chosen career keeps its style while others come and go.
const chosen = new Map([[careers[0], styles[0]]]);
let isExample = true, removers = [];

function gridOf({ gridEnds: [first, last], population }) {
  return population.map((_, at) => first + (last - first) * at / Math.max(population.length - 1, 1));
}

// A line with its band over the results, and dashes beyond them.
function curveLayers(career, style, values, errors) {
  const x = gridOf(career);
  const seen = Math.min(x.filter(value => value < career.x.at(-1)).length + 1, x.length);
  const band = side => values.map((value, at) => value + side * bandWidth * errors[at]);
  const part = (mark, from, to) => ({ mark, style, x: x.slice(from, to), y: values.slice(from, to), low: band(-1).slice(from, to), high: band(1).slice(from, to) });
  return [part("line", 0, seen), ...(forecast.checked && seen < x.length ? [part("dashes", seen - 1)] : [])];
}

function drawCareers() {
  const populations = [], trajectories = [], excesses = [], forms = [];
  for (const [career, style] of chosen) {
    const means = career.excess.map((excess, at) => excess + career.population[at]);
    const shown = forecast.checked ? means.length : curveLayers(career, style, means, career.error)[0].x.length;
    const isAlone = chosen.size === 1 || !career.heldAt;
    populations.push({
      mark: "line", style: isAlone ? grey : { colour: style.colour + "66" }, x: gridOf(career).slice(0, shown), y: career.population.slice(0, shown),
      label: !isAlone ? `population, as ${career.id}` : populations.length === 0 ? "population" : "",
    });
    const [line, ...rest] = report.hasForm ? curveLayers(career, style, career.lasting, career.lastingError) : curveLayers(career, style, career.excess, career.excessError);
    trajectories.push(...curveLayers(career, style, means, career.error));
    if (report.hasPoints) trajectories.push({ mark: "points", style, label: career.id, x: career.x, y: adjusted.checked ? career.adjusted : career.results });
    if (career.marks.length > 0) {
      const label = trajectories.some(layer => layer.label === "mark") ? "" : "mark";
      trajectories.push({ mark: "dashes", style: black, label, x: [line.x[0], ...career.x, line.x.at(-1)], y: [career.marks[0], ...career.marks, career.marks.at(-1)] });
    }
    excesses.push({ ...line, label: career.id }, ...rest);
    forms.push({ mark: "line", style, label: career.id, x: line.x, y: line.y.map((lasting, at) => career.excess[at] - lasting) });
  }

  const covered = excesses.flatMap(layer => layer.x), [first, last] = [Math.min(...covered), Math.max(...covered)];
  const heldAt = [...chosen.keys()].filter(career => career.heldAt).map(career => `${career.id}${career.heldAt}`).join("; ");
  const lines = heldAt ? `Lines, the population's too, are at each one's own typical values: ${heldAt}. ` : "";
  const points = !report.hasPoints ? "Results are categories, and are not drawn."
    : !heldAt ? "Points are results."
    : `Points are results, ${adjusted.checked ? "adjusted to those values" : "as recorded"}.`;
  const dashes = forecast.checked ? " Dashes are the forecast, whose band widens as it leaves the results behind." : "";
  const zero = { mark: "line", style: grey, label: "population", x: [first, last], y: [0, 0] };
  removers.forEach(remove => remove());
  removers = chosen.size === 0 ? [] : [
    { title: "Results and trajectory", yLabel: report.response, layers: [...populations, ...trajectories], caption: `${lines}${points} The 95% band is for the mean, not for single results.${dashes}` },
    { title: report.hasForm ? "Lasting excess over the population" : "Excess over the population", yLabel: `${report.response} above the population`, layers: [zero, ...excesses], caption: "A level line is a career that follows the population's curve. A rise or a fall is a change that the shared effects do not explain." },
    ...(report.hasForm ? [{ title: "Form", yLabel: `change in ${report.response}`, layers: [{ ...zero, label: "" }, ...forms], caption: "The part of the trajectory that fades. The screen leaves it out." }] : []),
  ].map(figure => drawFigure(careerFigures, { ...figure, xLabel: report.axis }));
}

function listMatches() {
  const words = plain(search.value).split(/\s+/).filter(Boolean), isExact = career => career.plainId === plain(search.value.trim());
  const found = words.length === 0 ? [] : careers.filter(career => words.every(word => career.plainId.includes(word))).sort((a, b) => isExact(b) - isExact(a));
  const note = words.length === 0 ? "" : found.length === 0 ? "Nobody on this page matches." : found.length > shownMatches ? `and ${found.length - shownMatches} more` : "";
  matches.replaceChildren(
    ...found.slice(0, shownMatches).map(career => element("button", { disabled: chosen.size === styles.length, onclick: () => choose(career) }, `${career.id} (${career.x.length})`)),
    element("small", {}, note));
}

function choose(career) {
  if (isExample) {
    chosen.clear();
  }
  if (!chosen.has(career)) {
    chosen.set(career, styles.find(style => ![...chosen.values()].includes(style)));
  }
  isExample = false;
  search.value = "";
  refresh();
}

function refresh() {
  chosenList.replaceChildren(...[...chosen].map(([career, style]) => element(
    "button", { ariaLabel: `Remove ${career.id}`, onclick: () => chosen.delete(career) && refresh() }, key(style.shape, style.colour), `${career.id} ×`)));
  listMatches();
  drawCareers();
}

search.oninput = listMatches;
search.addEventListener("keydown", event => event.key === "Enter" && matches.querySelector("button")?.click());
adjusted.onchange = forecast.onchange = drawCareers;
refresh();
