// The search box. The focus stays in it, while the arrow keys move through its matches.
import { button, element, find } from "page/dom.js";
import { matching } from "page/matching.js";

const FIRST_SHOWN = 8;
const MORE_SHOWN = 50;

/** @param {(career: Career) => boolean} choose Says whether there was room. */
export function addSearch(choose) {
  const box = find("search", HTMLInputElement);
  const list = find("matches", HTMLElement);
  const rest = find("more-matches", HTMLElement);
  /** @type {Career[]} */
  let found = [];
  let shown = FIRST_SHOWN;
  let active = 0;

  function draw() {
    const options = found.slice(0, shown).map((career, at) =>
      button(`${career.id} (${career.x.length})`, () => pick(career), {
        id: `match-${at}`,
        role: "option",
        tabIndex: -1,
        ariaSelected: String(at === active),
      }),
    );
    list.replaceChildren(...options);
    box.ariaExpanded = String(found.length > 0);
    box.setAttribute("aria-activedescendant", options[active]?.id ?? "");
    rest.replaceChildren(
      found.length > shown ? button(`and ${found.length - shown} more`, showMore) : "",
      found.length === 0 && box.value.trim() !== ""
        ? element("small", {}, "Nobody on this page matches.")
        : "",
    );
  }

  function search() {
    [found, shown, active] = [matching(box.value), FIRST_SHOWN, 0];
    draw();
  }

  function showMore() {
    shown += MORE_SHOWN;
    draw();
    box.focus({ preventScroll: true });
  }

  /** @param {Career} career */
  function pick(career) {
    if (choose(career)) {
      box.value = "";
      search();
    }
  }

  box.addEventListener("input", search);
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && found.length > 0) {
      pick(found[active]);
    } else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      active = Math.max(
        Math.min(active + (event.key === "ArrowDown" ? 1 : -1), found.length - 1),
        0,
      );
      shown += active < shown ? 0 : MORE_SHOWN;
      draw();
      list.children[active]?.scrollIntoView({ block: "nearest" });
    }
  });
  search();
}
