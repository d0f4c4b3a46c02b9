import * as v from "valibot";

/** What can be set for a data set, and not for a problem. */
export interface DataOptions {
  /** Bring each channel to mean 0 and deviation 1. By default this is done for built-in models, and not for your own. */
  readonly normalize?: boolean;
}

export const DATA_OPTIONS = { normalize: v.optional(v.boolean("true or false")) };
