// The rows of the least-squares problem on a mesh: equations, conditions, observations, and all that ties cells together.

import { slice } from "../../../cells/slice.js";
import { type Space, shareOf, treeOf } from "../../../cells/space.js";
import { range } from "../../../core/array.js";
import { common } from "../../../geometry/primitives.js";
import { gaussGrid, type Node } from "../../../geometry/sampling/gauss.js";
import { countOf, observedKey, type Points } from "../../../geometry/sampling/points.js";
import { type Box, hullOf, withSide } from "../../../models/boxes.js";
import { apply } from "../../../problem/statement/symmetry.js";
import type { Form } from "../../discrete/forms.js";
import type { Piece } from "../../discrete/pieces.js";
import type { Setting } from "./setting.js";

/** Rows that each say: the sum over the sides of sign × (relation − target) is zero. */
export interface Rows {
  readonly sides: readonly (Piece & { readonly sign?: number })[];
  readonly weight: number;
  /** The position of the first relation's term. */
  readonly term: number;
  /** Of the first side, for each relation and node. */
  targets?: readonly ArrayLike<number>[];
  /** A relation is one row: its integral over the nodes. */
  readonly isSummed?: boolean;
  /** They may disagree with the equations, so finer cells need not lower their misfit. */
  readonly isSoft?: boolean;
}

/** A point of a site at which the solution was found wanting, though it fitted at the nodes around it. */
export type Witness = { readonly site: number; readonly point: readonly number[]; readonly normal?: readonly number[] };

/** Equations and initial values weigh 1. No weight depends on the problem, as every row is scaled by its own size. */
const BOUNDARY_WEIGHT = 0.3;
/** Equations that conserve an integral need no help. This is enough where they leave it open, and too little to bend them. */
const CONSERVATION_WEIGHT = 1e-3;

/** Sorts nodes by the cell that holds each. */
export function byCell<Item>(
  { nodes }: Setting,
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

function wrapped({ problem }: Setting, point: readonly number[]): number[] {
  return problem.coordinates.map(({ min, max, isPeriodic }, axis) =>
    isPeriodic ? point[axis] - (max - min) * Math.floor((point[axis] - min) / (max - min)) : point[axis],
  );
}

function siteRows(setting: Setting, { mesh, degree }: Space, interiors: readonly Node[][]): Rows[] {
  const { sites, pins, nodes, terms } = setting;
  return [...sites, ...pins].flatMap(({ form, place, term }) =>
    mesh[0].boxes.flatMap((box, cell) => {
      const own = term === 0 ? interiors[cell] : nodes.on(place, box, nodes.countFor(degree));
      const weight =
        term === 0 || terms[term].kind === "initial" || (setting.marching && mesh[0].axes.length === 1)
          ? 1
          : BOUNDARY_WEIGHT;
      return own.length > 0 ? { sides: [{ form, cell, nodes: own }], weight, term } : [];
    }),
  );
}

/** On a breakpoint, or on a periodic seam: the forms of the cells below and above it, if the fluxes may jump. */
export function fluxForms(
  { interfaces, breakpoints }: Setting,
  axis: number,
  position: number,
): readonly Form[] | undefined {
  const forms = interfaces?.faces[axis];
  return forms && breakpoints[axis].includes(position) ? forms : undefined;
}

function jumpRows(setting: Setting, { mesh, blocks, degree }: Space): Rows[] {
  const { problem, jumps, nodes, terms, domain } = setting;
  const { boxes } = mesh[0];
  return problem.coordinates.flatMap(({ isPeriodic }, axis) => {
    const starting = new Map<number, number[]>();
    for (const [cell, { min }] of boxes.entries()) {
      if (!starting.has(min[axis])) starting.set(min[axis], []);
      starting.get(min[axis])?.push(cell);
    }
    return boxes.flatMap((box, cell) => {
      const end = box.max[axis];
      const start = isPeriodic && end === domain.max[axis] ? domain.min[axis] : end;
      const fluxes = fluxForms(setting, axis, end);
      const touches = (other: Box): boolean =>
        other.material === box.material &&
        box.min.every((low, along) => along === axis || (low < other.max[along] && other.min[along] < box.max[along]));
      const neighbours = (starting.get(start) ?? []).filter((other) => touches(boxes[other]));
      return neighbours.flatMap((other) => {
        const { material } = box;
        const face = common(withSide(box, axis, end, end), withSide(boxes[other], axis, end, end)) as Box;
        const plain = jumps.flatMap((own, group) =>
          start !== end || blocks[group].holders[cell] !== blocks[group].holders[other] ? own[axis] : [],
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
          return near.length > 0 ? { sides, weight: BOUNDARY_WEIGHT, term: terms.length - 1 } : [];
        });
      });
    });
  });
}

