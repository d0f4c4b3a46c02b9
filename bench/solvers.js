// The solvers that `methods` and `scaling` compare. A run is a process, with its input; runs of one `series` differ
// only in how hard they try.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
const PLUGINS = process.env.FF_LOADPATH ?? "/usr/lib/freefem++";
const starts = (command, ...args) => spawnSync(command, args).error === undefined;

function ansatzRun({ problem }, setting, options) {
  return {
    series: options.method,
    setting,
    command: [process.execPath, here("one-solve.js")],
    input: (points) => JSON.stringify({ problem, options, points }),
  };
}

export const localRun = (entry, accuracy) =>
  ansatzRun(entry, `accuracy ${accuracy.toExponential(0)}`, { method: "local", accuracy });

/** Its time is mostly set by the clock, so more rounds would say nothing new. */
export const deepRun = (entry, maxSeconds, accuracy) => ({
  ...ansatzRun(entry, `maxSeconds ${maxSeconds}`, { method: "deep", maxSeconds, accuracy }),
  isOnce: true,
});

/** A quadrature of lower order would spoil the element's rate of convergence. */
const QUADRATURE_ORDER = { P2: 6, P4: 10 };

/** `sides` has, for each element, the numbers of squares along a side of the mesh. */
export function freeFem({ wavenumber, shift = 0 }, sides) {
  return {
    name: "FreeFEM",
    isInstalled: () => existsSync(`${PLUGINS}/Element_P4.so`) && starts("FreeFem++", "-nw"),
    install: "run `apt install freefem++ libfreefem++`, or set FF_LOADPATH to the folder of Element_P4.so",
    runs: Object.entries(sides).flatMap(([element, counts]) =>
      counts.map((side) => ({
        series: `FreeFEM ${element}`,
        setting: `mesh ${side}x${side}`,
        command: [
          ...["FreeFem++", "-nw", "-ns", "-v", "0", here("peers/freefem.edp")],
          ...[`-DELEMENT=${element}`, `-DORDER=${QUADRATURE_ORDER[element]}`],
        ],
        env: { FF_LOADPATH: PLUGINS },
        input: ({ x, y }) => [side, wavenumber, shift, x.length, ...x.flatMap((_, i) => [x[i], y[i]]), ""].join("\n"),
      })),
    ),
  };
}

/** `tolerances` has the relative ones for each method. The absolute ones are those times `sizes`. */
export function sciPy({ system, start, sizes }, tolerances) {
  return {
    name: "SciPy",
    isInstalled: () => spawnSync(PYTHON, ["-c", "import scipy"]).status === 0,
    install: "run `apt install python3-scipy`, or set PYTHON to an interpreter that has scipy",
    runs: Object.entries(tolerances).flatMap(([method, list]) =>
      list.map((tolerance) => ({
        series: `SciPy ${method}`,
        setting: `rtol ${tolerance.toExponential(0)}`,
        command: [PYTHON, here("peers/scipy_ivp.py")],
        input: ({ t }) => JSON.stringify({ system, start, sizes, method, tolerance, times: t }),
      })),
    ),
  };
}
