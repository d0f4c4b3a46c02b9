// The entry `ansatz/viz`. The dashboard needs a page; snapshots and reports are made on every platform.

export { type Dashboard, dashboard } from "./viz/dashboard.js";
export type { Snapshot } from "./viz/panels.js";
export { report } from "./viz/report.js";
export { snapshot } from "./viz/snapshot.js";
