// The natural units of a problem: a scale for each field, and a size for each relation.
import type { WasmMachine } from "../backends/wasm/machine.js";
import type { CheckedProblem, Relation } from "./check.js";
import { call } from "./expression/tree.js";
import type { FieldScale } from "./fields.js";
import { createProbe } from "./probe.js";
import { volumeOf } from "./quadrature.js";
import type { Region } from "./regions.js";
import { scaleFields, sizeRelations } from "./scaling.js";

export interface Units {
  /** What the problem itself suggests. */
  scales(): Promise<FieldScale[]>;
  sizes(scales: readonly FieldScale[]): Promise<Map<Relation, number>>;
}

export function unitsOf(problem: CheckedProblem, regions: readonly Region[], host: WasmMachine): Units {
  // An integral with a value says what its density is on average, much as a condition would.
  const integrals = problem.integrals.toSorted((a, b) => Number(a.value === undefined) - Number(b.value === undefined));
  const averages = integrals.map(({ name, residual, value = 0 }) => ({
    name,
    residual: call("sub", residual, { kind: "number", value: value / volumeOf(problem) }),
  }));
  const probe = createProbe(
    problem,
    integrals.length > 0 ? [...regions, { ...regions[0], relations: averages }] : regions,
    host,
  );
  const relations = [...regions.flatMap((region) => region.relations), ...integrals];
  const telling = relations.length - integrals.filter(({ value }) => value === undefined).length;
  return {
    async scales() {
      const found = await scaleFields(
        async (scales) => (await probe(scales)).slice(0, telling),
        problem.fields.length,
        problem.equations.length,
      );
      // An odd field loses any offset.
      return found.map((scale, index) =>
        problem.fields[index].images.some(({ sign }) => sign < 0) ? { ...scale, offset: 0 } : scale,
      );
    },
    sizes: async (scales) =>
      new Map((await sizeRelations(probe, scales)).map((size, index) => [relations[index], size])),
  };
}
