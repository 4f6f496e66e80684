// Runs in the browser.

/** Appends an element. Its text is never read as markup. */
export function add<Tag extends keyof HTMLElementTagNameMap>(parent: Element, tag: Tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}
