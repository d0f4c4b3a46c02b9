import { solve } from "ansatz";

const form = document.querySelector("form");
const status = document.querySelector("output");
const { equation, start, stop } = form.elements;

async function draw(solution) {
  const x = Array.from({ length: 301 }, (_, i) => i / 150 - 1);
  const { u } = await solution.predict({ x });
  const largest = Math.max(...u.map(Math.abs)) || 1;
  const points = x.map((at, i) => `${300 * (at + 1)},${150 - (140 * u[i]) / largest}`);
  document.querySelector("polyline").setAttribute("points", points.join(" "));
  document.querySelector("text").textContent = largest.toPrecision(3);
}

form.onsubmit = async (event) => {
  event.preventDefault();
  const controller = new AbortController();
  stop.onclick = () => controller.abort();
  [start.disabled, stop.disabled] = [true, false];
  try {
    const problem = {
      domain: { x: [-1, 1] },
      fields: ["u"],
      equations: [equation.value],
      conditions: [{ on: "boundary", equation: "u = 0" }],
    };
    const solution = await solve(problem, {
      signal: controller.signal,
      onEpoch({ epoch, loss }) {
        status.value = `Epoch ${epoch}, loss ${loss.toExponential(1)}`;
      },
    });
    await draw(solution);
    const outcome = solution.converged ? "Solved" : "Not converged";
    const summary = `${controller.signal.aborted ? "Stopped" : outcome}: estimated error ${solution.errorEstimate.toExponential(1)}`;
    status.value = [summary, ...solution.warnings].join("\n");
  } catch (error) {
    status.value = error.message;
  } finally {
    [start.disabled, stop.disabled] = [false, true];
  }
};
