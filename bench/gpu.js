// The Poisson step on WebGPU, beside jax-js on the same adapter in Chromium. Rounds are interleaved.
import { existsSync } from "node:fs";
import { tsImport } from "tsx/esm/api";
import { printTable } from "./table.js";

const ROUNDS = 3;
const SETTINGS = { sizes: [2, 50, 50, 1], interior: 2000, boundary: 400 };
const JAX = "/bench/node_modules/@jax-js/jax/dist/index.js";
const PAGE = `<!doctype html><script type="importmap">{ "imports": { "@jax-js/jax": "${JAX}" } }</script>`;
const RUNNERS = [
  { name: "Ansatz", entry: "ansatz", warmup: 8, steps: 24 },
  { name: "jax-js", entry: "jax", warmup: 1, steps: 3 },
];

export async function benchmarkGpu() {
  const hasJax = existsSync(new URL(`..${JAX}`, import.meta.url));
  if (!hasJax) console.log("jax-js is left out. To install it, run npm ci --prefix bench.");
  const { launchChromium, serve } = await tsImport("../test/support/chromium.ts", import.meta.url);
  const [site, browser] = [await serve({ files: { "/": PAGE } }), await launchChromium()];
  try {
    const page = await browser.newPage();
    await page.goto(site.url);
    const call = (...args) =>
      page.evaluate(async ([entry, request]) => (await import("/bench/gpu-page.js"))[entry](request), args);
    const best = new Map();
    for (let round = 0; round < ROUNDS; round++) {
      for (const { name, entry, warmup, steps } of hasJax ? RUNNERS : RUNNERS.slice(0, 1)) {
        const result = await call(entry, { settings: SETTINGS, warmup, steps });
        if (!Number.isFinite(result.loss)) throw new Error(`${name} ended with a loss of ${result.loss}.`);
        if (result.milliseconds < (best.get(name)?.milliseconds ?? Infinity)) best.set(name, result);
      }
    }
    const rows = [...best].map(([name, { dispatches, submits, readBacks, milliseconds }]) => {
      const figures = [dispatches, submits, readBacks, milliseconds, milliseconds / best.get("Ansatz").milliseconds];
      return [name, ...figures.map((figure) => String(Number(figure.toPrecision(3))))];
    });
    console.log(`One Adam step of Poisson on "${await call("adapterName")}", best of ${ROUNDS} rounds.`);
    console.log("SwiftShader is software: its times say little about a real GPU.");
    printTable([["", "Dispatches", "Submits", "Read-backs", "ms", "Time over Ansatz"], ...rows]);
  } finally {
    await browser.close();
    site.close();
  }
}
