import { changeView, readView } from "page/address.js";
import { cardOf } from "page/cards.js";
import { careerFigures, hasForecast, isAdjustable } from "page/curves.js";
import { careersById, report, styles } from "page/data.js";
import { button, find } from "page/dom.js";
import { addFigure } from "page/figure.js";
import { addRanking } from "page/ranking.js";
import { addSearch } from "page/search.js";

const adjusted = find("adjusted", HTMLInputElement);
const forecast = find("forecast", HTMLInputElement);
const notice = find("notice", HTMLElement);
/** @type {(() => void)[]} */
let removers = [];

/**
 * @param {Career} career
 * @returns {boolean} Whether there was room for it.
 */
function choose(career) {
  const view = readView();
  const others = view.isExample ? [] : view.careers;
  if (others.includes(career)) {
    notice.textContent = `${career.id} is already shown.`;
    return true;
  }
  if (others.length === styles.length) {
    notice.textContent = `The charts hold ${styles.length} at most. Remove one to add ${career.id}.`;
    return false;
  }
  changeView({ careers: [...others, career], isExample: false });
  return true;
}

/** @param {Career} career */
function lead(career) {
  choose(career);
  find("individuals", HTMLElement).scrollIntoView();
}

/**
 * A box that would change nothing is hidden.
 * @param {HTMLInputElement} box
 * @param {boolean} isChecked
 * @param {boolean} matters
 */
function setBox(box, isChecked, matters) {
  box.checked = isChecked;
  box.closest("label")?.toggleAttribute("hidden", !matters);
}

function draw() {
  const view = readView();
  setBox(adjusted, view.isAdjusted, view.careers.some(isAdjustable));
  setBox(forecast, view.hasForecast, view.careers.some(hasForecast));
  notice.textContent =
    view.missing.length > 0 ? `This page does not have ${view.missing.join(", ")}.` : "";
  /** @param {Career} career */
  const remover = (career) => () =>
    changeView({ careers: view.careers.filter((other) => other !== career) });
  find("chosen", HTMLElement).replaceChildren(
    ...view.careers.map((career, at) =>
      cardOf(career, styles[at], view.isExample ? null : remover(career)),
    ),
  );

  removers.forEach((remove) => remove());
  removers = careerFigures(view).map((figure) => addFigure(find("careers", HTMLElement), figure));
}

for (const [name, figures] of Object.entries(report.figures)) {
  figures.forEach((figure) => addFigure(find(`${name}-figures`, HTMLElement), figure));
}

for (const cell of document.querySelectorAll("#changes tbody th")) {
  const career = careersById.get(cell.textContent);
  if (career) {
    cell.replaceChildren(button(career.id, () => lead(career), { className: "link" }));
  }
}

// The address holds the view, so a link to a section only scrolls.
for (const link of document.querySelectorAll("a")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    find(link.hash.slice(1), HTMLElement).scrollIntoView();
  });
}

addSearch(choose);
addRanking(lead);
adjusted.addEventListener("change", () => changeView({ isAdjusted: adjusted.checked }));
forecast.addEventListener("change", () => changeView({ hasForecast: forecast.checked }));
addEventListener("hashchange", draw);
draw();
