// Measures what one thread could do with 128-bit vectors and no fused multiply-add, which is all that the kernels use.
import { readFileSync } from "node:fs";
import asc from "assemblyscript/asc";

const TURNS = 1e7;
const FLOPS_PER_TURN = 96;

/** Resolves to a function that takes one measurement, in GFLOP/s. */
export async function simdLimitMeter() {
  const source = readFileSync(new URL("assembly/limit.ts", import.meta.url), "utf8");
  const { binary, error } = await asc.compileString(source, { optimizeLevel: 3, enable: "simd", runtime: "stub" });
  if (error) throw error;
  const { instance } = await WebAssembly.instantiate(binary);
  return () => {
    const started = performance.now();
    instance.exports.spin(TURNS, 0.5);
    return (TURNS * FLOPS_PER_TURN) / (performance.now() - started) / 1e6;
  };
}
