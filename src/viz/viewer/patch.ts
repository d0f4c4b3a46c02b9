import { type Markup, paint, setAttribute, toDom } from "../markup.js";

/** Changes only what differs, so that controls keep the focus, a drag goes on, and what was opened stays open. */
export function patch(node: Node, before: Markup, after: Markup): void {
  if (before === after) return;
  if (typeof before === "string" && typeof after === "string") node.nodeValue = after;
  else if (typeof before === "string" || typeof after === "string") replace(node, after);
  else if ("palette" in before && "palette" in after) paint(node as HTMLCanvasElement, after);
  else if ("palette" in before || "palette" in after || before.name !== after.name) replace(node, after);
  else {
    const element = node as HTMLElement;
    for (const key of Object.keys({ ...before.attributes, ...after.attributes }))
      if (before.attributes[key] !== after.attributes[key]) setAttribute(element, key, after.attributes[key]);
    // Once a slider has been moved, it no longer follows its attribute.
    if (after.name === "input") (element as HTMLInputElement).value = String(after.attributes.value);
    const nodes = [...element.childNodes];
    for (const surplus of nodes.slice(after.children.length)) surplus.remove();
    for (const [index, child] of after.children.entries()) {
      if (index < nodes.length) patch(nodes[index], before.children[index], child);
      else element.append(builtIn(element, child));
    }
  }
}

const builtIn = (parent: Element, markup: Markup): Node =>
  toDom(markup, parent.ownerDocument, parent.namespaceURI ?? undefined);

function replace(node: Node, markup: Markup): void {
  (node as ChildNode).replaceWith(builtIn(node.parentElement as Element, markup));
}
