// From a sweep to a surrogate: a network learns the temperature along a cooling fin from two of its constants.
import { readFileSync, writeFileSync } from "node:fs";
import { load } from "ansatz";
import { relativeError } from "./check.js";
import { ansatz, checkError, enterFolder } from "./command.js";

const x = [0.2, 0.4, 0.6, 0.8, 1];

const study = {
  problem: {
    domain: { x: [0, 1] },
    fields: ["T"],
    constants: { m: 1, Bi: 1 },
    equations: ["T'' = m^2*T"],
    conditions: ["T(0) = 1", { on: "x.max", equation: "T_x = -Bi*T" }],
  },
  over: { m: { uniform: [0.5, 3] }, Bi: { uniform: [0, 2] } },
  samples: 64,
  at: { x },
};

function exact([m, Bi]) {
  const profile = (at) => m * Math.cosh(m * (1 - at)) + Bi * Math.sinh(m * (1 - at));
  return x.map((at) => profile(at) / profile(0));
}

enterFolder();
writeFileSync("study.json", JSON.stringify(study, null, 2));
ansatz("sweep study.json --out fin");
const { test } = ansatz("fit fin/runs.npz --width 16 --epochs 2000 --out surrogate");
console.log(`error on the ${test.samples} held-out runs: ${test.relativeL2.toExponential(1)}`);

const surrogate = await load(readFileSync("surrogate/model.safetensors"));
const unseen = [0.8, 1.3, 1.8, 2.3, 2.8].flatMap((m) => [0.2, 1, 1.8].map((Bi) => [m, Bi]));
const { data } = await surrogate.predict(unseen);
checkError(relativeError({ T: data }, { T: unseen.flatMap(exact) }), 5e-3);
