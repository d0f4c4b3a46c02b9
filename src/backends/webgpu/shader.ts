// Joins independent kernels into shaders, in which each has its own range of workgroups.
import { ARITHMETIC, TRANSCENDENTAL } from "../../../build/shaders.js";
import { GROUP_SIZE, type Kernel } from "./kernel.js";
import { PANELS } from "./matmul.js";

/** The default limits on storage buffers, and on workgroups along one dimension. */
export const MOST_BINDINGS = 8;
const MOST_GROUPS = 65535;
/** Compile time grows faster than the length of a shader. */
const MOST_CHARACTERS = 40_000;

export interface Shader {
  readonly code: string;
  /** The page behind each binding. */
  readonly pages: readonly number[];
  readonly grid: readonly [number, number];
}

function pagesOf(kernels: readonly Kernel[]): number[] {
  return [...new Set(kernels.flatMap(({ pages }) => [...pages]))];
}

function shaderOf(kernels: readonly Kernel[]): Shader {
  let groups = 0;
  const calls = kernels.map((kernel, index) => {
    const first = groups;
    groups += kernel.groups;
    return `if (group < ${groups}u) { kernel${index}(group - ${first}u, lane); }`;
  });
  const height = Math.ceil(groups / MOST_GROUPS);
  const width = Math.ceil(groups / height);
  const pages = pagesOf(kernels);
  const code = [
    ...pages.map((page, binding) => `@group(0) @binding(${binding}) var<storage, read_write> page${page}: array<u32>;`),
    PANELS,
    ARITHMETIC,
    // Parsing is a large part of the cost of a small shader.
    kernels.some(({ code }) => code.includes("_f32(")) ? TRANSCENDENTAL : "",
    ...kernels.map(({ code }, index) => `fn kernel${index}(group: u32, lane: u32) {\n${code}\n}`),
    `@compute @workgroup_size(${GROUP_SIZE})
    fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
      let group = id.y * ${width}u + id.x;
      ${calls.join(" else ")}
    }`,
  ];
  return { code: code.join("\n"), pages, grid: [width, height] };
}

export function shadersOf(kernels: readonly Kernel[]): Shader[] {
  const fits = (together: Kernel[]): boolean =>
    pagesOf(together).length <= MOST_BINDINGS &&
    together.reduce((length, { code }) => length + code.length, 0) <= MOST_CHARACTERS;
  const bundles: Kernel[][] = [];
  for (const kernel of kernels) {
    if (!bundles.find((bundle) => fits([...bundle, kernel]))?.push(kernel)) bundles.push([kernel]);
  }
  return bundles.map(shaderOf);
}
