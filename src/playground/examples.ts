import type { Problem } from "../index.js";

export const EXAMPLES: readonly { title: string; story: string; problem: Problem }[] = [
  {
    title: "A shock wave (Burgers)",
    story: "Two streams run into each other, and a smooth wave steepens into a front. u is their velocity.",
    problem: {
      domain: { x: [-1, 1], t: [0, 1] },
      fields: ["u"],
      constants: { nu: 0.02 },
      equations: ["u_t + u*u_x = nu*u_xx"],
      conditions: [
        { on: "t.min", equation: "u = -sin(pi*x)" },
        { on: ["x.min", "x.max"], equation: "u = 0" },
      ],
    },
  },
  {
    title: "A mass on a spring",
    story: "Pulled aside and let go, it swings until friction stops it. u is its position.",
    problem: {
      domain: { t: [0, 4] },
      fields: ["u"],
      constants: { friction: 1, stiffness: 16 },
      equations: ["u_tt + friction*u_t + stiffness*u = 0"],
      conditions: [
        { on: "t.min", equation: "u = 1" },
        { on: "t.min", equation: "u_t = 0" },
      ],
    },
  },
  {
    title: "A cooling rod (heat)",
    story: "One end is held at room temperature and the other is insulated. Units are kelvins, metres and seconds.",
    problem: {
      domain: { x: [0, 0.05], t: [0, 200] },
      fields: ["T"],
      constants: { alpha: 1e-5 },
      equations: ["T_t = alpha*T_xx"],
      conditions: [
        { on: "t.min", equation: "T = 293 + 60*sin(10*pi*x)" },
        { on: "x.min", equation: "T = 293" },
        { on: "x.max", equation: "T_n = 0" },
      ],
    },
  },
  {
    title: "A vibrating string (wave)",
    story: "A string with fixed ends is bent and let go. u is how far it is from rest.",
    problem: {
      domain: { x: [0, 1], t: [0, 2] },
      fields: ["u"],
      equations: ["u_tt = u_xx"],
      conditions: [
        { on: "t.min", equation: "u = sin(pi*x)" },
        { on: "t.min", equation: "u_t = 0" },
        { on: "boundary", equation: "u = 0" },
      ],
    },
  },
  {
    title: "A plate with a hole (Laplace)",
    story: "A hot pipe passes through a plate whose edges are kept cold. The hole is under “Other keys”.",
    problem: {
      domain: { x: [-1, 1], y: [-1, 1] },
      geometry: {
        difference: [
          { box: { min: [-1, -1], max: [1, 1] } },
          { name: "pipe", ball: { center: [0.2, 0.1], radius: 0.35 } },
        ],
      },
      fields: ["T"],
      equations: ["laplace(T) = 0"],
      conditions: [
        { on: "pipe", equation: "T = 1" },
        { on: ["x.min", "x.max", "y.min", "y.max"], equation: "T = 0" },
      ],
    },
  },
  {
    title: "Predators and prey (a system)",
    story: "Foxes thrive on hares until the hares run short. Each population has its own equation.",
    problem: {
      domain: { t: [0, 10] },
      fields: ["hares", "foxes"],
      equations: ["hares_t = hares*(1 - foxes)", "foxes_t = foxes*(hares - 1)"],
      conditions: [
        { on: "t.min", equation: "hares = 2" },
        { on: "t.min", equation: "foxes = 0.5" },
      ],
    },
  },
  {
    title: "A decay rate from data (inverse)",
    story: "The rate k is not known. It is found from four measurements, which are under “Other keys”.",
    problem: {
      domain: { t: [0, 1] },
      fields: ["u"],
      equations: ["u_t = -k*u"],
      unknowns: { k: 1 },
      observations: { t: [0, 0.25, 0.5, 1], u: [1, 0.607, 0.368, 0.135] },
    },
  },
];
