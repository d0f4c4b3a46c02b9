// The shapes that only the full notation has: inequalities, meshes and slits.

import { invalidProblem } from "../../core/errors.js";
import { listed } from "../../expression/names.js";
import { errorAt, type Source } from "../../expression/source.js";
import { call, type Expression } from "../../expression/tree.js";
import { FORMULA_RULE, Formula } from "../../geometry/formula.js";
import { checkDefined, implicit } from "../../geometry/implicit.js";
import { meshSolid } from "../../geometry/mesh/mesh.js";
import { box, type Solid, type Vector } from "../../geometry/primitives.js";
import { combine, type Shape } from "../../geometry/shapes.js";
import type { Box } from "../../models/boxes.js";
import { slitSolid } from "./slits.js";
import { number } from "./values.js";

/** For each comparison: whether the left side is the smaller, and whether equality counts. */
const COMPARISONS: Partial<Record<string, readonly [boolean, boolean]>> = {
  less: [true, false],
  lessEqual: [true, true],
  greater: [false, false],
  greaterEqual: [false, true],
};

export class FullShapes {
  /** A mesh is costly to check and index, and may serve both the geometry and a region. */
  readonly #meshes = new Map<unknown, ReturnType<typeof meshSolid>>();

  constructor(
    readonly space: readonly string[],
    readonly domain: Box,
    readonly parse: (source: Source) => Expression,
  ) {}

  /** 1 inside and 0 outside, for a shape that `solidOf` has read. */
  testOf({ implicit, mesh }: Shape, axes: readonly Expression[]): Expression {
    const table = this.#meshes.get(mesh)?.inside();
    if (table) return { kind: "table", table, args: [...axes] };
    return this.parse({ text: implicit as string, subject: "a region" });
  }

  solidOf = ({ implicit, mesh, slit }: Shape, path: string): Solid => {
    if (![...this.domain.min, ...this.domain.max].every(Number.isFinite))
      throw invalidProblem(`${path} needs a finite interval for each coordinate of space.`);
    if (slit) return slitSolid(slit, this.domain, path);
    if (implicit !== undefined) return this.#inequality(implicit, path);
    const solid = this.#meshes.get(mesh) ?? meshSolid(mesh, this.domain, path);
    this.#meshes.set(mesh, solid);
    return solid;
  };

  /** Where a comparison holds. */
  regionWhere(test: Expression): { solid: Solid; test: Expression } {
    const reader = new FullShapes(this.space, this.domain, () => test);
    return { solid: reader.solidOf({ implicit: "" }, "a comparison"), test };
  }

  /** In other than two or three dimensions it has no surface, which only a geometry and the cells of a region need. */
  #inequality(text: string, path: string): Solid {
    const { space, domain } = this;
    const source = { text, subject: path };
    const fail = (what: string, why: string): never => {
      throw errorAt(source, { start: 0, end: text.length }, { code: "invalid-problem", what, why });
    };
    const refuse = (part: Expression): never => {
      if (part.kind === "call" || !("name" in part))
        return fail("An operation that a shape cannot use", `each side may use ${FORMULA_RULE}`);
      return fail(`"${part.name}"`, `a shape may depend only on the coordinates of space (${listed(space)})`);
    };
    const show = (point: Vector): string =>
      space.map((name, axis) => `${name} = ${Number(point[axis].toPrecision(3))}`).join(", ");
    const read = (node: Expression): Solid => {
      if (node.kind === "call" && node.name === "mul") return combine("intersection", node.args.map(read));
      const comparison = node.kind === "call" && COMPARISONS[node.name];
      if (!comparison) return fail("No inequality", 'write one such as "x^2 + y^2 < 1", or a product of several');
      const [isLess, isClosed] = comparison;
      const [smaller, larger] = isLess ? node.args : node.args.toReversed();
      const excess = call("sub", call("sub", smaller, larger), number(isClosed ? Number.MIN_VALUE : 0));
      const formula = new Formula(excess, space, refuse);
      checkDefined(formula, domain, { path, show });
      if (space.length === 2 || space.length === 3) return implicit(formula, domain, { path, show });
      return { ...box(domain.min, domain.max), contains: (point) => formula.at(point) < 0, patches: [] };
    };
    return read(this.parse(source));
  }
}
