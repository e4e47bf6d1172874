/**
 * Text only ever enters the page through this, as text nodes.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function find(id, kind) {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) {
    throw new TypeError(`The page has no ${id}.`);
  }
  return node;
}

/**
 * The second click of a double click would land on whatever the first has put there.
 * @param {string} text
 * @param {() => void} act
 * @param {Partial<HTMLButtonElement>} [properties]
 */
export function button(text, act, properties = {}) {
  const node = element("button", { type: "button", ...properties }, text);
  node.addEventListener("click", (event) => event.detail < 2 && act());
  return node;
}

/**
 * @param {string} symbol
 * @param {string} colour
 */
export function key(symbol, colour) {
  const node = element("b", { ariaHidden: "true" }, symbol);
  node.style.color = colour;
  return node;
}
