// The rows of the least-squares problem on a mesh: equations, conditions, observations, and all that ties cells together.
import type { Outline } from "../../cells/mesh.js";
import { slice } from "../../cells/slice.js";
import { type Mesh, type Space, shareOf, treeOf } from "../../cells/space.js";
import { range } from "../../core/array.js";
import { common } from "../../geometry/primitives.js";
import { gaussGrid, type Node } from "../../geometry/sampling/gauss.js";
import { countOf, observedKey, type Points } from "../../geometry/sampling/points.js";
import { type Box, hullOf, withSide } from "../../models/boxes.js";
import { apply } from "../../problem/statement/symmetry.js";
import type { Context } from "./context.js";
import { type Derivative, type Form, plainForm } from "./forms.js";
import type { Piece } from "./pieces.js";
import type { Forms, Site } from "./problem-forms.js";

/** Rows that each say: the sum over the sides of sign × (relation − target) is zero. */
export interface Rows {
  readonly sides: readonly (Piece & { readonly sign?: number })[];
  readonly weight: number;
  /** The position of the first relation's term. */
  readonly term: number;
  /** Of the first side, for each relation and node. */
  readonly targets?: readonly ArrayLike<number>[];
  /** A relation is one row: its integral over the nodes. */
  readonly isSummed?: boolean;
  /** The equations at the nodes inside a cell. */
  readonly isInterior?: boolean;
  /** They may disagree with the equations, so finer cells need not lower their residual. */
  readonly isSoft?: boolean;
}

export const sitesOf = ({ equations, conditions }: Forms): Site[] => [equations, ...conditions];

/** A point with a large residual between nodes that fitted. `site` is a position in `sitesOf`. */
export type ExtraNode = {
  readonly site: number;
  readonly point: readonly number[];
  readonly normal?: readonly number[];
};

/** Equations and initial values weigh 1. No weight depends on the problem, as every row is scaled by its own size. */
const BOUNDARY_WEIGHT = 0.3;
/** Equations that conserve an integral need no help. This is enough where they leave it open, and too little to bend them. */
const CONSERVATION_WEIGHT = 1e-3;

type Parts = Pick<Context, "forms" | "outline">;

/** Sorts nodes by the cell that holds each. */
export function byCell<Item>(
  { nodes }: Outline,
  boxes: readonly Box[],
  items: readonly Item[],
  nodeOf: (item: Item) => Omit<Node, "weight">,
): Map<number, Item[]> {
  const [tree, sorted] = [treeOf(boxes), new Map<number, Item[]>()];
  for (const item of items) {
    const node = nodeOf(item);
    const cell = tree.find(node.point, nodes.materialAt(node));
    const own = sorted.get(cell);
    if (own) own.push(item);
    else sorted.set(cell, [item]);
  }
  return sorted;
}

function wrapped({ coordinates }: Outline, point: readonly number[]): number[] {
  return coordinates.map(({ min, max, isPeriodic }, axis) =>
    isPeriodic ? point[axis] - (max - min) * Math.floor((point[axis] - min) / (max - min)) : point[axis],
  );
}

function equationRows({ equations: { form, term } }: Forms, interiors: readonly Node[][]): Rows[] {
  return interiors.flatMap((nodes, cell) =>
    nodes.length > 0 ? { sides: [{ form, cell, nodes }], weight: 1, term, isInterior: true } : [],
  );
}

function conditionRows({ forms, outline: { nodes } }: Parts, { boxes, degree }: Space): Rows[] {
  return [...forms.conditions, ...forms.pins].flatMap(({ form, place, term }) =>
    boxes.flatMap((box, cell) => {
      const own = nodes.on(place, box, nodes.countFor(degree));
      const weight = forms.terms[term].kind === "initial" ? 1 : BOUNDARY_WEIGHT;
      return own.length > 0 ? { sides: [{ form, cell, nodes: own }], weight, term } : [];
    }),
  );
}

