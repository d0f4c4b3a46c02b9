export { run } from "./runner";
export { combine, dot } from "./vectors";

/** Memory below this holds the kernels' own constants. */
export function firstFreeAddress(): usize {
  return __heap_base;
}
