// Painting on a square grid, by pointer or keyboard.
import { find } from "./dom.js";
import { SIDE } from "./ground.js";

const RADIUS = 3;
const ARROWS: Record<string, [number, number] | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** The cells within the brush's reach, as it moves in a straight line. */
function cellsAlong([fromX, fromY]: number[], [toX, toY]: number[]): number[] {
  const steps = Math.ceil(Math.hypot(toX - fromX, toY - fromY)) || 1;
  const path = Array.from({ length: steps + 1 }, (_, step) => [
    fromX + ((toX - fromX) * step) / steps,
    fromY + ((toY - fromY) * step) / steps,
  ]);
  return [...Array(SIDE * SIDE).keys()].filter((cell) =>
    path.some(([x, y]) => Math.hypot((cell % SIDE) + 0.5 - x, Math.floor(cell / SIDE) + 0.5 - y) <= RADIUS),
  );
}

export function attachBrush(frame: HTMLElement, paint: (cells: number[]) => void): void {
  const cursor = find(frame, ".cursor");
  const percent = (cells: number): string => `${(100 * cells) / SIDE}%`;
  let position = [SIDE / 2, SIDE / 2];

  function moveTo(target: number[], isPainting: boolean): void {
    const next = target.map((value) => Math.min(SIDE, Math.max(0, value)));
    if (isPainting) paint(cellsAlong(position, next));
    position = next;
    Object.assign(cursor.style, { left: percent(next[0]), top: percent(next[1]), width: percent(2 * RADIUS) });
  }

  function under({ clientX, clientY }: PointerEvent): number[] {
    const { left, top, width, height } = frame.getBoundingClientRect();
    return [(SIDE * (clientX - left)) / width, (SIDE * (clientY - top)) / height];
  }

  frame.onpointerdown = (event) => {
    if (event.button !== 0) return;
    frame.setPointerCapture(event.pointerId);
    position = under(event);
    moveTo(position, true);
  };
  frame.onpointermove = (event) => moveTo(under(event), frame.hasPointerCapture(event.pointerId));
  frame.onkeydown = (event) => {
    const step = ARROWS[event.key];
    if (step) moveTo([position[0] + step[0], position[1] + step[1]], event.shiftKey);
    else if (event.key === " " || event.key === "Enter") moveTo(position, true);
    else return;
    event.preventDefault();
  };
  moveTo(position, false);
}
