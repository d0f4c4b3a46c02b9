// The natural units of a problem: a scale for each field, and a size for each relation.
import type { WasmMachine } from "../../backends/wasm/machine.js";
import { call } from "../../expression/tree.js";
import type { FieldScale } from "../forms/fields.js";
import { volumeOf } from "../sampling/quadrature.js";
import type { Region } from "../sampling/regions.js";
import type { CheckedProblem, Relation } from "../statement/check.js";
import { createProbe, finiteRms, type Probe } from "./probe.js";
import { ROUNDING, scaleFields, sizeRelations } from "./scaling.js";

export interface Units {
  /** What the problem itself suggests. */
  scales(): Promise<FieldScale[]>;
  sizes(scales: readonly FieldScale[]): Promise<Map<Relation, number>>;
  /** The fields to which a constant can be added without any relation noticing. */
  floating(scales: readonly FieldScale[]): Promise<string[]>;
}

/** More points than training has, so that it meets no source that the probe has not. */
const CLOSE_LOOK = 8192;
/** Other points alone do not change a scale by this factor. */
const MISSED = 100;

export function unitsOf(problem: CheckedProblem, regions: readonly Region[], host: WasmMachine): Units {
  // An integral with a value says what its density is on average, much as a condition would.
  const integrals = problem.integrals.toSorted((a, b) => Number(a.value === undefined) - Number(b.value === undefined));
  const averages = integrals.map(({ name, residual, value = 0 }) => ({
    name,
    residual: call("sub", residual, { kind: "number", value: value / volumeOf(problem) }),
  }));
  const probed = integrals.length > 0 ? [...regions, { ...regions[0], relations: averages }] : regions;
  const probe = createProbe(problem, probed, host);
  const relations = [...regions.flatMap((region) => region.relations), ...integrals];
  const telling = relations.length - integrals.filter(({ value }) => value === undefined).length;
  return {
    async scales() {
      const scalesBy = (one: Probe): Promise<FieldScale[]> =>
        scaleFields(
          async (scales) => (await one(scales)).slice(0, telling),
          problem.fields.length,
          problem.equations.length,
        );
      let found = await scalesBy(probe);
      // A tiny scale may be true, or only the tail of a narrow source that lies between the probe's points.
      if (found.some(({ scale }) => scale < ROUNDING)) {
        const closer = await scalesBy(createProbe(problem, probed, host, CLOSE_LOOK));
        if (closer.some(({ scale }, field) => scale > MISSED * found[field].scale)) found = closer;
      }
      // An odd field loses any offset.
      return found.map((scale, index) =>
        problem.fields[index].images.some(({ sign }) => sign < 0) ? { ...scale, offset: 0 } : scale,
      );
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
