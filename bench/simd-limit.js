// Measures what one thread could do with 128-bit vectors and no fused multiply-add, which is all that the kernels use.
import { readFileSync } from "node:fs";
import asc from "assemblyscript/asc";

const TURNS = 1e7;
const FLOPS_PER_TURN = { f32: 96, f64: 48 };

/** Resolves to a function that takes one measurement, in GFLOP/s. `now` gives milliseconds. */
export async function simdLimitMeter(dtype, now = () => performance.now()) {
  const source = readFileSync(new URL("assembly/limit.ts", import.meta.url), "utf8");
  const { binary, error } = await asc.compileString(source, { optimizeLevel: 3, enable: "simd", runtime: "stub" });
  if (error) throw error;
  const { instance } = await WebAssembly.instantiate(binary);
  return () => {
    const started = now();
    instance.exports[`${dtype}Spin`](TURNS, 0.5);
    return (TURNS * FLOPS_PER_TURN[dtype]) / (now() - started) / 1e6;
  };
}
