// The solvers that the benchmarks compare. A run is a process, with its input; runs of one `series` differ
// only in how hard they try.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
const PLUGINS = process.env.FF_LOADPATH ?? "/usr/lib/freefem++";
const starts = (command, ...args) => spawnSync(command, args).error === undefined;

/** `library` is the address of another build to run. */
export function ansatzRun({ problem }, setting, options, warmSeconds = 0, library = undefined) {
  return {
    series: options.method,
    setting,
    command: [process.execPath, here("one-solve.js")],
    input: (points) => JSON.stringify({ problem, options, points, warmSeconds, library }),
  };
}

/** With `warmSeconds`, the process goes on solving for that long, and the run has the least of those times. */
export const localRun = (entry, accuracy, { warmSeconds, threads } = {}) =>
  ansatzRun(entry, `accuracy ${accuracy.toExponential(0)}`, { method: "local", accuracy, threads }, warmSeconds);

/** Its time is mostly set by the clock, so more rounds would say nothing new. */
export const deepRun = (entry, maxSeconds, accuracy) => ({
  ...ansatzRun(entry, `maxSeconds ${maxSeconds}`, { method: "deep", maxSeconds, accuracy }),
  isOnce: true,
});

/** A quadrature of lower order would spoil the element's rate of convergence. */
const QUADRATURE_ORDER = { P2: 6, P3: 8, P4: 10 };

const planePoints = ({ x, y }) => [x.length, ...x.flatMap((_, i) => [x[i], y[i]])];

/** Each run has the `macros` of the script, and the `numbers` that it reads before the points. */
function freeFemPeer(script, runs, listed = planePoints) {
  return {
    name: "FreeFEM",
    isInstalled: () => existsSync(`${PLUGINS}/Element_P4.so`) && starts("FreeFem++", "-nw"),
    install: "run `apt install freefem++ libfreefem++`, or set FF_LOADPATH to the folder of Element_P4.so",
    runs: runs.map(({ series, setting, macros, numbers }) => ({
      series: `FreeFEM ${series}`,
      setting,
      command: [
        ...["FreeFem++", "-nw", "-ns", "-v", "0", here(`peers/${script}`)],
        ...Object.entries(macros).map(([name, text]) => `-D${name}=${text}`),
      ],
      env: { FF_LOADPATH: PLUGINS },
      input: (points) => [...numbers, ...listed(points), ""].join("\n"),
    })),
  };
}

/**
 * For -laplace(u) - shift*u = source. `meshes` lists, for each element, the number of squares along a side, or that with
 * how often to adapt the mesh and the tolerance for it.
 */
export function freeFem({ source = 0, shift = 0, edge = 0, grid = "square(side,side)" }, meshes) {
  const runs = Object.entries(meshes).flatMap(([element, list]) =>
    list.map((mesh) => {
      const [side, adaptations = 0, tolerance = 0] = [mesh].flat();
      return {
        series: adaptations > 0 ? `${element}, adapted ${adaptations} times` : element,
        setting: adaptations > 0 ? `err ${tolerance}` : `mesh ${side}x${side}`,
        macros: {
          ELEMENT: element,
          ORDER: QUADRATURE_ORDER[element],
          SOURCE: source,
          SHIFT: shift,
          EDGE: edge,
          GRID: grid,
        },
        numbers: [side, adaptations, tolerance],
      };
    }),
  );
  return freeFemPeer("helmholtz.edp", runs);
}

/** The equation whose solution is sin(kx) sin(ky). */
export const standingWave = (k, shift = 0) => ({ source: `${2 * k * k - shift}*sin(${k}*x)*sin(${k}*y)`, shift });

