import type { Values } from "./array.js";

/** Plain data with typed arrays anywhere in it: all that a file or a snapshot can hold. */
export type State =
  null | undefined | boolean | number | string | Values | readonly State[] | { readonly [key: string]: State };

/** A part of a run that a checkpoint must hold for the run to go on as if it had never stopped. */
export interface Stateful<Saved extends State = State> {
  /** Arrays that come from a machine are filled when it next finishes. */
  save(): Saved;
  restore(state: Saved): void;
}
