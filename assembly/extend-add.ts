// Adds what a front hands on to its parent. Strides are in bytes.
import { addScaled } from "./dense";

/** y += factor x */
export function addStrided(y: usize, yStride: usize, factor: f64, x: usize, xStride: usize, count: usize): void {
  for (; count > 0; count--, y += yStride, x += xStride) store<f64>(y, load<f64>(y) + factor * load<f64>(x));
}

/** A run is places that follow each other, all among the pivots or all beyond them. */
function endOfRun(map: usize, index: usize, size: usize, pivots: usize): usize {
  let place = load<usize>(map + 4 * index);
  while (++index < size && ++place !== pivots && load<usize>(map + 4 * index) === place);
  return index;
}

/**
 * Adds the lower triangle of a symmetric matrix to the rows and columns that `map` lists of a larger one, which is
 * held as a factor and the rest. Only `rows` of that are written, from `first` on, so threads can share it.
 */
export function extendAdd(
  from: usize,
  size: usize,
  map: usize,
  factor: usize,
  pivots: usize,
  rest: usize,
  others: usize,
  first: usize,
  rows: usize,
): void {
  for (let i: usize = 0, iEnd: usize = 0; i < size; i = iEnd) {
    iEnd = endOfRun(map, i, size, pivots);
    const top = load<usize>(map + 4 * i);
    const bottom = min(top + iEnd - i, first + rows);
    for (let j: usize = 0, jEnd: usize = 0; j < size && max(top, first) < bottom; j = jEnd) {
      jEnd = endOfRun(map, j, size, pivots);
      const column = load<usize>(map + 4 * j);
      for (let row = max(max(top, first), column); row < bottom; row++) {
        const to =
          column < pivots
            ? factor + 8 * (row * pivots + column)
            : rest + 8 * ((row - pivots) * others + column - pivots);
        const count = min(jEnd - j, row + 1 - column);
        const own = i + row - top;
        if (j <= i) addScaled(to, 1, from + 8 * (own * size + j), 8 * count);
        else addStrided(to, 8, 1, from + 8 * (j * size + own), 8 * size, count);
      }
    }
  }
}
