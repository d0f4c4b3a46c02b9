// Peers run as child processes that block on their input between rounds, so they take no time from one another.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

function torch(threads) {
  return {
    command: process.env.PYTHON ?? "/usr/bin/python3",
    script: here("torch_steps.py"),
    env: {
      // OpenBLAS keeps its own pool, which torch.set_num_threads does not reach.
      OMP_NUM_THREADS: threads,
      OPENBLAS_NUM_THREADS: threads,
      MKL_NUM_THREADS: threads,
      // Otherwise glibc hands large tensors back to the system at every step, and PyTorch is 2 to 3 times slower.
      MALLOC_MMAP_THRESHOLD_: 4e9,
      MALLOC_TRIM_THRESHOLD_: 4e9,
    },
  };
}

/** A peer is credited with the fastest of its variants. */
export const peers = [
  {
    name: "PyTorch",
    variants: [torch(1), torch(2)],
    install: "run `apt install python3-torch libopenblas0-pthread`, or set PYTHON to an interpreter that has torch",
  },
  {
    name: "jax-js",
    lacks: "operator",
    variants: [{ command: process.execPath, script: here("jax-steps.js") }],
    install: "run `npm ci --prefix bench`",
  },
];

/** Resolves once the process is ready, and rejects with its error output if it cannot start. */
export async function startPeer({ command, script, env }) {
  const child = spawn(command, [script], { env: { ...process.env, ...env } });
  let complaints = "";
  const complain = (text) => {
    complaints += text;
  };
  child.on("error", complain);
  child.stdin.on("error", complain);
  child.stderr.on("data", complain);
  const closed = new Promise((resolve) => child.on("close", resolve));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function reply() {
    const { done, value } = await lines.next();
    if (!done) return JSON.parse(value);
    await closed;
    throw new Error(complaints.trim() || `${script} ended without a reply`);
  }

  const { version } = await reply();
  return {
    version,
    time(request) {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      return reply();
    },
    stop: () => child.kill(),
  };
}
