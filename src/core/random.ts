/** Scrambles 32 bits so that each input bit flips about half of the output. */
function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return x ^ (x >>> 15);
}

/** The generator behind all randomness. The `hash` op of every backend gives these same bits. */
export function hash(key: number, counter: number): number {
  return mix(mix((counter + Math.imul(key, 0x9e3779b9)) | 0) ^ key);
}

/**
 * A counter-based stream. `fork` names an independent one, so a draw depends on what it is for
 * (the shuffle of epoch 7, say) and never on what was drawn before it: there is no state to save.
 */
export class Random {
  readonly key: number;
  #counter = 0;

  private constructor(key: number) {
    this.key = key;
  }

  static seeded(seed: number): Random {
    return new Random(hash(hash(1, Math.floor(seed / 0x100000000) | 0), seed | 0));
  }

  fork(label: string, index = 0): Random {
    let key = this.key;
    for (let i = 0; i < label.length; i++) key = hash(key, ~label.charCodeAt(i));
    return new Random(hash(key, index));
  }

  /** Uniform between 0 and 1, both left out. */
  uniform(): number {
    return ((hash(this.key, this.#counter++) >>> 0) + 0.5) / 0x100000000;
  }

  below(limit: number): number {
    return Math.floor(this.uniform() * limit);
  }

  permutation(length: number): Int32Array {
    const order = new Int32Array(length);
    for (let i = 0; i < length; i++) {
      const j = this.below(i + 1);
      order[i] = order[j];
      order[j] = i;
    }
    return order;
  }
}
