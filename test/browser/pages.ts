// Scripts for a browser, and what Node says they must give.
import * as ansatz from "../../dist/node/index.js";
import { solvedBits, trainedBits } from "./recipe.js";

export const nodeBits = (threads = 1): Promise<string> => trainedBits(ansatz, { threads });
export const nodeLocalBits = (threads = 1): Promise<string> => solvedBits(ansatz, { threads });

export const STRICT_CSP = "default-src 'self' 'wasm-unsafe-eval'";

/** `here` calls a function of the recipe on the page's main thread, and `inWorker` calls it in a Web Worker. */
export const RECIPE_FILES = {
  "/recipe.js": `
    import * as ansatz from "/dist/browser/index.js";
    import * as recipe from "/test/browser/recipe.js";
    export const here = (name, options) => recipe[name](ansatz, options).catch((e) => e.name + " " + e.code + ": " + e.message);
    export const inWorker = (...call) => new Promise((resolve, reject) => {
      const worker = new Worker("/worker.js", { type: "module" });
      worker.onmessage = ({ data }) => (worker.terminate(), resolve(data));
      worker.onerror = reject;
      worker.postMessage(call);
    });`,
  "/worker.js": `
    import { here } from "/recipe.js";
    onmessage = async ({ data }) => postMessage(await here(...data));`,
};
