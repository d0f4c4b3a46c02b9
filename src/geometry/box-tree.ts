// Finds which of many boxes touch a given one.
import { type Box, hullOf, widthOf } from "../models/boxes.js";

const MOST_IN_A_LIST = 8;

function touches(a: Box, b: Box): boolean {
  for (let axis = 0; axis < a.min.length; axis++)
    if (a.min[axis] > b.max[axis] || b.min[axis] > a.max[axis]) return false;
  return true;
}

export function searchOf<Item extends Box>(items: readonly Item[]): (box: Box) => Item[] {
  if (items.length <= MOST_IN_A_LIST) return (box) => items.filter((item) => touches(item, box));
  const hull = items.reduce<Box>((all, item) => hullOf([all, item]), items[0]);
  const spreads = hull.min.map((_, axis) => widthOf(hull, axis) - widthOf(items[0], axis));
  const axis = spreads.indexOf(Math.max(...spreads));
  const sorted = items.toSorted((a, b) => a.min[axis] - b.min[axis]);
  const [lower, upper] = [sorted.slice(0, items.length >> 1), sorted.slice(items.length >> 1)].map(searchOf);
  return (box) => (touches(hull, box) ? lower(box).concat(upper(box)) : []);
}
