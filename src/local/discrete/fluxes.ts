// What must be the same on both sides of a surface on which the known functions jump. A derivative of a jump is a
// delta, and each equation's deltas must cancel. What is differentiated twice may hold none at all.

import { invalidProblem } from "../../core/errors.js";
import { gradients } from "../../ir/autodiff.js";
import { dependents, inOrder, rewrite } from "../../ir/graph.js";
import { newVariable } from "../../ir/leaves.js";
import type { Tensor } from "../../ir/tensor.js";
import { isSwitch, Tracer } from "../../problem/forms/tracer.js";
import type { CheckedProblem } from "../../problem/statement/check.js";

/** What a derivative is taken of. A source is a known function, as the step behind a `delta` is. */
type Role = "continuous" | "flux" | "source" | undefined;

/** One side of a surface, as a tile's columns and whether it is in each curved region. */
export type Side = { readonly columns: readonly Tensor[]; readonly regions: readonly Tensor[] };

export class Fluxes {
  /** Whether anything that is differentiated may jump. */
  readonly mayJump: boolean;
  /** Whether a second derivative is multiplied by something that jumps, which conserves no flux. */
  readonly hasOuterJump: boolean;
  /** Whether a residual may jump as a field passes some value, as that of diff(k*T_x, x) does at a kink of k(T). */
  readonly hasThresholds: boolean;
  readonly #roles: readonly Role[];

  constructor(problem: CheckedProblem) {
    const tracer = new Tracer(problem);
    const { residuals, taken } = tracer.differentiated();
    this.hasThresholds = inOrder(residuals).some((node) => isSwitch(node) && tracer.hasField(node));
    const behind = new Set(inOrder(taken.map(({ of }) => of)));
    const canJump = (value: Tensor): boolean => inOrder([value]).some(isSwitch);
    this.#roles = taken.map(({ of, slope }) => {
      if (tracer.hasField(of)) return behind.has(slope) ? "continuous" : "flux";
      return canJump(of) ? "source" : undefined;
    });
    this.mayJump = taken.some(({ of }) => canJump(of));
    const { terms } = this.#expand(tracer, { columns: tracer.columns, regions: [] });
    const space = tracer.columns.filter((_, axis) => problem.coordinates[axis]?.role === "space");
    const jumpsInSpace = (value: Tensor): boolean =>
      [...dependents([value], (node) => space.includes(node))].some((node) => isSwitch(node) && !tracer.hasField(node));
    this.hasOuterJump =
      !this.mayJump &&
      terms.some((own) =>
        own.some(({ of, factor }) => tracer.inputs.get(of)?.orders.some(Boolean) && jumpsInSpace(factor)),
      );
    for (const { equation, axis } of problem.impulses) {
      if (terms[equation].some((term) => term.role === "flux" && term.axis === axis)) continue;
      const [{ name }, along] = [problem.equations[equation], problem.coordinates[axis].name];
      throw invalidProblem(
        `Nothing can balance the delta in ${name}, which needs the highest derivative of a field along ${along}.`,
      );
    }
  }

  /** One side's part of each condition. `normal` has an entry for each axis that the surface is not parallel to.
   * `isInner` is 0 on a periodic seam, where the step behind a `delta` must not seem to fall back. */
  on(tracer: Tracer, own: Side, far: Side, normal: readonly (Tensor | undefined)[], isInner: Tensor | 1 = 1): Tensor[] {
    const [near, other] = [own, far].map((side) => this.#expand(tracer, side));
    const balances = near.terms.flatMap((terms, equation) => {
      const crossing = terms.filter(({ axis }) => normal[axis]);
      if (!crossing.some(({ role }) => role === "flux")) return [];
      // A delta takes the mean of what multiplies it, and then k_x*T_x + k*T_xx is exactly the derivative of k*T_x.
      const parts = crossing.map(({ role, of, axis, factor, index }) => {
        const twin = other.terms[equation].find((term) => term.index === index);
        const twice =
          role === "flux"
            ? factor.add(twin?.factor ?? 0).mul(of)
            : factor.mul(of.sub(other.taken[index].of)).mul(isSwitch(of) ? isInner : 1);
        return twice.mul(normal[axis] as Tensor).mul(0.5);
      });
      return parts.reduce((sum, part) => sum.add(part));
    });
    const continuous = near.taken.filter(({ axis }, index) => normal[axis] && this.#roles[index] === "continuous");
    return [...new Set(continuous.map(({ of }) => of)), ...balances];
  }

  /** For each equation, the derivatives of fluxes and sources in it, each with what multiplies it. */
  #expand(tracer: Tracer, { columns, regions }: Side) {
    const taken: { of: Tensor; axis: number; role: Role; index: number; probe: Tensor }[] = [];
    const onDerivative = (of: Tensor, axis: number, slope: Tensor): Tensor => {
      const [index, probe] = [taken.length, newVariable(of.shape, of.dtype)];
      const role = this.#roles[index];
      taken.push({ of, axis, role, index, probe });
      return role === "flux" || role === "source" ? slope.add(probe) : slope;
    };
    const tile = tracer.tile({ regions, onDerivative }, columns);
    const residuals = tracer.problem.equations.map((equation) => tile.residual(equation));
    const probes = taken.map(({ probe }) => probe);
    const plain = (value: Tensor): Tensor =>
      rewrite([value], (node) => (probes.includes(node) ? node.filledWith(0) : node))[0];
    const terms = residuals.map((residual) =>
      gradients(residual, probes).flatMap((factor, index) =>
        factor ? { ...taken[index], of: plain(taken[index].of), factor: plain(factor) } : [],
      ),
    );
    return { terms, taken: taken.map((one) => ({ ...one, of: plain(one.of) })) };
  }
}
