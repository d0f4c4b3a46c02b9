// Makes a predicted field keep what its input had, by the smallest shift and stretch that does so.
import * as v from "valibot";
import { range, sameShape, showShape } from "../core/array.js";
import { AnsatzError } from "../core/errors.js";
import { integer, keys, oneOf } from "../core/validate.js";
import { shapeError } from "../ir/shapes.js";
import { concat, type Tensor } from "../ir/tensor.js";

/** In the order in which they are imposed. */
const QUANTITIES = ["mass", "momentum", "energy"] as const;
type Quantity = (typeof QUANTITIES)[number];

/** With u the channel: "mass" is the mean of u, "momentum" that of ρu, and "energy" that of u². */
export type Invariant = {
  readonly quantity: Quantity;
  /** The same in the input and the output. The default is 0. */
  readonly channel?: number;
  /** For momentum, the channel that is ρ. Without it, ρ is 1. */
  readonly density?: number;
};

const channelSchema = v.optional(v.pipe(integer, v.minValue(0, "at least 0")));
const LIST = 'a list of "mass", "momentum", "energy" or { quantity, channel, density }';
export const conserveSchema = v.array(
  v.union(
    [
      v.pipe(
        oneOf(QUANTITIES),
        v.transform((quantity): Invariant => ({ quantity })),
      ),
      keys({ quantity: oneOf(QUANTITIES), channel: channelSchema, density: channelSchema }),
    ],
    LIST,
  ),
  LIST,
);

export function nameOf({ quantity, channel = 0 }: Invariant): string {
  return channel === 0 ? quantity : `${quantity} of channel ${channel}`;
}

/** Each channel as `[rows, points]`. */
export function channelsOf(field: Tensor, output: Tensor): Tensor[] {
  const grid = output.shape.slice(2);
  if (grid.length === 0 || !sameShape(field.shape.slice(-grid.length), grid)) {
    throw shapeError(
      `"conserve" needs inputs and outputs on one grid, but a row has ${showShape(field.shape.slice(1))} and ${showShape(output.shape.slice(1))}.`,
    );
  }
  const flat = field.reshape([field.shape[0], -1, output.size / output.shape[0] / output.shape[1]]);
  return range(flat.shape[1]).map((channel) => flat.slice(1, channel, channel + 1).reshape([flat.shape[0], -1]));
}

export function densityOf({ quantity, channel = 0, density }: Invariant, channels: readonly Tensor[]): Tensor {
  const missing = [channel, density ?? 0].find((wanted) => wanted >= channels.length);
  if (missing !== undefined)
    throw shapeError(`"conserve" names channel ${missing}, which the inputs and the outputs must both have.`);
  if (quantity === "energy") return channels[channel].square();
  return density === undefined ? channels[channel] : channels[channel].mul(channels[density]);
}

export function checkInvariants(invariants: readonly Invariant[]): void {
  for (const { quantity, channel = 0, density } of invariants) {
    const isAlone = invariants.filter((other) => (other.channel ?? 0) === channel).length === 1;
    if (density === undefined || (quantity === "momentum" && density !== channel && isAlone)) continue;
    throw new AnsatzError(
      "invalid-argument",
      '"density" is only for a momentum, and names another channel. Nothing else may be conserved in that momentum\'s channel.',
    );
  }
}

const mean = (values: Tensor): Tensor => values.mean(1).reshape([-1, 1]);
const centred = (values: Tensor): Tensor => values.sub(mean(values));

export function conserving(invariants: readonly Invariant[], input: Tensor, output: Tensor): Tensor {
  const [before, after] = [channelsOf(input, output), channelsOf(output, output)];
  const rank = ({ quantity, density }: Invariant): number =>
    density === undefined ? QUANTITIES.indexOf(quantity) : QUANTITIES.length;
  for (const invariant of invariants.toSorted((a, b) => rank(a) - rank(b))) {
    const { quantity, channel = 0, density } = invariant;
    const [wanted, present] = [before, after].map((channels) => mean(densityOf(invariant, channels)));
    const field = after[channel];
    if (quantity !== "energy") {
      after[channel] = field.add(wanted.sub(present).div(density === undefined ? 1 : mean(after[density])));
      continue;
    }
    // Where the mean is held too, only the departure from it may be stretched.
    // Centring twice keeps the rounding of the first mean from being stretched with it.
    const holdsMean = invariants.some((other) => other.quantity !== "energy" && (other.channel ?? 0) === channel);
    const [goal, departure] = [before[channel], field].map((values) => (holdsMean ? centred(centred(values)) : values));
    const stretch = mean(goal.square()).add(1e-30).sqrt().div(mean(departure.square()).add(1e-30).sqrt());
    after[channel] = field.add(departure.mul(stretch.sub(1)));
  }
  return concat(after, 1).reshape(output.shape);
}
