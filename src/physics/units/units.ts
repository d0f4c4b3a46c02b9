// The natural units of a problem: a scale for each field, and a size for each relation.
import type { WasmMachine } from "../../backends/wasm/machine.js";
import { call } from "../expression/tree.js";
import type { FieldScale } from "../residuals/fields.js";
import { volumeOf } from "../sampling/quadrature.js";
import type { Region } from "../sampling/regions.js";
import type { CheckedProblem, Relation } from "../statement/check.js";
import { createProbe, finiteRms } from "./probe.js";
import { scaleFields, sizeRelations } from "./scaling.js";

export interface Units {
  /** What the problem itself suggests. */
  scales(): Promise<FieldScale[]>;
  sizes(scales: readonly FieldScale[]): Promise<Map<Relation, number>>;
  /** How much of each relation's size comes from its derivatives, in the order of the regions. */
  slopeSizes(scales: readonly FieldScale[]): Promise<number[]>;
  /** The fields to which a constant can be added without any relation noticing. */
  floating(scales: readonly FieldScale[]): Promise<string[]>;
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
    async slopeSizes(scales) {
      const flat = await probe(scales, false);
      return (await probe(scales)).map((residuals, index) => finiteRms(residuals, flat[index]));
    },
    async floating(scales) {
      const [before, names] = [await probe(scales), [] as string[]];
      for (const [field, { offset, scale }] of scales.entries()) {
        const after = (await probe(scales.with(field, { offset: offset + scale, scale }))).slice(0, telling);
        if (after.every((residuals, index) => finiteRms(residuals, before[index]) === 0))
          names.push(problem.fields[field].name);
      }
      return names.filter((name) =>
        problem.fields.some(
          (field) => field.name === name && !field.transform && field.images.every(({ sign }) => sign > 0),
        ),
      );
    },
    sizes: async (scales) =>
      new Map((await sizeRelations(probe, scales)).map((size, index) => [relations[index], size])),
  };
}