/** For each group, what must not jump across a face at right angles to an axis. */
function continuousAcross({ orders }: Forms, mesh: Mesh, axis: number): Form[][] {
  // Each order has a lower degree on the face. On a face of two axes, the nodes that this saves are worth a form.
  const hasWideFaces = mesh.some(({ axes }) => axes.length > 2);
  const partOf = (derivative: Derivative): number => (hasWideFaces ? derivative.orders[axis] : 0);
  return mesh.map(({ outputs }) => {
    const continuous = outputs.flatMap((output) =>
      range(orders[output][axis]).map((order) => ({
        output,
        orders: orders[output].map((_, other) => (other === axis ? order : 0)),
      })),
    );
    return [...new Set(continuous.map(partOf))].map((part) =>
      plainForm(continuous.filter((one) => partOf(one) === part)),
    );
  });
}

function jumpRows({ forms, outline }: Parts, { mesh, boxes, blocks, degree }: Space): Rows[] {
  const { coordinates, breakpoints, nodes, domain } = outline;
  return coordinates.flatMap(({ isPeriodic }, axis) => {
    const jumps = continuousAcross(forms, mesh, axis);
    const starting = new Map<number, number[]>();
    for (const [cell, { min }] of boxes.entries()) {
      if (!starting.has(min[axis])) starting.set(min[axis], []);
      starting.get(min[axis])?.push(cell);
    }
    return boxes.flatMap((box, cell) => {
      const end = box.max[axis];
      const start = isPeriodic && end === domain.max[axis] ? domain.min[axis] : end;
      // On a breakpoint or a periodic seam the known functions may jump, and then it is the fluxes that must agree.
      const fluxes = breakpoints[axis].includes(end) ? forms.interfaces?.faces[axis] : undefined;
      const touches = (other: Box): boolean =>
        other.material === box.material &&
        box.min.every((low, along) => along === axis || (low < other.max[along] && other.min[along] < box.max[along]));
      const neighbours = (starting.get(start) ?? []).filter((other) => touches(boxes[other]));
      return neighbours.flatMap((other) => {
        const { material } = box;
        const face = common(withSide(box, axis, end, end), withSide(boxes[other], axis, end, end)) as Box;
        const plain = jumps.flatMap((own, group) =>
          start !== end || blocks[group].holders[cell] !== blocks[group].holders[other] ? own : [],
        );
        const pairs = fluxes && plain.length > 0 ? [fluxes] : plain.map((form) => [form, form]);
        return pairs.flatMap(([below, above]) => {
          const order = fluxes ? 0 : below.derivatives[0].orders[axis];
          const near = nodes.across({ ...face, material }, degree - order);
          const far = start === end ? near : near.map((node) => ({ ...node, point: node.point.with(axis, start) }));
          const sides = [
            { form: below, cell, nodes: near },
            { form: above, cell: other, nodes: far, sign: -1 },
          ];
          return near.length > 0 ? { sides, weight: BOUNDARY_WEIGHT, term: forms.jumpTerm } : [];
        });
      });
    });
  });
}

function interfaceRows({ forms, outline }: Parts, { boxes, degree }: Space): Rows[] {
  const { nodes, domain } = outline;
  const form = forms.interfaces?.curved;
  if (!form?.relations.length) return [];
  return boxes.flatMap((box, cell) => {
    const border = nodes.border(box, nodes.countFor(degree));
    return [...byCell(outline, boxes, border, ({ beyond }) => beyond as Node)].flatMap(([other, near]) => {
      // Of two cells, the smaller has the denser nodes.
      if ((shareOf(box, domain) - shareOf(boxes[other], domain) || cell - other) > 0) return [];
      const far = near.map((node) => ({ ...node, beyond: node }));
      const sides = [
        { form, cell, nodes: near },
        { form, cell: other, nodes: far, sign: -1 },
      ];
      return { sides, weight: BOUNDARY_WEIGHT, term: forms.jumpTerm };
    });
  });
}

function symmetryRows({ forms, outline }: Parts, { boxes }: Space, interiors: readonly Node[][]): Rows[] {
  return forms.stated.fields.flatMap(({ images }, field) =>
    images
      .filter(({ isStated }) => isStated)
      .flatMap(({ map, sign }) =>
        interiors.flatMap((nodes, cell) => {
          const pairs = nodes.map((node) => [
            node,
            { weight: node.weight, point: wrapped(outline, apply(map, node.point)) },
          ]);
          const form = forms.field(field);
          return [...byCell(outline, boxes, pairs, ([, image]) => image)].map(([other, own]) => ({
            sides: [
              { form, cell, nodes: own.map(([node]) => node) },
              { form, cell: other, nodes: own.map(([, image]) => image), sign: -sign },
            ],
            weight: BOUNDARY_WEIGHT,
            term: forms.jumpTerm,
          }));
        }),
      ),
  );
}

