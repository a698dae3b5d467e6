// Small DOM helpers. Text only ever enters the page as text.

export const $ = (selector, root = document) => root.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const fromTemplate = (id) => $(`template#${id}`).content.firstElementChild.cloneNode(true);

/** Leaves equal text alone, which keeps a selection and spares a screen reader. */
export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

/** Sets the text of each `[data-text=key]` under `root`. */
export function fill(root, texts) {
  for (const [key, text] of Object.entries(texts)) setText($(`[data-text=${key}]`, root), text);
}

/** Shows a node with this text, or hides it if there is none. */
export function showText(node, text) {
  node.hidden = !text;
  setText(node, text || "");
}

const keys = new WeakMap();

/** Gives `parent` one child for each item, in order, keeping those whose key it has already. */
export function syncChildren(parent, items, keyOf, create, update) {
  const wanted = new Set(items.map(keyOf));
  const kept = new Map();
  for (const child of [...parent.children]) {
    if (wanted.has(keys.get(child))) kept.set(keys.get(child), child);
    else child.remove();
  }
  let next = parent.firstElementChild;
  for (const item of items) {
    const child = kept.get(keyOf(item)) ?? create(item);
    keys.set(child, keyOf(item));
    if (child === next) next = child.nextElementSibling;
    else parent.insertBefore(child, next);
    update?.(child, item);
  }
}

/** Shows an object's entries in a `<dl>`, but for those whose value is undefined. */
export function fillList(list, values) {
  syncChildren(
    list,
    Object.entries(values).filter(([, value]) => value !== undefined),
    ([term]) => term,
    ([term]) => element("div", {}, element("dt", {}, term), element("dd")),
    (row, [, value]) => setText(row.lastChild, value),
  );
}
