// What the examples of operators share.

/** The relative L2 error of each sample, averaged. */
export async function sampleError(fitted, { x, y }) {
  const { data } = await fitted.predict(x);
  const [samples] = y.shape;
  const size = data.length / samples;
  let total = 0;
  for (let start = 0; start < data.length; start += size) {
    const exact = y.data.slice(start, start + size);
    total += Math.hypot(...exact.map((value, i) => data[start + i] - value)) / Math.hypot(...exact);
  }
  return total / samples;
}

/** Prints the error on each test set, and makes the process exit with 1 if one is above its bound. */
export async function checkSamples(fitted, tests) {
  console.log(`time: ${process.uptime().toFixed(1)} s`);
  for (const { name, pairs, bound } of tests) {
    const error = await sampleError(fitted, pairs);
    const isMet = error <= bound;
    console.log(`relative error, ${name}: ${error.toPrecision(3)}, ${isMet ? "within" : "ABOVE"} ${bound}`);
    if (!isMet) process.exitCode = 1;
  }
}
