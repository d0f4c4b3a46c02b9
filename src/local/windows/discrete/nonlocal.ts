// Rows that tie the field of an integral to its integrand: one sum over many cells for each node of that field.
import type { Machine } from "../../../backends/machine.js";
import { slice } from "../../../cells/slice.js";
import { centreOf, type Field, type Mesh } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { Random } from "../../../core/random.js";
import { gaussGrid, type Node } from "../../../geometry/sampling/gauss.js";
import { type Box, hullOf, withSide } from "../../../models/boxes.js";
import { columnTypes, toColumns } from "../../../problem/forms/columns.js";
import { Tracer } from "../../../problem/forms/tracer.js";
import { inside, integrandOn, lineRule } from "../../../problem/notation/integration.js";
import type { CheckedProblem } from "../../../problem/statement/check.js";
import { RowFunction } from "../../../training/fitted/row-function.js";
import { type Form, tracedForm } from "../../discrete/forms.js";
import { positionsOf } from "../../discrete/pieces.js";
import { byCell, type Rows } from "./rows.js";
import type { Setting } from "./setting.js";
import { inspect } from "./transfer.js";

/** Along the whole interval, however few the cells. The check of the rule takes four times as many. */
const PANELS = 4;
const CHECKED_POINTS = 16;

export class Nonlocal {
  readonly forms: readonly Form[];
  readonly #problem: CheckedProblem;
  readonly #limits: ReturnType<RowFunction["on"]>[];

  constructor(problem: CheckedProblem, machine: Machine) {
    const { integralFields } = problem;
    this.#problem = problem;
    this.forms = integralFields.map((one) =>
      tracedForm(inside(problem), machine, (tracer, { own }) => [integrandOn(tracer.tile({ regions: own }), one)]),
    );
    this.#limits = integralFields.map(({ limits }) =>
      new RowFunction(columnTypes(problem, "f64"), 256, machine.tiling, (columns) => {
        const tile = new Tracer(problem, columns).tile();
        return [...limits.map(tile.evaluate), columns[0]];
      }).on(machine),
    );
  }

  async rows(setting: Setting, mesh: Mesh, degree: number): Promise<Rows[]> {
    const rows: Rows[][] = [];
    for (const index of this.forms.keys()) {
      const { axes, boxes } = mesh.find(({ outputs }) => outputs.includes(this.#outputOf(index))) as Mesh[number];
      const flat = (box: Box): Box =>
        centreOf(box).reduce((own, x, axis) => (axes.includes(axis) ? own : withSide(own, axis, x, x)), box);
      const count = setting.nodes.countFor(degree);
      const nodes = boxes.flatMap((box) =>
        boxes === mesh[0].boxes ? setting.nodes.inside(box, count) : gaussGrid(flat(box), count),
      );
      rows.push(await this.#rowsAt(setting, mesh, index, nodes, degree, PANELS));
    }
    return rows.flat();
  }

  /** How far the fields are from their integrals by a finer rule, as a share of their sizes. No residual shows that. */
  async gap(setting: Setting, cells: Field, sizes: readonly number[]): Promise<number> {
    const random = Random.seeded(0);
    const { boxes } = cells.mesh[0];
    const inner = boxes.flatMap((box) => setting.nodes.inside(box, 3));
    const nodes = range(CHECKED_POINTS).map(() => inner[Math.floor(random.uniform() * inner.length)]);
    let worst = 0;
    for (const index of this.forms.keys()) {
      for (const { sides } of await this.#rowsAt(setting, cells.mesh, index, nodes, 2 * cells.degree, 4 * PANELS)) {
        const terms = await inspect(setting, cells, sides, ({ values }, collocation) =>
          sides.flatMap((side) =>
            side.nodes.map(({ weight }, i) => (side.sign ?? 1) * weight * values[collocation.placeOf(side).row + i]),
          ),
        );
        const size = Math.max(sizes[this.#outputOf(index)], terms.reduce((sum, term) => sum + Math.abs(term), 0) / 2);
        worst = Math.max(worst, Math.abs(terms.reduce((sum, term) => sum + term)) / size);
      }
    }
    return Number.isNaN(worst) ? Infinity : worst;
  }

  #outputOf(index: number): number {
    return this.#problem.fields.length - this.forms.length + index;
  }

  async #rowsAt(
    setting: Setting,
    mesh: Mesh,
    index: number,
    nodes: readonly Node[],
    degree: number,
    panels: number,
  ): Promise<Rows[]> {
    const [problem, form, { boxes }] = [this.#problem, this.forms[index], mesh[0]];
    const integral = problem.integralFields[index];
    const limits = await this.#limits[index](toColumns(problem, positionsOf(problem.coordinates, nodes)), nodes.length);
    const axis = problem.coordinates.findIndex(({ name }) => name === integral.axis);
    const { max } = hullOf(boxes);
    return nodes.map((node, row) => {
      const { point } = node;
      const [[cell]] = byCell(setting, boxes, [node], () => node);
      const own = { form: setting.field(this.#outputOf(index)), cell, nodes: [{ point, weight: 1 }] };
      const common = { weight: Math.sqrt(node.weight), term: setting.terms.length - 1, isSummed: true };
      if (integral.limits.length === 0)
        return {
          ...common,
          sides: [own, ...slice(setting, boxes, form, point, degree).map((piece) => ({ ...piece, sign: -1 }))],
        };
      const crossed = boxes.filter((box) =>
        point.every((x, other) => other === axis || (x >= box.min[other] && x <= box.max[other])),
      );
      const edges = axis < 0 ? [] : [...crossed.map(({ min }) => min[axis]), max[axis]];
      const [from, to] = [limits[0][row], limits[1][row]];
      const rule = lineRule(problem, integral, point, [from, to], { edges, panels, count: degree + 1 });
      const parts = [...byCell(setting, boxes, rule, (one) => one)].sort(([a], [b]) => a - b);
      const sides = parts.map(([cell, part]) => ({
        form,
        cell,
        nodes: part.map((one) => ({ ...one, weight: Math.abs(one.weight) })),
        sign: Math.sign(from - to),
      }));
      return { ...common, sides: [own, ...sides] };
    });
  }
}
