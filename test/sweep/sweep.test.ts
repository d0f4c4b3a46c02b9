// The built entry, as its workers are files of the build. Run `npm run build` first.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { sweep } from "../../dist/node/sweep.js";
import { launchChromium, serve } from "../support/chromium.js";

const DECAY = {
  domain: { t: [0, 1] },
  fields: ["u"],
  constants: { k: 1, a: 1 },
  equations: ["u_t = -k*u"],
  conditions: [{ on: "t.min", equation: "u = a" }],
};
const SMALL = { over: { k: { normal: [1, 0.2] } }, samples: 3, at: { t: 1 } };
const valuesOf = ({ runs }) => runs.map(({ constants, values }) => [constants.k, ...values.u]);

test("decay at a normal rate has the mean and quantiles of a lognormal, within the standard errors", async () => {
  const seen = [];
  const { runs, summary, warnings } = await sweep(DECAY, {
    ...SMALL,
    samples: 32,
    onProgress: ({ finished, total }) => seen.push(`${finished}/${total}`),
  });
  for (const { constants, values } of runs) assert.ok(Math.abs(values.u[0] - Math.exp(-constants.k)) < 1e-6);
  const [row] = summary;
  const spread = 1.6448536269514722 * 0.2;
  for (const [estimate, error, exact] of [
    [row.mean, row.standardError, Math.exp(-1 + 0.02)],
    [row.q05, row.q05Error, Math.exp(-1 - spread)],
    [row.q50, row.q50Error, Math.exp(-1)],
    [row.q95, row.q95Error, Math.exp(-1 + spread)],
  ]) {
    assert.ok(Math.abs(estimate - exact) < 2 * error, `${estimate} ± ${error}, against ${exact}`);
    assert.ok(error < 0.15 * exact, `${error}`);
  }
  assert.equal([row.count, warnings, seen.length, seen.at(-1)], [32, [], 32, "32/32"]);
});

test("runs that throw or do not converge are counted, and kept out of the statistics", async () => {
  // The end of the first domain lies before its start, and without a condition the answer is not unique.
  const problem = { ...DECAY, domain: { t: [0, "L"] }, conditions: [{ on: "t.min", equation: "a*u = a" }] };
  const { runs, summary, warnings } = await sweep(problem, {
    over: { L: [-1, 1], a: [0, 1] },
    at: { t: 1 },
    threads: 1,
  });
  assert.equal(Object.keys(runs[0]), ["constants", "error"]);
  assert.equal(
    summary.map(({ count, unconverged, failed, mean }) => [count, unconverged, failed, mean.toFixed(3)].join()),
    ["0,0,1,NaN", "0,0,1,NaN", "0,1,0,NaN", "1,0,0,0.368"],
  );
  assert.match(warnings[0], "2 failed and 1 did not converge");
});

test("a signal keeps the finished runs, and an error in onProgress is the caller's", async () => {
  const stopping = new AbortController();
  const settings = { ...SMALL, threads: 1, signal: stopping.signal };
  const { summary, warnings } = await sweep(DECAY, { ...settings, onProgress: () => stopping.abort() });
  assert.equal([summary[0].count, summary[0].failed], [1, 2]);
  assert.match(warnings[0], "stopped");
  const onProgress = () => Promise.reject(new Error("mine"));
  assert.is(await sweep(DECAY, { ...SMALL, threads: 1, onProgress }).catch(({ message }) => message), "mine");
});

test("a problem with functions runs on the calling thread, and says so", async () => {
  const problem = { ...DECAY, equations: [({ u, t, k, diff }) => diff(u, t).add(u.mul(k))] };
  const { summary, warnings } = await sweep(problem, { over: { k: [2] }, at: { t: 1 } });
  assert.ok(Math.abs(summary[0].mean - Math.exp(-2)) < 1e-6);
  assert.match(warnings[0], "hold functions");
  assert.is((await sweep(problem, { ...SMALL, threads: 2 }).catch((error) => error)).code, "backend-unavailable");
});

test("a bad study is refused before any run", async () => {
  for (const [change, message] of [
    [{ over: {} }, "names what to vary"],
    [{ over: { kk: [1] }, samples: 1 }, 'Did you mean "k"?'],
    [{ over: { k: [] } }, "one or more numbers"],
    [{ over: { k: 1 } }, "or one distribution"],
    [{ over: { k: { normal: [1, 0] } } }, "deviation above 0"],
    [{ over: { k: { logUniform: [0, 1] } } }, "positive"],
    [{ over: { k: { uniform: [2, 1] } } }, "low below high"],
    [{ over: { k: { loguniform: [1, 2] } } }, 'Did you mean "logUniform"?'],
    [{ over: { k: [1] } }, "would repeat"],
    [{ samples: 1e9 }, "the limit is"],
    [{ sample: 1 }, 'Did you mean "samples"?'],
    [{ at: { t: 2 } }, "outside the domain"],
    [{ at: { x: 0 } }, 'Unknown coordinate "x" in "at"'],
    [{ at: {} }, '"at" needs the coordinate "t"'],
    [{ expressions: ["v"] }, '"v"'],
    [{ expressions: ["u", "u"] }, "twice"],
    [{ options: { acuracy: 1 } }, 'Did you mean "accuracy"?'],
    [{ options: { method: "local", epochs: 3 } }, "no use for"],
  ]) {
    const error = await sweep(DECAY, { ...SMALL, ...change }).catch((thrown) => thrown);
    assert.is(error.name, "AnsatzError", JSON.stringify(change));
    assert.ok(error.message.includes(message), error.message);
  }
});

test("a page gives Node's bits, on workers and where they are forbidden", async () => {
  const expected = valuesOf(await sweep(DECAY, { ...SMALL, threads: 1 }));
  const browser = await launchChromium();
  const files = { "/use.js": 'export { sweep } from "/dist/browser/sweep.js";' };
  try {
    for (const csp of [undefined, "worker-src 'none'"]) {
      const site = await serve({ files, csp });
      const page = await browser.newPage();
      let workers = 0;
      page.on("worker", () => workers++);
      await page.goto(site.url);
      const call = JSON.stringify([DECAY, { ...SMALL, threads: csp ? undefined : 2 }]);
      const result = await page
        .evaluate(`import("/use.js").then(({ sweep }) => sweep(...${call}))`)
        .finally(site.close);
      assert.equal(valuesOf(result), expected);
      if (csp) assert.match(result.warnings[0], "workers could not start");
      else assert.equal([workers, result.warnings], [2, []]);
    }
  } finally {
    await browser.close();
  }
});

test.run();