/** `meshes` lists, for each element of the velocity, how often the 3x4 squares divide, and the Newton steps to take there. */
export function taylorHood(meshes) {
  const runs = Object.entries(meshes).flatMap(([element, list]) => {
    const pressure = `P${element.slice(1) - 1}`;
    return list.map(([side, steps]) => ({
      series: `${element}-${pressure}, ${steps} fine`,
      setting: `mesh ${3 * side}x${4 * side}`,
      macros: { VELOCITY: element, PRESSURE: pressure, ORDER: QUADRATURE_ORDER[element], STEPS: steps },
      numbers: [side],
    }));
  });
  return freeFemPeer("kovasznay.edp", runs);
}

const [GAMMA_2, GAMMA_3] = [1 - Math.SQRT1_2, 0.435866521508459];
const withLastAsWeights = (rows) => [...rows, rows.at(-1)];
/** Rows of stages and then the weights. The SDIRK methods are L-stable: Alexander's two, and Hairer and Wanner's. */
const STEPPERS = {
  "Crank-Nicolson": [[0.5], [1]],
  SDIRK2: withLastAsWeights([[GAMMA_2], [1 - GAMMA_2, GAMMA_2]]),
  SDIRK3: withLastAsWeights([
    [GAMMA_3],
    [(1 - GAMMA_3) / 2, GAMMA_3],
    [(-6 * GAMMA_3 ** 2 + 16 * GAMMA_3 - 1) / 4, (6 * GAMMA_3 ** 2 - 20 * GAMMA_3 + 5) / 4, GAMMA_3],
  ]),
  SDIRK4: withLastAsWeights([
    [1 / 4],
    [1 / 2, 1 / 4],
    [17 / 50, -1 / 25, 1 / 4],
    [371 / 1360, -137 / 2720, 15 / 544, 1 / 4],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12, 1 / 4],
  ]),
};

/** The points lie at evenly spaced times, the frames, at which steps end. */
function framedPoints({ x, y, z, t }) {
  const times = [...new Set(t)].sort((a, b) => a - b);
  return [
    times.at(-1),
    times.length - 1,
    x.length,
    ...x.flatMap((_, i) => [x[i], y[i], z?.[i] ?? 0, times.indexOf(t[i])]),
  ];
}

/** Each of `series` is an element, a stepper, its steps from one frame to the next, and the sides of the meshes. */
export function freeFemCooling(macros, series) {
  const runs = series.flatMap(([element, stepper, steps, sides]) => {
    const rows = STEPPERS[stepper];
    const tableau = rows.flatMap((row) => rows.at(-1).map((_, j) => row[j] ?? 0));
    return sides.map((side) => ({
      series: `${element}, ${stepper}, ${steps} to a frame`,
      setting: `mesh of side ${side}`,
      macros: { ...macros, ELEMENT: element, ORDER: QUADRATURE_ORDER[element] ?? 2 },
      numbers: [side, steps, rows.length - 1, ...tableau],
    }));
  });
  return freeFemPeer("cooling.edp", runs, framedPoints);
}

const typicalSize = (column) => Math.hypot(...column) / Math.sqrt(column.length);

/** `tolerances` has the relative ones for each method. The absolute ones are those times `sizes`, or the true sizes. */
export function sciPy({ system, start, sizes }, tolerances, warmSeconds = 0) {
  return {
    name: "SciPy",
    isInstalled: () => spawnSync(PYTHON, ["-c", "import scipy"]).status === 0,
    install: "run `apt install python3-scipy`, or set PYTHON to an interpreter that has scipy",
    runs: Object.entries(tolerances).flatMap(([method, list]) =>
      list.map((tolerance) => ({
        series: `SciPy ${method}`,
        setting: `rtol ${tolerance.toExponential(0)}`,
        command: [PYTHON, here("peers/scipy_ivp.py")],
        // Its loop is compiled, and it gives values at chosen times in place of a solution.
        isApart: method === "odeint",
        input: ({ t }, values) =>
          JSON.stringify({
            system,
            start,
            sizes: sizes ?? Object.values(values).map(typicalSize),
            method,
            tolerance,
            times: t,
            warmSeconds,
          }),
      })),
    ),
  };
}
