import { AnsatzError, describe } from "../core/errors.js";
import { keys, validate } from "../core/validate.js";
import type { Callback, Watcher } from "../training/monitoring/callbacks.js";
import { tag, toDom } from "./markup.js";
import type { Snapshot } from "./panels.js";
import { dataSchema, snapshot, type ViewOptions } from "./snapshot.js";
import { style } from "./style.js";
import { mount } from "./viewer/mount.js";

export interface Dashboard extends Callback {
  /** Draws a snapshot, such as one that a worker has posted. */
  show(snapshot: Snapshot): void;
}

const LEAST_PAUSE_MS = 250;
/** Training gets at least this many times as long as an update took. */
const PAUSE_FACTOR = 12;

const styled = new WeakSet<Node>();

/** A constructed sheet, as a content security policy may forbid a style element. */
function adoptStyle(element: Element): void {
  const root = (element.isConnected ? element.getRootNode() : element.ownerDocument) as Document | ShadowRoot;
  if (styled.has(root)) return;
  const sheet = new (element.ownerDocument.defaultView ?? window).CSSStyleSheet();
  sheet.replaceSync(style());
  root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
  styled.add(root);
}

function showIn(element: Element): Dashboard["show"] {
  const root = toDom(tag("section", { class: "ansatz", "aria-label": "Training dashboard" }), element.ownerDocument);
  element.replaceChildren(root);
  const draw = mount(root as Element);
  return (next) => {
    if (!Array.isArray(next?.frames))
      throw new AnsatzError(
        "invalid-argument",
        `show takes what "await snapshot(...)" gives, but got ${describe(next)}.`,
      );
    adoptStyle(element);
    draw(next);
  };
}

/** Live views of a run, in place of the element's contents. Pass it among the `callbacks`, or call `show`. */
export function dashboard(element: Element, options: ViewOptions = {}): Dashboard {
  if (typeof element?.replaceChildren !== "function") {
    const message = `dashboard takes an element of a page, but got ${describe(element)}. Without a page, use report.`;
    throw new AnsatzError("invalid-argument", message);
  }
  const { data } = validate(keys({ data: dataSchema }), options, "options");
  const show = showIn(element);
  let due = 0;
  let latest: Snapshot | undefined;
  const watcher: Dashboard & Watcher = {
    show,
    metrics: ["weights", "learningRate"],
    onStart() {
      [due, latest] = [0, undefined];
    },
    async onEpoch(report) {
      const start = performance.now();
      if (start < due) return;
      latest = await snapshot(report, { data });
      show(latest);
      const end = performance.now();
      due = end + Math.max(LEAST_PAUSE_MS, PAUSE_FACTOR * (end - start));
    },
    async onEnd({ result, error }) {
      if (result) return show(await snapshot(result, { data }));
      const warnings = [error instanceof Error ? error.message : String(error)];
      if (latest) show({ ...latest, status: { text: "Failed", tone: "bad" }, warnings });
    },
  };
  return watcher;
}
