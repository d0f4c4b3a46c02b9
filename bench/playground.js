// A slider's move in the playground, against a warm solve in a worker of the same browser. Rounds are interleaved.
import { tsImport } from "tsx/esm/api";
import { playgroundFiles } from "../scripts/playground.js";
import { printTable } from "./table.js";

const WARM_UP = 20;
const MOVES_A_ROUND = 10;
const SOLVER = `import { solve } from "/dist/browser/index.js";
onmessage = async ({ data: [problem, options] }) => {
  const start = performance.now();
  await solve(problem, options);
  postMessage(performance.now() - start);
};`;

/** In the page: the time from the event to the frame with the new picture. It then waits for the sharp answer. */
async function move(step) {
  const [panel, slider, verdict] = ["#equation", ".sliders input", ".verdict"].map((one) =>
    document.querySelector(one),
  );
  const until = (isDone) =>
    new Promise((resolve) => {
      const observer = new MutationObserver(() => isDone() && resolve(observer.disconnect()));
      observer.observe(panel, { attributeFilter: ["data-picture", "data-tone"], subtree: true });
    });
  const start = performance.now();
  slider.value = step;
  slider.dispatchEvent(new Event("input"));
  await until(() => panel.dataset.picture === "current");
  // A task that is queued from a frame's callback runs once that frame is painted.
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const milliseconds = performance.now() - start;
  if (verdict.dataset.tone === "busy") await until(() => verdict.dataset.tone !== "busy");
  if (verdict.dataset.tone !== "good") throw new Error(verdict.textContent);
  return { milliseconds, value: Number(slider.ariaValueText) };
}

/** In the page: a move at every frame, from one end to the other. */
async function drag() {
  const slider = document.querySelector(".sliders input");
  for (let step = Number(slider.min); step <= Number(slider.max); step++) {
    slider.value = step;
    slider.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
  }
}

/** In the page: browsers report each task of over 50 ms. */
function watchTasks() {
  globalThis.blocks = [];
  const note = (list) => globalThis.blocks.push(...list.getEntries().map(({ duration }) => duration));
  new PerformanceObserver(note).observe({ type: "longtask" });
}

function solveInWorker(request) {
  globalThis.solver ??= new Worker("/solver.js", { type: "module" });
  globalThis.solver.postMessage(request);
  return new Promise((resolve, reject) => {
    globalThis.solver.onmessage = ({ data }) => resolve(data);
    globalThis.solver.onerror = ({ message }) => reject(new Error(message));
  });
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function benchmarkPlayground(rounds) {
  const source = (path) => tsImport(`../${path}.ts`, import.meta.url);
  const { launchChromium, serve } = await source("test/support/chromium");
  const { ROUGH_ACCURACY } = await source("src/playground/settings");
  const { problem } = (await source("src/playground/examples")).EXAMPLES[0];
  const [name] = Object.keys(problem.constants);
  const files = Object.fromEntries([...(await playgroundFiles())].map(([path, contents]) => [`/${path}`, contents]));
  const site = await serve({ files: { ...files, "/solver.js": SOLVER }, isolated: true });
  const browser = await launchChromium();
  try {
    const [page, bare] = [await browser.newPage({ viewport: { width: 1440, height: 900 } }), await browser.newPage()];
    await bare.goto(site.url);
    await page.goto(`${site.url}/index.html`);
    await page.evaluate(watchTasks);
    const solved = () => page.locator('#equation .verdict[data-tone="good"]').waitFor();
    await solved();
    const pairs = [];
    for (let turn = 0; turn < WARM_UP + rounds * MOVES_A_ROUND; turn++) {
      const { milliseconds, value } = await page.evaluate(move, ((7 * turn) % 41) - 20);
      const changed = { ...problem, constants: { ...problem.constants, [name]: value } };
      const alone = await bare.evaluate(solveInWorker, [changed, { accuracy: ROUGH_ACCURACY }]);
      // The page's worker also makes a sharp answer each turn, which must not leave it the warmer of the two.
      await bare.evaluate(solveInWorker, [changed, {}]);
      if (turn >= WARM_UP) pairs.push([milliseconds, alone, milliseconds / alone]);
    }
    await page.evaluate(drag);
    await solved();
    const [picture, alone, ratio] = [0, 1, 2].map((column) => median(pairs.map((pair) => pair[column])));
    const longest = Math.max(...(await page.evaluate("blocks")));
    printTable([
      ["Move to picture", "Warm solve", "Ratio", "Longest block"],
      [
        `${picture.toFixed(0)} ms`,
        `${alone.toFixed(0)} ms`,
        ratio.toFixed(2),
        longest > 0 ? `${longest.toFixed(0)} ms` : "under 50 ms",
      ],
    ]);
  } finally {
    await browser.close();
    site.close();
  }
}
