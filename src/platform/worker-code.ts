/** All that a worker runs: a function of its job and of a way to say that it is ready. */
export const WORKER_FUNCTION = `({ module, memory, thread }, ready) => {
  const { work } = new WebAssembly.Instance(module, { env: { memory } }).exports;
  ready();
  work(thread);
}`;
