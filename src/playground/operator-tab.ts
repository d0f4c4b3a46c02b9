import type { Backend } from "../index.js";
import { rasterOf } from "../viz/raster.js";
import { attachBrush } from "./brush.js";
import { button, find } from "./dom.js";
import { CLAY, SAND, SIDE } from "./ground.js";
import { Runner } from "./runner.js";

type Colour = ArrayLike<number>;

/** As the brushes in operator.css. */
const SOIL: Record<number, Colour> = { [CLAY]: [112, 73, 58], [SAND]: [240, 220, 174] };
const UNIT = { label: "", min: 0, max: 1 };
const RAMP = Array.from({ length: SIDE }, (_, step) => step / (SIDE - 1));

/** One pixel a value, in rows of SIDE. */
function draw(canvas: HTMLCanvasElement, values: ArrayLike<number>, colourOf: (value: number) => Colour): void {
  const image = new ImageData(SIDE, values.length / SIDE);
  image.data.fill(255);
  for (let cell = 0; cell < values.length; cell++) image.data.set(colourOf(values[cell]), 4 * cell);
  Object.assign(canvas, { width: image.width, height: image.height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}

/** In the dashboard's colours, from 0 to `max`. */
function drawShades(canvas: HTMLCanvasElement, field: ArrayLike<number>, max: number): void {
  const grid = { width: SIDE, height: field.length / SIDE, values: Float32Array.from(field) };
  const { values, palette } = rasterOf({
    title: "",
    x: UNIT,
    y: UNIT,
    grid,
    colour: { ...UNIT, max },
    palette: "sequential",
  });
  draw(canvas, values, (index) => palette.subarray(3 * index, 3 * index + 3));
}

function drawPressure(figure: HTMLElement, pressure: ArrayLike<number>, top: number): void {
  drawShades(find(figure, ".frame canvas"), pressure, top);
  drawShades(find(figure, ".scale canvas"), RAMP, 1);
  find(figure, ".scale span").textContent = top.toPrecision(2);
  find(figure, ".scale").hidden = false;
}

export function mountOperatorTab(panel: HTMLElement): void {
  const runner = new Runner(panel, (snapshot) => {
    runner.show(snapshot);
    void refresh();
  });
  const ground = new Float64Array(SIDE * SIDE).fill(SAND);
  let grounds = 0;
  let isStale = false;
  let isAsking = false;

  async function showPressures(): Promise<void> {
    const { reference, predicted } = await runner.engine.call("pressures", ground);
    const top = Math.max(...reference);
    drawPressure(find(panel, ".reference"), reference, top);
    if (!predicted) return;
    drawPressure(find(panel, ".predicted"), predicted, top);
    find(panel, ".predicted .frame .hint").hidden = true;
    const error = Math.hypot(...reference.map((value, cell) => predicted[cell] - value)) / Math.hypot(...reference);
    find(panel, ".difference").textContent =
      `On this ground, the prediction is ${(100 * error).toFixed(1)}% from the reference.`;
  }

  /** One question is out at a time, so a fast stroke never builds a queue. */
  async function refresh(): Promise<void> {
    draw(find(panel, ".ground canvas"), ground, (value) => SOIL[value]);
    isStale = true;
    if (isAsking) return;
    isAsking = true;
    while (isStale) {
      isStale = false;
      await runner.attempt("Could not predict.", showPressures);
    }
    isAsking = false;
  }

  const randomise = (): Promise<void> =>
    runner.attempt("Could not make a ground.", async () => {
      ground.set(await runner.engine.call("randomGround", grounds++));
      await refresh();
    });
  const brush = (): number => (find<HTMLInputElement>(panel, '[value="clay"]').checked ? CLAY : SAND);

  attachBrush(find(panel, ".ground .frame"), (cells) => {
    const value = brush();
    for (const cell of cells) ground[cell] = value;
    void refresh();
  });
  button(panel, "random").onclick = randomise;
  button(panel, "clear").onclick = () => {
    ground.fill(brush() === CLAY ? SAND : CLAY);
    void refresh();
  };
  button(panel, "stop").onclick = () => runner.attempt("Could not stop.", () => runner.engine.call("stop"));
  find(panel, "form").onsubmit = async (event) => {
    event.preventDefault();
    const backend = find<HTMLSelectElement>(panel, '[name="backend"]').value as Backend | "auto";
    runner.setBusy(true);
    runner.say({ tone: "busy", headline: "Training…", text: "You can paint while it learns." });
    await runner.attempt("Could not train.", async () => runner.present(await runner.engine.call("train", backend)));
    runner.setBusy(false);
    await refresh();
  };
  void randomise();
}
