// The part of gpu.js that runs in the page.
import { adam, mlp, Trainer } from "../dist/browser/index.js";

const calls = { dispatches: 0, submits: 0, readBacks: 0 };
for (const [name, { prototype }, method] of [
  ["dispatches", GPUComputePassEncoder, "dispatchWorkgroups"],
  ["submits", GPUQueue, "submit"],
  ["readBacks", GPUBuffer, "mapAsync"],
]) {
  const original = prototype[method];
  prototype[method] = function (...args) {
    calls[name]++;
    return original.apply(this, args);
  };
}

const POISSON = {
  domain: { x: [0, 1], y: [0, 1] },
  fields: ["u"],
  equations: ["u_xx + u_yy = -2*pi^2*sin(pi*x)*sin(pi*y)"],
  conditions: [{ on: "boundary", equation: "u = 0" }],
};
const snapshot = () => ({ ...calls, milliseconds: performance.now() });
const perStep = (from, to, steps) =>
  Object.fromEntries(Object.keys(from).map((key) => [key, (to[key] - from[key]) / steps]));

/** Epochs are reported in batches, so the count runs from the end of one batch to the end of the last. */
export async function ansatz({ settings: { sizes, interior, boundary }, warmup, steps }) {
  const marks = [];
  const { history } = await new Trainer(mlp({ sizes }), {
    points: { interior, boundary },
    epochs: warmup + steps,
    optimizer: adam(),
    backend: "webgpu",
    onEpoch: () => void marks.push(snapshot()),
  }).fit(POISSON);
  const first = marks.findLastIndex(({ submits }) => submits === marks[warmup - 1].submits);
  return { ...perStep(marks[first], marks.at(-1), marks.length - 1 - first), loss: history.trainLoss.at(-1) };
}

export async function jax(request) {
  const [{ defaultDevice, init }, { timeSteps }] = [await import("@jax-js/jax"), await import("./peers/jax-tasks.js")];
  await init("webgpu");
  defaultDevice("webgpu");
  const before = snapshot();
  const timing = await timeSteps({ ...request, task: "poisson", waitsEachStep: false });
  return { ...perStep(before, snapshot(), request.warmup + request.steps), ...timing };
}

export async function adapterName() {
  const { info } = await navigator.gpu.requestAdapter();
  return `${info.vendor} ${info.architecture}`;
}
