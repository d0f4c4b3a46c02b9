// The sections of the form, in their order, and the boxes of their lines.
import type { Section } from "./draft.js";

export interface Box {
  key: string;
  label: string;
  before?: string;
  example: string;
}

interface Layout {
  title: string;
  hint: string;
  /** What one line is called. Without it, the section has a single line. */
  noun?: string;
  /** Other sections show only while they have a line. */
  isBasic?: boolean;
  boxes: Box[];
}

export const NAME: Box = { key: "name", label: "name", example: "name" };
const formula = (example: string): Box => ({ key: "equation", label: "formula", example });
const names = (example: string): Box => ({ key: "names", label: "names", example });
const SHAPE: Box = { key: "shape", label: "shape", example: "x² + y² < 1" };
const INTERVAL: Box[] = [
  NAME,
  { key: "min", label: "from", before: "from", example: "0" },
  { key: "max", label: "to", before: "to", example: "1" },
];

export const SECTIONS: Record<Section, Layout> = {
  equations: {
    title: "Equations",
    hint: "what holds everywhere",
    noun: "equation",
    isBasic: true,
    boxes: [formula("u_t = u_xx")],
  },
  conditions: {
    title: "Conditions",
    hint: "at the start and the edges",
    noun: "condition",
    isBasic: true,
    boxes: [formula("u(0, t) = 0"), { key: "on", label: "place", before: "on", example: "place" }],
  },
  events: {
    title: "Events",
    hint: "jumps, switches and stops",
    noun: "event",
    boxes: [
      { key: "when", label: "comparison", before: "when", example: "y < 0" },
      { key: "actions", label: "assignments, or stop", before: "then", example: "y' = -y'; stop" },
      { ...NAME, before: "named" },
    ],
  },
  constants: {
    title: "Constants",
    hint: "numbers, formulas or tables",
    noun: "constant",
    isBasic: true,
    boxes: [NAME, { key: "value", label: "value", before: "=", example: "0.01/pi" }],
  },
  fields: { title: "Fields", hint: "what to solve for", isBasic: true, boxes: [names("u, v")] },
  vectors: {
    title: "Vectors",
    hint: "a field for each axis of space",
    noun: "vector",
    boxes: [NAME, { ...names("u, v"), label: "fields", before: "=" }],
  },
  complex: { title: "Complex fields", hint: "i is then the imaginary unit", boxes: [names("psi")] },
  domain: { title: "Domain", hint: "t is time, the rest is space", noun: "coordinate", isBasic: true, boxes: INTERVAL },
  periodic: { title: "Periodic", hint: "coordinates that wrap around", boxes: [names("x")] },
  geometry: { title: "Shape", hint: "an inequality, or JSON", boxes: [SHAPE] },
  regions: {
    title: "Regions",
    hint: "each is 1 inside, 0 outside",
    noun: "region",
    boxes: [NAME, { ...SHAPE, before: "is" }],
  },
  parameters: { title: "Parameters", hint: "solved for a whole range", noun: "parameter", boxes: INTERVAL },
  eigenvalue: {
    title: "Eigenvalue",
    hint: "and how many to find",
    boxes: [
      { ...NAME, example: "λ" },
      { key: "count", label: "count", before: "count", example: "1" },
      { key: "near", label: "near", before: "near", example: "0" },
    ],
  },
  unknowns: {
    title: "Unknowns",
    hint: "constants to find from data",
    noun: "unknown",
    boxes: [NAME, { key: "guess", label: "first guess", before: "first guess", example: "1" }],
  },
  observations: {
    title: "Observations",
    hint: "coordinates and fields",
    noun: "column",
    boxes: [NAME, { key: "values", label: "values", before: "=", example: "0, 0.5, 1" }],
  },
  other: {
    title: "Other keys",
    hint: "symmetry and more, as JSON",
    boxes: [{ key: "json", label: "JSON", example: '{ "transform": { "u": "x*u" } }' }],
  },
};
