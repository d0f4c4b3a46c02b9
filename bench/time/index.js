// Held-out problems in time, in the form of those in ../hard.
import { withKinds } from "../hard/entry.js";
import { constrained } from "./constrained.js";
import { diffusion } from "./diffusion.js";
import { hybrid } from "./hybrid.js";
import { rates } from "./rates.js";
import { transport } from "./transport.js";
import { waves } from "./waves.js";

export const problems = withKinds({ ...rates, ...constrained, ...hybrid, ...diffusion, ...transport, ...waves });
