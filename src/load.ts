import * as v from "valibot";
import { BACKEND_OPTIONS, type BackendOptions } from "./backends/open.js";
import { AnsatzError, describe } from "./core/errors.js";
import { keys, validate } from "./core/validate.js";
import type { FittedModel } from "./data/fitted-model.js";
import { type Model, type ModelDescription, modelSchema } from "./models/model.js";
import { modelFrom } from "./models/registry.js";
import { Solution } from "./solution/solution.js";
import { openFile } from "./training/fitted/open-file.js";

interface LoadOptions extends BackendOptions {
  /** Needed only when the network is your own function, which a file cannot hold. */
  readonly model?: Model;
}

const schema = keys({ ...BACKEND_OPTIONS, model: v.optional(modelSchema) });

/** Opens what `save()` wrote, or a checkpoint. It runs no code from the file. */
export async function load(
  bytes: Uint8Array | ArrayBuffer,
  options: LoadOptions = {},
): Promise<FittedModel | Solution> {
  const { model: own, ...where } = validate(schema, options, "options");
  return openFile(bytes, where, async ({ kind, state, outcome, networkOf }) => {
    if (kind !== "model" && kind !== "solution") {
      throw new AnsatzError(
        "invalid-file",
        `This file holds the result of ${kind}. Open it with load from "ansatz/quantum".`,
      );
    }
    const description = state.model as ModelDescription | undefined;
    const model = own ?? (description && modelFrom(description));
    if (!model) {
      throw description
        ? new AnsatzError("invalid-file", `This release has no model of the type ${describe(description.type)}.`)
        : new AnsatzError(
            "invalid-argument",
            "This file's network is a user's own function. Pass it again: load(bytes, { model }).",
          );
    }
    if (kind === "solution") return Solution.restore(model, networkOf, outcome, state);
    const network = networkOf(model);
    // Loaded on demand, as a page that solves equations never needs it.
    const { FittedModel } = await import("./data/fitted-model.js");
    return new FittedModel(network, outcome, state);
  });
}
