// Six FNOs learn Burgers' equation. The validation samples choose one, and other samples then test it.
import { readFileSync, writeFileSync } from "node:fs";
import { periodicBurgers, writeNpz } from "ansatz/io";
import { ansatz, checkError, enterFolder } from "./command.js";

const study = {
  data: "train.npz",
  over: { modes: [2, 4, 8], "learning-rate": [0.001, 0.01] },
  options: { width: 12, epochs: 20, test: "test.npz" },
};

const flow = { resolution: 32, viscosity: 0.05, time: 0.2 };

enterFolder();
writeFileSync("train.npz", writeNpz(periodicBurgers({ ...flow, samples: 160 })));
writeFileSync("test.npz", writeNpz(periodicBurgers({ ...flow, samples: 50, seed: 1 })));
writeFileSync("study.json", JSON.stringify(study, null, 2));
const { best } = ansatz("sweep study.json --out fits");
console.log(readFileSync("fits/summary.csv", "utf8"));
checkError(best.testError, 5e-2);
