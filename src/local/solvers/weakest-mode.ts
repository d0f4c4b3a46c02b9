// The change of a solution that moves its rows least.
import { dot } from "../../algebra/small.js";
import { Random } from "../../core/random.js";
import type { Operator } from "../discrete/operator.js";

const ITERATIONS = 3;

/** Its singular value; and for each output, its share of the mode and where that is highest. */
export type WeakestMode = {
  readonly value: number;
  readonly shares: readonly number[];
  readonly peaks: readonly (readonly number[])[];
};

/** By inverse iteration with the operator's factors, in the L2 norm of the outputs over their sizes. */
export async function weakestMode(operator: Operator): Promise<WeakestMode> {
  const { discretisation } = operator;
  const { forms } = discretisation.context;
  const { pieces, collocation } = discretisation.interior;
  const outputs = forms.raw.derivatives.map(({ output }) => output);
  const { stride } = collocation.placeOf(pieces[0]);
  discretisation.weighInterior((output) => !forms.isIntegral(output));
  const random = Random.seeded(0);
  let [values, mode]: Float64Array[] = [new Float64Array(collocation.rows).map(() => random.uniform())];
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const length = Math.sqrt(dot(values, values));
    mode = await operator.solve(await collocation.multiplyTransposed(values.map((value) => value / length)));
    values = await collocation.multiply(mode);
  }
  let square = 0;
  discretisation.squares(await operator.multiply(mode), (part) => {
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
