// Whether other functions fit as well. If so, some change of the solution moves no row, and the smallest singular
// value of the linearised rows falls towards zero as the degree rises. In a sound problem it settles.
import { dot } from "../../../algebra/small.js";
import { type Field, shareOf } from "../../../cells/space.js";
import { pow } from "../../../core/math.js";
import { Random } from "../../../core/random.js";
import { listed } from "../../../expression/names.js";
import { hullOf } from "../../../models/boxes.js";
import type { Fault } from "../../../verdict/faults.js";
import { missingConditions } from "../../../verdict/missing-conditions.js";
import { Level, type Magnitudes } from "../discrete/level.js";
import type { Setting } from "../discrete/setting.js";
import { showPlace } from "../discrete/start.js";
import type { System } from "../discrete/system.js";
import { isSameBox, moved } from "../discrete/transfer.js";
import { evenMesh } from "../mesh.js";
import { RIDGE } from "../solvers/gauss-newton.js";
import type { Progress } from "./progress.js";

/** Below the first, the factors cannot tell a singular value from zero. Above the second, none is suspect. */
const [SINGULAR, REGULAR] = [2e-6, 1e-3];
/** Where the statement lacks a condition, the value must be this far above rounding to show that none is needed. */
const CLEAR = 1e-4;
/** Cells along each axis, for one, two and three coordinates. A sound beam looks singular on fine or graded cells. */
const PARTS = [
  [2, 8],
  [2, 4, 8],
  [2, 3],
];
const ITERATIONS = 3;
/** An output with this share of the weakest mode takes part in it. */
const INVOLVED = 0.02;

export type Mode = {
  readonly value: number;
  readonly shares: readonly number[];
  readonly peaks: readonly (readonly number[])[];
};

/** By inverse iteration with the last factors, in the L2 norm of the outputs over their sizes. */
async function weakestMode(system: System): Promise<Mode> {
  const {
    setting,
    columns: { mesh },
  } = system;
  const { pieces, collocation } = system.interior;
  const { boxes } = mesh[0];
  const whole = hullOf(boxes);
  const outputs = setting.raw.derivatives.map(({ output }) => output);
  const { stride } = collocation.placeOf(pieces[0]);
  // With these slopes, the sum of the squared rows is that norm.
  const slopes = collocation.blankSlopes();
  for (const piece of pieces)
    for (const [i, { weight }] of piece.nodes.entries())
      for (const relation of outputs.keys())
        if (!setting.isIntegral(outputs[relation]))
          slopes[collocation.placeOf(piece).slope + relation * stride + i] = Math.sqrt(
            weight * shareOf(boxes[piece.cell], whole),
          );
  const random = Random.seeded(0);
  let [values, mode]: Float64Array[] = [new Float64Array(collocation.rows).map(() => random.uniform())];
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const length = Math.sqrt(dot(values, values));
    mode = await system.solve(await collocation.multiplyTransposed(values.map((value) => value / length)));
    values = await collocation.multiply(mode);
  }
  let square = 0;
  system.squares(await system.multiply(mode), (part) => {
    square += part;
  });
  const total = dot(values, values);
  const [shares, peaks]: [number[], (readonly number[])[]] = [[], []];
  for (const [relation, output] of outputs.entries()) {
    const own = values.subarray(relation * stride, (relation + 1) * stride);
    shares[output] = Math.sqrt(dot(own, own) / total);
    let highest = -1;
    for (const piece of pieces) {
      for (const [i, { point, weight }] of piece.nodes.entries()) {
        const height = Math.abs(own[collocation.placeOf(piece).row + i]) / Math.sqrt(weight);
        if (height > highest) [highest, peaks[output]] = [height, point];
      }
    }
  }
  return { value: Math.sqrt(square / total), shares, peaks };
}

async function factorAt(level: Level, cells: Field): Promise<void> {
  const { system } = level;
  const { evaluation, scaling } = await level.measure(system.columns.pack(cells));
  system.linearise(evaluation, scaling);
  await system.factor(RIDGE);
}

async function modeOn(setting: Setting, cells: Field, magnitudes: Magnitudes): Promise<Mode> {
  const level = await Level.open(setting, cells, magnitudes, { witnesses: [], dataWeight: 1 });
  try {
    await factorAt(level, cells);
    return await weakestMode(level.system);
  } finally {
    level.arena.release();
  }
}

/** The first trial of `ambiguities`, if a fit of the higher degree happens to have its rows. */
export async function firstTrial(level: Level, state: Progress, cells: Field): Promise<Mode | undefined> {
  const { setting } = level.system;
  const { boxes } = cells.mesh[0];
  const hasOtherRows = state.before || state.witnesses.length > 0 || setting.problem.observations;
  if (state.isUnique || hasOtherRows || cells.degree !== setting.degrees[1]) return undefined;
  const [even] = evenMesh(setting, hullOf(boxes), PARTS[boxes[0].min.length - 1][0]);
  if (even.boxes.length !== boxes.length || !boxes.every((box, cell) => isSameBox(box, even.boxes[cell])))
    return undefined;
  if (!setting.isLinear || level.system.ridge !== RIDGE) await factorAt(level, cells);
  return weakestMode(level.system);
}

function describe(setting: Setting, { shares, peaks }: Mode, missing: readonly Fault[]): readonly Fault[] {
  const { names, problem } = setting;
  const involved = names.filter((_, output) => shares[output] > INVOLVED);
  const isSought = (name: string): boolean =>
    problem.unknowns.some((one) => one.name === name) ||
    (problem.observations !== undefined &&
      problem.fields.some((one) => one.name === name && one.dependsOn.length < problem.coordinates.length));
  const sought = involved.filter(isSought);
  if (sought.length > 0) {
    const what = sought.length > 1 ? `only a combination of ${listed(sought)} is fixed` : `nothing fixes ${sought[0]}`;
    return [
      {
        kind: "not-identifiable",
        text: `${what}. Give one of the unknowns its value, or add observations or a condition that depend on it.`,
      } as Fault,
    ];
  }
  if (missing.length > 0) return missing;
  const output = shares.indexOf(Math.max(...shares.filter(Number.isFinite)));
  const place = peaks[output] ? `, and differ most in ${names[output]} at ${showPlace(setting, peaks[output])}` : "";
  return [
    {
      kind: "not-unique",
      text: `other functions fit as well${place}. Add a condition there, or check that each says something new.`,
    } as Fault,
  ];
}

/** Warnings, if the solution on these cells is one of many. */
export async function ambiguities(
  setting: Setting,
  solution: Field,
  magnitudes: Magnitudes,
  first?: Mode,
): Promise<readonly Fault[]> {
  const { degrees } = setting;
  const missing = missingConditions(setting.stated);
  // In a sound problem the value may fall as a power of the degree, as a pressure's does, but no higher one than this.
  const settled = pow(degrees[0] / degrees[1], missing.length > 0 ? 1.5 : 4);
  const whole = hullOf(solution.mesh[0].boxes);
  let last: Mode | undefined;
  for (const parts of PARTS[whole.min.length - 1]) {
    const mesh = evenMesh(setting, whole, parts);
    const modeAt = async (degree: number): Promise<Mode> =>
      modeOn(setting, await moved(setting, solution, mesh, degree), magnitudes);
    last = (!last && first) || (await modeAt(degrees[1]));
    if (!(last.value > (missing.length > 0 ? CLEAR : SINGULAR))) break;
    if (last.value > REGULAR && missing.length === 0) return [];
    if (last.value > settled * (await modeAt(degrees[0])).value) return [];
  }
  return describe(setting, last as Mode, missing);
}
