// The view in a page: its events, and the clock that plays time.
import { type Tag, tag, toDom } from "../markup.js";
import type { Snapshot } from "../panels.js";
import { type FlowStyle, firstChoices, isTime, type Overlay, positionOf, valueAt } from "./choices.js";
import type { Action } from "./controls.js";
import { patch } from "./patch.js";
import { view } from "./view.js";

const PLAY_MS = 6000;
const LEAST_FRAME_MS = 30;
/** The rest of the page gets at least this many times as long as a frame took. */
const PAUSE_FACTOR = 3;
/** The share of a plot by which an arrow key moves the pointer. With Shift it is a fifth of that. */
const KEY_STEP = 0.05;
const KEYS: Record<string, readonly [number, number] | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowDown: [0, -1],
  ArrowUp: [0, 1],
};

const clamped = (share: number): number => Math.min(1, Math.max(0, share));
const nearest = ({ target }: Event, selector: string): HTMLElement | null => (target as Element).closest(selector);

/** Takes over the element, and gives the function that shows a snapshot in it. */
export function mount(element: Element): (snapshot: Snapshot) => void {
  const page = element.ownerDocument.defaultView ?? window;

  const choices = firstChoices(!page.matchMedia("(prefers-reduced-motion: reduce)").matches);
  let drawn: Tag = tag("div", { class: "view" });
  const root = toDom(drawn, element.ownerDocument) as HTMLElement;
  element.replaceChildren(root);
  let shown: Snapshot | undefined;
  let [isInSight, isWaiting, due] = [true, false, 0];

  function draw(): void {
    if (!shown) return;
    const start = performance.now();
    const next = view(shown, choices);
    patch(root, drawn, next);
    drawn = next;
    due = start + Math.max(LEAST_FRAME_MS, (1 + PAUSE_FACTOR) * (performance.now() - start));
    play();
  }

  function play(since = performance.now()): void {
    if (isWaiting || !isInSight || !choices.isPlaying || !shown?.sliders.some(isTime)) return;
    isWaiting = true;
    page.requestAnimationFrame(() => {
      isWaiting = false;
      const [now, time] = [performance.now(), shown?.sliders.find(isTime)];
      if (!time || !choices.isPlaying) return;
      if (now < due) return play(since);
      const last = time.stops.length - 1;
      const position = choices.values.has(time.name) ? positionOf(time, choices) : 0;
      // A hidden page gets no frames, and goes on from where it was.
      const step = (last * Math.min(now - since, PLAY_MS / 20)) / PLAY_MS;
      choices.values.set(time.name, valueAt(time, (position + step) % last));
      play(now);
      draw();
    });
  }

  const actions: Record<Action, (value: string, isOn: boolean) => unknown> = {
    show: (title) => Object.assign(choices, { title, pointer: undefined }),
    play: () => Object.assign(choices, { isPlaying: !choices.isPlaying }),
    overlay: (name, isOn) => choices.overlays[isOn ? "delete" : "add"](name as Overlay),
    flow: (style, isOn) => Object.assign(choices, { flow: isOn ? "none" : (style as FlowStyle) }),
    mode: (mode) => choices.values.set("mode", Number(mode)),
  };

  function point(plot: HTMLElement | null, x = 0, y = 0): void {
    if (!plot && !choices.pointer) return;
    choices.pointer = plot ? { title: plot.dataset.title ?? "", x: clamped(x), y: clamped(y) } : undefined;
    draw();
  }

  function hover(event: PointerEvent): void {
    const plot = nearest(event, "[data-title]");
    const { left, bottom, width, height } = (plot ?? root).getBoundingClientRect();
    point(plot, (event.clientX - left) / width, (bottom - event.clientY) / height);
  }

  root.addEventListener("click", (event) => {
    const control = nearest(event, "[data-action]");
    if (!control) return;
    actions[control.dataset.action as Action](control.dataset.value ?? "", control.ariaPressed === "true");
    draw();
  });
  root.addEventListener("input", ({ target }) => {
    const input = target as HTMLInputElement;
    const slider = shown?.sliders.find(({ name }) => name === input.getAttribute("aria-label"));
    if (!slider) return;
    choices.values.set(slider.name, valueAt(slider, input.valueAsNumber));
    if (isTime(slider)) choices.isPlaying = false;
    draw();
  });
  root.addEventListener("pointermove", hover);
  root.addEventListener("pointerdown", hover);
  // A finger leaves as soon as it lifts, and only then can the values under it be read.
  root.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || point(null));
  root.addEventListener("focusout", (event) => nearest(event, "[data-title]") && point(null));
  root.addEventListener("keydown", (event) => {
    const [plot, move] = [nearest(event, "[data-title]"), KEYS[event.key]];
    if (event.key === "Escape") point(null);
    if (!plot || !move || event.altKey || event.metaKey) return;
    event.preventDefault();
    const { pointer } = choices;
    if (!pointer || pointer.title !== plot.dataset.title) return point(plot, 0.5, 0.5);
    const step = event.shiftKey ? KEY_STEP / 5 : KEY_STEP;
    point(plot, pointer.x + step * move[0], pointer.y + step * move[1]);
  });
  new page.IntersectionObserver((entries) => {
    isInSight = entries[entries.length - 1].isIntersecting;
    play();
  }).observe(root);

  return (snapshot) => {
    shown = snapshot;
    draw();
  };
}
