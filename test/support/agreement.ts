// Runs in Node and in a page alike, so it is handed the library and refers to nothing outside itself.

/** How far WebGPU is from WASM, relative to the norm of each result. */
export async function disagreement({ compile, grad }, { Trainer, mlp, adam }) {
  const distance = (a, b) => Math.hypot(...Array.from(a, (x, i) => x - b[i])) / Math.hypot(...b);
  const wave = (length, size) => Float32Array.from({ length }, (_, i) => size * Math.sin(1 + i * i));
  const results = async (backend) => {
    const network = ([w, x]) => w.matmul(w.matmul(x).tanh()).sin().erf();
    const { value, slopes, far } = await compile(
      (w, x, large) => ({
        value: network([w, x]),
        slopes: grad((both) => network(both).square().mean())([w, x]),
        far: [large.tanh(), large.sin(), grad((x) => x.tanh().sum())(large), grad((x) => x.sin().sum())(large)],
      }),
      { backend },
    )({ data: wave(400, 0.3), shape: [20, 20] }, { data: wave(6000, 1), shape: [20, 300] }, [
      100,
      -100,
      0.5,
      ...wave(99, 100),
    ]);

    const x = Array.from(wave(64, 1), (value) => [value]);
    const trainer = new Trainer(mlp({ sizes: [1, 16, 16, 1] }), {
      backend,
      epochs: 100,
      batchSize: 64,
      optimizer: adam(),
    });
    const fitted = await trainer.fit({ x, y: x.map(([value]) => Math.sin(3 * value)) });
    return {
      values: [value, ...slopes, ...far].map(({ data }) => data),
      training: [fitted.history.trainLoss, (await fitted.predict(x)).data],
    };
  };
  const [gpu, wasm] = [await results("webgpu"), await results("wasm")];
  const worst = (key) => Math.max(...gpu[key].map((data, i) => distance(data, wasm[key][i])));
  return { values: worst("values"), training: worst("training") };
}
