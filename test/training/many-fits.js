// Run with --expose-gc. Prints the bytes in use after a warm-up, and again after a thousand more fits.
import { lbfgs, mlp, Trainer } from "ansatz";

const data = { x: [0, 0.5, 1], y: [0, 1, 0] };
const problem = { domain: { x: [0, 1] }, fields: ["u"], equations: ["u_x = 1"] };

async function bytesAfter(fits) {
  for (let seed = 0; seed < fits; seed++) {
    const options = { seed, epochs: 1, optimizer: seed % 2 ? lbfgs() : undefined };
    const trainer = new Trainer(mlp({ sizes: [1, 2, 1] }), options);
    if (seed % 25 === 0) await (await trainer.fit(problem)).predict({ x: data.x });
    else await (await trainer.fit(data)).predict(data.x);
  }
  // Weak references hold until the turn ends.
  for (let pass = 0; pass < 3; pass++) {
    await new Promise((resolve) => setTimeout(resolve));
    gc();
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

console.log(JSON.stringify([await bytesAfter(200), await bytesAfter(1000)]));
