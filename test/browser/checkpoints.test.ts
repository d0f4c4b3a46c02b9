// Checkpoints and saved models in Chromium. Run `npm run build` first.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { mlp, Trainer } from "../../dist/node/index.js";
import { launchChromium, serve } from "../support/chromium.js";
import { nodeBits } from "./pages.js";

const [browser, site] = await Promise.all([launchChromium(), serve()]);
const page = await browser.newPage();
await page.goto(site.url);
test.after(async () => {
  await browser.close();
  site.close();
});

const inPage = (body) =>
  page.evaluate(`(async () => {
    const ansatz = await import("/dist/browser/index.js");
    const { trainedBits } = await import("/test/browser/recipe.js");
    ${body}
  })()`);

/** Answers on reaching an epoch and trains on, so that the reload lands wherever the run then is. */
const trainPast = (last) =>
  inPage(`return new Promise((resolve, reject) => {
    let start;
    const watch = {
      onStart: ({ epoch }) => (start = epoch),
      onEpoch: ({ epoch }) => epoch >= ${last} && (resolve({ start }), new Promise((go) => setTimeout(go, 20))),
    };
    const checkpoints = { store: ansatz.indexedDb("run"), every: 7, resume: true };
    trainedBits(ansatz, { checkpoints, callbacks: [watch] }).then((bits) => resolve({ start, bits }), reject);
  });`);

test("Adam, RAD and Broyden, resumed after each reload, end with the bits of an unbroken run", async () => {
  let reached = 0;
  for (const last of [10, 28, 49, 58, 80, Number.POSITIVE_INFINITY]) {
    const { start, bits } = await trainPast(last);
    assert.ok(start >= reached - 7, `resumed from ${start} after reaching ${reached}`);
    if (last > 100) assert.is(bits, await nodeBits());
    reached = last;
    await page.reload();
  }
});

test("the store orders, removes, and names a missing epoch", async () => {
  const [epochs, bytes, missing] = await inPage(`
    const store = ansatz.indexedDb("plain");
    for (const epoch of [100, 20, 3]) await store.write(epoch, Uint8Array.of(epoch));
    await store.remove(3);
    return [await store.epochs(), [...(await store.read(20))], await store.read(3).catch((error) => error.message)];`);
  assert.equal([epochs, bytes], [[20, 100], [20]]);
  assert.match(missing, "no checkpoint of epoch 3");
});

test("a model saved in Node predicts the same bits", async () => {
  const x = [-0.7, 0.1, 0.9];
  const fitted = await new Trainer(mlp({ sizes: [1, 16, 1] }), { epochs: 20, backend: "wasm" }).fit({
    x,
    y: [1, 0, 2],
  });
  const predicted = await inPage(`
    const model = await ansatz.load(Uint8Array.from([${fitted.save()}]), { backend: "wasm" });
    return [...(await model.predict([${x}])).data];`);
  assert.equal(predicted, [...(await fitted.predict(x)).data]);
});

test.run();