function interfaceRows(setting: Setting, { mesh, degree }: Space): Rows[] {
  const { interfaces, nodes, terms, domain } = setting;
  const [form, { boxes }] = [interfaces?.curved, mesh[0]];
  if (!form?.relations.length) return [];
  return boxes.flatMap((box, cell) => {
    const border = nodes.border(box, nodes.countFor(degree));
    return [...byCell(setting, boxes, border, ({ beyond }) => beyond as Node)].flatMap(([other, near]) => {
      // Of two cells, the smaller has the denser nodes.
      if ((shareOf(box, domain) - shareOf(boxes[other], domain) || cell - other) > 0) return [];
      const far = near.map((node) => ({ ...node, beyond: node }));
      const sides = [
        { form, cell, nodes: near },
        { form, cell: other, nodes: far, sign: -1 },
      ];
      return { sides, weight: BOUNDARY_WEIGHT, term: terms.length - 1 };
    });
  });
}

function symmetryRows(setting: Setting, { mesh }: Space, interiors: readonly Node[][]): Rows[] {
  return setting.stated.fields.flatMap(({ images }, field) =>
    images
      .filter(({ isStated }) => isStated)
      .flatMap(({ map, sign }) =>
        interiors.flatMap((nodes, cell) => {
          const pairs = nodes.map((node) => [
            node,
            { weight: node.weight, point: wrapped(setting, apply(map, node.point)) },
          ]);
          const form = setting.field(field);
          return [...byCell(setting, mesh[0].boxes, pairs, ([, image]) => image)].map(([other, own]) => ({
            sides: [
              { form, cell, nodes: own.map(([node]) => node) },
              { form, cell: other, nodes: own.map(([, image]) => image), sign: -sign },
            ],
            weight: BOUNDARY_WEIGHT,
            term: setting.terms.length - 1,
          }));
        }),
      ),
  );
}

/** Where each observation was made, within the domain. */
export function observedPlaces(setting: Setting, points: Points): number[][] {
  return range(countOf(points)).map((row) =>
    wrapped(
      setting,
      setting.problem.coordinates.map(({ name }) => points[name][row]),
    ),
  );
}

function observationRows(setting: Setting, { mesh }: Space, weight: number): Rows[] {
  const { observations, fields } = setting.problem;
  if (!observations) return [];
  const points = observedPlaces(setting, observations.points);
  const count = points.length;
  return [...byCell(setting, mesh[0].boxes, range(count), (row) => ({ point: points[row] }))].flatMap(([cell, rows]) =>
    observations.fields.map((name) => {
      const form = setting.field(fields.findIndex((field) => field.name === name));
      return {
        sides: [{ form, cell, nodes: rows.map((row) => ({ point: points[row], weight: 1 / count })) }],
        targets: [rows.map((row) => observations.points[observedKey(name)][row])],
        weight,
        term: setting.terms.findIndex((term) => term.name === `observed ${name}`),
        isSoft: true,
      };
    }),
  );
}

function integralRows(setting: Setting, { mesh, degree }: Space): Rows[] {
  const { problem, integrals, terms } = setting;
  if (integrals.length === 0) return [];
  const { boxes } = mesh[0];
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
    .flatMap((span) => gaussGrid(span, degree + 1))
    .flatMap(({ point, weight }) =>
      integrals.map((form, index) => {
        const sides = slice(setting, boxes, form, point, degree);
        // The first side's targets stand for the whole value.
        const density =
          (problem.integrals[index].value ?? 0) / sides[0].nodes.reduce((total, node) => total + node.weight, 0);
        return {
          sides,
          targets: [sides[0].nodes.map(() => density)],
          weight: Math.sqrt(weight) * (hasTime ? CONSERVATION_WEIGHT : 1),
          term: terms.length - 1 - integrals.length + index,
          isSummed: true,
          isSoft: hasTime,
        };
      }),
    );
}

function witnessRows({ sites, nodes }: Setting, { mesh }: Space, witnesses: readonly Witness[]): Rows[] {
  const { min, max } = hullOf(mesh[0].boxes);
  return witnesses
    .filter(({ point }) => point.every((x, axis) => x >= min[axis] && x <= max[axis]))
    .map(({ site, point, normal }) => ({
      sides: [
        {
          form: sites[site].form,
          cell: treeOf(mesh[0].boxes).find(point, nodes.materialAt({ point, normal })),
          nodes: [{ point, normal, weight: 1 }],
        },
      ],
      weight: BOUNDARY_WEIGHT,
      term: sites[site].term,
    }));
}

/** `interiors` has each cell's nodes. The first rows are those of the equations, one entry for each cell. */
export function rowsOf(
  setting: Setting,
  columns: Space,
  interiors: readonly Node[][],
  { witnesses, dataWeight }: { readonly witnesses: readonly Witness[]; readonly dataWeight: number },
): Rows[] {
  return [
    ...siteRows(setting, columns, interiors),
    ...jumpRows(setting, columns),
    ...interfaceRows(setting, columns),
    ...symmetryRows(setting, columns, interiors),
    ...observationRows(setting, columns, dataWeight),
    ...integralRows(setting, columns),
    ...witnessRows(setting, columns, witnesses),
  ];
}