/** Where each observation was made, within the domain. */
export function observedPlaces(outline: Outline, points: Points): number[][] {
  return range(countOf(points)).map((row) =>
    wrapped(
      outline,
      outline.coordinates.map(({ name }) => points[name][row]),
    ),
  );
}

function observationRows({ forms, outline }: Parts, { boxes }: Space, weight: number): Rows[] {
  const { observations, fields } = forms.problem;
  if (!observations) return [];
  const points = observedPlaces(outline, observations.points);
  const count = points.length;
  return [...byCell(outline, boxes, range(count), (row) => ({ point: points[row] }))].flatMap(([cell, rows]) =>
    observations.fields.map((name) => {
      const form = forms.field(fields.findIndex((field) => field.name === name));
      return {
        sides: [{ form, cell, nodes: rows.map((row) => ({ point: points[row], weight: 1 / count })) }],
        targets: [rows.map((row) => observations.points[observedKey(name)][row])],
        weight,
        term: forms.terms.findIndex((term) => term.name === `observed ${name}`),
        isSoft: true,
      };
    }),
  );
}

function integralRows({ forms: { problem, integrals }, outline: { nodes } }: Parts, { boxes, degree }: Space): Rows[] {
  if (integrals.length === 0) return [];
  const spans = problem.coordinates.reduce<Box[]>(
    (parts, { role }, axis) => {
      const ends =
        role === "space"
          ? [0, 0]
          : [...new Set(boxes.flatMap(({ min, max }) => [min[axis], max[axis]]))].sort((a, b) => a - b);
      return parts.flatMap((part) => ends.slice(1).map((end, index) => withSide(part, axis, ends[index], end)));
    },
    [hullOf(boxes)],
  );
  const hasTime = problem.coordinates.some(({ role }) => role === "time");
  return spans
    .flatMap((span) => gaussGrid(nodes.instantOf(span), degree + 1))
    .flatMap(({ point, weight }) =>
      integrals.map(({ form, term, value }) => {
        const sides = slice({ problem, nodes }, boxes, form, point, degree);
        // The first side's targets stand for the whole value.
        const density = value / sides[0].nodes.reduce((total, node) => total + node.weight, 0);
        return {
          sides,
          targets: [sides[0].nodes.map(() => density)],
          weight: Math.sqrt(weight) * (hasTime ? CONSERVATION_WEIGHT : 1),
          term,
          isSummed: true,
          isSoft: hasTime,
        };
      }),
    );
}

function extraRows({ forms, outline: { nodes } }: Parts, { boxes }: Space, extraNodes: readonly ExtraNode[]): Rows[] {
  return extraNodes.map(({ site, point, normal }) => {
    const { form, term } = sitesOf(forms)[site];
    const cell = treeOf(boxes).find(point, nodes.materialAt({ point, normal }));
    return { sides: [{ form, cell, nodes: [{ point, normal, weight: 1 }] }], weight: BOUNDARY_WEIGHT, term };
  });
}

export type RowOptions = { readonly extraNodes?: readonly ExtraNode[]; readonly dataWeight?: number };

export async function rowsOf(
  parts: Parts,
  space: Space,
  { extraNodes = [], dataWeight = 1 }: RowOptions = {},
): Promise<Rows[]> {
  const { forms, outline } = parts;
  const interiors = space.boxes.map((box) => outline.nodes.inside(box, outline.nodes.countFor(space.degree)));
  return [
    ...equationRows(forms, interiors),
    ...conditionRows(parts, space),
    ...jumpRows(parts, space),
    ...interfaceRows(parts, space),
    ...symmetryRows(parts, space, interiors),
    ...observationRows(parts, space, dataWeight),
    ...integralRows(parts, space),
    ...extraRows(parts, space, extraNodes),
    ...((await forms.nonlocal?.rows(parts, space.mesh, space.degree)) ?? []),
  ];
}
