// Runs in the browser.

/** Leaves an element alone that already has this text, since setting it would end a selection. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Has `draw` fill a blank element, and then changes only what differs in `parent`. So a selection, the focus and a
 * scroll position all last. An element either has text or has children, which are told apart by `data-id`.
 */
export function redraw(parent: HTMLElement, draw: (blank: HTMLElement) => void): void {
  const blank = document.createElement("div");
  draw(blank);
  matchChildren(parent, blank);
}

/** Those without an id go by their order among their like. */
function childrenByName(parent: HTMLElement): Map<string, HTMLElement> {
  const seen = new Map<string, number>();
  return new Map(
    ([...parent.children] as HTMLElement[]).map((child) => {
      const name = `${child.tagName} ${child.dataset.id ?? ""}`;
      seen.set(name, (seen.get(name) ?? 0) + 1);
      return [`${name} ${seen.get(name)}`, child];
    }),
  );
}

function matchChildren(shown: HTMLElement, wanted: HTMLElement): void {
  const [before, after] = [childrenByName(shown), childrenByName(wanted)];
  for (const [name, child] of before) if (!after.has(name)) child.remove();
  let next = shown.firstElementChild;
  for (const [name, child] of after) {
    const kept = before.get(name);
    if (kept) match(kept, child);
    if (kept && kept === next) next = kept.nextElementSibling;
    else shown.insertBefore(kept ?? child, next);
  }
}

function match(shown: HTMLElement, wanted: HTMLElement): void {
  if (shown.isEqualNode(wanted)) return;
  for (const name of shown.getAttributeNames()) if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    // The page's content policy forbids setting a style as an attribute.
    if (name === "style") shown.style.cssText = value;
    else shown.setAttribute(name, value);
  }
  if (shown.childElementCount > 0 && wanted.childElementCount > 0) matchChildren(shown, wanted);
  else if (shown.innerHTML !== wanted.innerHTML) shown.replaceChildren(...wanted.childNodes);
}
