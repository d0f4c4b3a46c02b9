// What a host may withhold: cores, address space and the clock.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Workspace } from "../../src/algebra/workspace.js";
import { withMachine } from "../../src/backends/open.js";
import { newVariable } from "../../src/ir/leaves.js";
import { plan, workOfPlan } from "../../src/plan/plan.js";
import { quotaCores } from "../../src/platform/cpu-quota.js";
import { platform } from "../../src/platform/node.js";

const v2 = (group, files) => ({
  "proc/self/cgroup": `0::${group}`,
  "proc/self/mountinfo": "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw",
  ...files,
});
const v1 = (top, folder, quota) => ({
  "proc/self/cgroup": "3:cpuset:/other\n2:cpu,cpuacct:/docker/a\n0::/",
  "proc/self/mountinfo": `33 32 0:30 ${top} /cg/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct`,
  [`cg/cpu,cpuacct/${folder}/cpu.cfs_quota_us`]: quota,
  [`cg/cpu,cpuacct/${folder}/cpu.cfs_period_us`]: 50000,
});

for (const [name, files, cores] of [
  ["version 2", v2("/", { "cg/cpu.max": "200000 100000" }), 2],
  ["part of a core", v2("/", { "cg/cpu.max": "10000 100000" }), 1],
  ["version 2 without a limit", v2("/", { "cg/cpu.max": "max 100000" }), Infinity],
  ["a stricter parent", v2("/a/b:c", { "cg/a/cpu.max": "250000 100000", "cg/a/b:c/cpu.max": "600000 100000" }), 3],
  ["a stricter child", v2("/a/b:c", { "cg/a/cpu.max": "250000 100000", "cg/a/b:c/cpu.max": "100000 100000" }), 1],
  ["version 1 on a host", v1("/", "docker/a", 150000), 3],
  ["version 1 in a container", v1("/docker/a", "", 150000), 3],
  ["version 1 without a limit", v1("/", "docker/a", -1), Infinity],
  ["another group's mount", v1("/docker/b", "", 150000), Infinity],
  ["a system without control groups", {}, Infinity],
])
  test(`the CPU quota of ${name} is ${cores}`, () => {
    const root = mkdtempSync(join(tmpdir(), "ansatz-"));
    try {
      for (const [path, text] of Object.entries(files)) {
        mkdirSync(dirname(join(root, path)), { recursive: true });
        writeFileSync(join(root, path), `${text}\n`);
      }
      assert.is(quotaCores(root), cores);
    } finally {
      rmSync(root, { recursive: true });
    }
  });

test("a lack of address space is not blamed on a policy", () => {
  const script = `import { compile } from "ansatz/tensor";
    await compile((x) => x.add(1))(1).catch(({ code, message }) => console.log(code, message));`;
  const command = 'ulimit -v 4000000 && exec "$0" --input-type=module -e "$1"';
  const output = execFileSync("sh", ["-c", command, process.execPath, script], { timeout: 60_000 }).toString();
  assert.match(output, /^backend-unavailable.*ulimit -v/);
  assert.not.match(output, /Policy/);
});

/** The milliseconds that pass for a machine during `act`, if the clock moves only between turns. */
async function millisecondsOf(act, perTurn = 0) {
  const [now, nextTurn] = [performance.now, platform.nextTurn];
  let time = 0;
  performance.now = () => time;
  platform.nextTurn = async () => {
    time += perTurn;
  };
  try {
    return await withMachine({ backend: "wasm", threads: 1 }, async (machine) => {
      await act(machine);
      await machine.pacer.rest();
      return machine.pacer.now;
    });
  } finally {
    performance.now = now;
    platform.nextTurn = nextTurn;
  }
}

const spending = (work, perTurn) => millisecondsOf(({ pacer }) => pacer.spend(work), perTurn);

test("where the clock stands still, all of a plan's work counts, however large its parts", async () => {
  const square = newVariable([600, 600], "f32");
  const planned = plan([[{ target: newVariable(square.shape, "f32"), value: square.matmul(square) }]], {
    rows: 1,
    bytes: 1,
  });
  const counted = await millisecondsOf((machine) => {
    machine.load(planned)();
    return machine.finish();
  });
  assert.ok(Math.abs(counted / (await spending(workOfPlan(planned))) - 1) < 1e-9);
});

test("so does the work that the local method does in JavaScript", async () =>
  assert.is(await millisecondsOf((machine) => new Workspace(machine, 0).spend(1e9)), await spending(2e9)));

test("a clock that catches up between turns does not count work twice", async () =>
  assert.is(await spending(1e9, 5000), 5000));

test.run();
