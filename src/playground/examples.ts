import type { Problem } from "../index.js";

interface Example {
  readonly kind: string;
  readonly title: string;
  readonly story: string;
  readonly problem: Problem;
  /** For those that would otherwise keep one waiting. */
  readonly accuracy?: number;
}

const [WAVES, MOTION, SHAPES, DATA] = ["In space and time", "In time alone", "Shapes and fields", "With data"];

export const EXAMPLES: readonly Example[] = [
  {
    kind: WAVES,
    title: "A cooling rod (heat)",
    story: "A rod starts with hot and cold spots. One end is held at zero, and the other is insulated.",
    problem: {
      equations: ["∂u/∂t = α ∂²u/∂x²"],
      conditions: ["u(x, 0) = sin(πx/2) + a sin(5πx/2)", "u(0, t) = 0", "u_x(1, t) = 0"],
      constants: { α: 0.05, a: 0.8 },
      domain: { x: [0, 1], t: [0, 1] },
      fields: ["u"],
    },
  },
  {
    kind: WAVES,
    title: "A shock wave (Burgers)",
    story: "Two streams run into each other, and a smooth wave steepens into a front. u is their velocity.",
    accuracy: 1e-4,
    problem: {
      equations: ["u_t + u u_x = nu u_xx"],
      conditions: ["u(x, 0) = -sin(πx)", { on: "boundary", equation: "u = 0" }],
      constants: { nu: 0.02 },
      domain: { x: [-1, 1], t: [0, 1] },
      fields: ["u"],
    },
  },
  {
    kind: WAVES,
    title: "A vibrating string (wave)",
    story: "A string with fixed ends is bent and let go. u is how far it is from rest.",
    accuracy: 1e-4,
    problem: {
      equations: ["u_tt + b u_t = c² u_xx"],
      conditions: ["u(x, 0) = sin(πx) + sin(3πx)/2", "u_t(x, 0) = 0", { on: "boundary", equation: "u = 0" }],
      constants: { c: 1, b: 0.4 },
      domain: { x: [0, 1], t: [0, 2] },
      fields: ["u"],
    },
  },
  {
    kind: WAVES,
    title: "A quantum particle (complex)",
    story: "A wave packet swings in a harmonic well, as Schrödinger's equation says.",
    accuracy: 1e-3,
    problem: {
      equations: ["i psi_t = -psi_xx/2 + k x² psi/2"],
      conditions: ["psi(x, 0) = exp(-(x - a)²/2)", { on: "boundary", equation: "psi = 0" }],
      constants: { k: 1, a: 1 },
      domain: { x: [-6, 6], t: [0, "π"] },
      fields: ["psi"],
      complex: ["psi"],
    },
  },
  {
    kind: MOTION,
    title: "A struck spring (a blow)",
    story: "Pulled aside and let go, a mass swings until friction stops it. At t = 5 a hammer hits it.",
    problem: {
      equations: ["y'' + b y' + k y = J delta(t - 5)"],
      conditions: ["y(0) = 1", "y'(0) = 0"],
      constants: { b: 0.8, k: 16, J: 3 },
      domain: { t: [0, 10] },
      fields: ["y"],
    },
  },
  {
    kind: MOTION,
    title: "A bouncing ball (events)",
    story: "Each time that the ball meets the ground, an event turns its velocity round and takes a part of it away.",
    problem: {
      equations: ["y'' = -g"],
      conditions: ["y(0) = 10", "y'(0) = 0"],
      events: [
        { name: "bounce", when: "y < 0", then: "y' = -(1 - loss) y'" },
        { name: "rest", when: "y'^2/2 + g y < 0.1 g", stop: true },
      ],
      constants: { g: 9.81, loss: 0.2 },
      domain: { t: [0, 10] },
      fields: ["y"],
    },
  },
  {
    kind: MOTION,
    title: "Predators and prey (a system)",
    story: "Foxes thrive on hares until the hares run short. Each population has its own equation.",
    problem: {
      equations: ["hares' = hares (birth - foxes)", "foxes' = foxes (hares - death)"],
      conditions: ["hares(0) = 2", "foxes(0) = 0.5"],
      constants: { birth: 1, death: 1 },
      domain: { t: [0, 15] },
      fields: ["hares", "foxes"],
    },
  },
  {
    kind: SHAPES,
    title: "A plate with a hole (a shape)",
    story: "A hot pipe passes through a plate. Its sides are kept cold, and its top and bottom are insulated.",
    accuracy: 1e-3,
    problem: {
      equations: ["∇²T = m T"],
      conditions: [
        { on: "pipe", equation: "T = 1" },
        { on: ["x.min", "x.max"], equation: "T = 0" },
        { on: ["y.min", "y.max"], equation: "T_n = 0" },
      ],
      constants: { m: 1 },
      domain: { x: [-1.5, 1.5], y: [-1, 1] },
      fields: ["T"],
      geometry: {
        difference: [
          { box: { min: [-1.5, -1], max: [1.5, 1] } },
          { name: "pipe", ball: { center: [0.2, 0.1], radius: 0.45 } },
        ],
      },
    },
  },
  {
    kind: SHAPES,
    title: "Two materials (a region)",
    story: "Heat crosses a plate from left to right, and takes the easy way through a core that conducts better.",
    accuracy: 1e-3,
    problem: {
      equations: ["div(k grad(T)) = 0"],
      conditions: [
        { on: ["x.min", "x.max"], equation: "T = -x" },
        { on: ["y.min", "y.max"], equation: "T_n = 0" },
      ],
      constants: { ratio: 5, k: "if(core, ratio, 1)" },
      domain: { x: [-1, 1], y: [-1, 1] },
      fields: ["T"],
      regions: { core: { implicit: "x² + y² < 1/4" } },
    },
  },
  {
    kind: SHAPES,
    title: "A stirred cavity (vectors)",
    story: "A moving lid drags a fluid round a box. These are the Navier-Stokes equations.",
    accuracy: 1e-3,
    problem: {
      equations: ["(U·∇)U + ∇p = nu ∇²U", "∇·U = 0"],
      conditions: [
        { on: "y.max", equation: "U = [16 x² (1 - x)², 0]" },
        { on: ["x.min", "x.max", "y.min"], equation: "U = 0" },
        "p(0.5, 0.5) = 0",
      ],
      constants: { nu: 0.05 },
      domain: { x: [0, 1], y: [0, 1] },
      fields: ["u", "v", "p"],
      vectors: { U: ["u", "v"] },
    },
  },
  {
    kind: SHAPES,
    title: "An oval drum (eigenvalues)",
    story: "The six lowest ways in which a drumhead rings. Each eigenvalue is the square of a frequency.",
    accuracy: 1e-3,
    problem: {
      equations: ["-∇²w = λ w"],
      conditions: [{ on: "boundary", equation: "w = 0" }],
      constants: { a: 1.8 },
      domain: { x: [-1, 1], y: [-1, 1] },
      fields: ["w"],
      geometry: { implicit: "x² + a y² < 1" },
      eigenvalue: { name: "λ", count: 6 },
    },
  },
  {
    kind: SHAPES,
    title: "A warm cube (three dimensions)",
    story: "The floor of a cube is warm in the middle, and its other faces are cold. Move the slice to look inside.",
    accuracy: 1e-3,
    problem: {
      equations: ["∇²T = m T"],
      conditions: [
        { on: "z.min", equation: "T = sin(πx) sin(πy)" },
        { on: ["x.min", "x.max", "y.min", "y.max", "z.max"], equation: "T = 0" },
      ],
      constants: { m: 2 },
      domain: { x: [0, 1], y: [0, 1], z: [0, 1] },
      fields: ["T"],
    },
  },
  {
    kind: SHAPES,
    title: "A boundary layer (no end)",
    story: "Blasius' flow along a flat plate. Its last condition holds infinitely far away.",
    problem: {
      equations: ["f''' + f f''/2 = 0"],
      conditions: ["f(0) = suction", "f'(0) = 0", "f'(inf) = 1"],
      constants: { suction: 0 },
      domain: { x: [0, "inf"] },
      fields: ["f"],
    },
  },
  {
    kind: DATA,
    title: "An epidemic (a fit)",
    story:
      "The rates of infection and recovery are found from made-up, noisy counts of the ill. Drop a CSV file to fit yours.",
    problem: {
      equations: ["S' = -beta S I/N", "I' = beta S I/N - gamma I"],
      conditions: ["S(0) = N - 5", "I(0) = 5"],
      constants: { N: 1000 },
      domain: { t: [0, 40] },
      fields: ["I", "S"],
      unknowns: { beta: 1, gamma: 0.1 },
      observations: {
        t: [3, 6, 9, 12, 15, 18, 21, 24, 27, 30, 33, 36, 39],
        I: [21, 44, 139, 244, 311, 251, 197, 118, 86, 41, 37, 12, 14],
      },
    },
  },
  {
    kind: DATA,
    title: "A heated room (a table)",
    story: "A heater follows a timetable while the air outside warms and cools. Time is in hours.",
    problem: {
      equations: ["C T' = power - h (T - outside)"],
      conditions: ["T(0) = 16"],
      constants: {
        C: 0.6,
        h: 0.15,
        outside: "5 - 4 cos(2πt/24)",
        power: { t: [0, 6, 9, 17, 22, 24], values: [1.5, 3.5, 1, 3, 1.5, 1.5], interpolation: "previous" },
      },
      domain: { t: [0, 24] },
      fields: ["T"],
    },
  },
];
