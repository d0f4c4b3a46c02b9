/** In a variable, so that bundlers leave this optional peer alone. */
const DAWN = "webgpu";

/** Held for good: the process aborts if Dawn's object is collected while a device lives. */
let dawn: GPU | undefined;

export async function loadNodeGpu(): Promise<GPU> {
  if (globalThis.navigator?.gpu) return navigator.gpu;
  const { create }: { create(flags: string[]): GPU } = await import(
    /* webpackIgnore: true */ /* @vite-ignore */ DAWN
  ).catch((cause) => {
    throw new Error('in Node it needs Dawn, which did not load: run "npm install webgpu"', { cause });
  });
  dawn ??= create([]);
  return dawn;
}
