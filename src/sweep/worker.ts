// What a worker of the pool runs. The build makes it dist/*/sweep-worker.js.
import { workers } from "#workers";
import { perform, type Study } from "./study.js";

/** The study comes only when it differs from the last one. */
export interface Request {
  readonly study?: Study;
  readonly index: number;
}

let current: Study;

const port = workers.connect(async (message) => {
  const { study = current, index } = message as Request;
  current = study;
  port.post(await perform(study, index));
});
port.post("ready");
