// Held-out problems: they measure the solver only as long as it is not tuned on them.
// `target` is the relative L2 error to reach in a minute of one core, and `floor` bounds the reference's own error.
import { withKinds } from "./entry.js";
import { flows } from "./flows.js";
import { fronts } from "./fronts.js";
import { layers } from "./layers.js";
import { mixed } from "./mixed.js";
import { orbits } from "./orbits.js";
import { oscillations } from "./oscillations.js";
import { plates } from "./plates.js";
import { waves } from "./waves.js";

export const problems = withKinds({
  "moving front": fronts,
  layers,
  "nonlinear wave": waves,
  "relaxation oscillation": oscillations,
  "close orbit": orbits,
  plate: plates,
  "flow in time": flows,
  "mixed conditions": mixed,
});
