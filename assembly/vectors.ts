// The f64 algebra of quasi-Newton methods. Vectors are padded to whole lines, with any values.
import { clear } from "./copy";
import { Frame, Instruction, resolve } from "./instruction";

function multiplyAdd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function dot(a: usize, b: usize, bytes: usize): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let i: usize = 0;
  for (; i + 32 <= bytes; i += 32) {
    even = multiplyAdd(even, v128.load(a + i), v128.load(b + i));
    odd = multiplyAdd(odd, v128.load(a + i, 16), v128.load(b + i, 16));
  }
  let sum = total(f64x2.add(even, odd));
  for (; i < bytes; i += 8) sum += load<f64>(a + i) * load<f64>(b + i);
  return sum;
}

/** out = alpha a + beta b */
export function combine(out: usize, alpha: f64, a: usize, beta: f64, b: usize, bytes: usize): void {
  const alphas = f64x2.splat(alpha);
  const betas = f64x2.splat(beta);
  for (let i: usize = 0; i < bytes; i += 16) {
    v128.store(out + i, multiplyAdd(f64x2.mul(alphas, v128.load(a + i)), betas, v128.load(b + i)));
  }
}

/**
 * H = scale H + p qᵀ + r sᵀ, and then H x, in one pass over the lower triangle of a symmetric H.
 * Rows are stored in pairs: for each two columns, two numbers of one row and then two of the other.
 */
@unmanaged
export class SymmetricInstruction extends Instruction {
  matrix: usize;
  scale: usize;
  p: usize;
  q: usize;
  r: usize;
  s: usize;
  x: usize;
  /** Each band's share of H x, `vectorBytes` apart. */
  shares: usize;
  vectorBytes: usize;
  /** The first pair of rows of each band, and one past the last. */
  bands: usize;
}

function updatePair(step: SymmetricInstruction, frame: Frame, pair: usize, share: usize): void {
  const diagonal: usize = 16 * pair;
  const q = resolve(frame, step.q);
  const s = resolve(frame, step.s);
  const x = resolve(frame, step.x);
  const p = resolve(frame, step.p) + diagonal;
  const r = resolve(frame, step.r) + diagonal;
  const scale = v128.load64_splat(resolve(frame, step.scale));
  const p0 = v128.load64_splat(p),
    p1 = v128.load64_splat(p, 8);
  const r0 = v128.load64_splat(r),
    r1 = v128.load64_splat(r, 8);
  const x0 = v128.load64_splat(x + diagonal),
    x1 = v128.load64_splat(x + diagonal, 8);
  let entries = resolve(frame, step.matrix) + diagonal * (pair + 1);
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  for (let j: usize = 0; j <= diagonal; j += 16) {
    const qs = v128.load(q + j);
    const ss = v128.load(s + j);
    const row0 = multiplyAdd(multiplyAdd(f64x2.mul(scale, v128.load(entries)), p0, qs), r0, ss);
    const row1 = multiplyAdd(multiplyAdd(f64x2.mul(scale, v128.load(entries, 16)), p1, qs), r1, ss);
    v128.store(entries, row0);
    v128.store(entries, row1, 16);
    const xs = v128.load(x + j);
    sum0 = multiplyAdd(sum0, row0, xs);
    sum1 = multiplyAdd(sum1, row1, xs);
    v128.store(share + j, multiplyAdd(multiplyAdd(v128.load(share + j), row0, x0), row1, x1));
    entries += 32;
  }
  // The block on the diagonal is stored whole, so what the loop added for its mirror image is replaced.
  store<f64>(share + diagonal, total(sum0));
  store<f64>(share + diagonal, total(sum1), 8);
}

/** A unit is one band of rows. */
export function runSymmetricUpdate(step: SymmetricInstruction, frame: Frame, from: usize, to: usize): void {
  for (let band = from; band < to; band++) {
    const share = resolve(frame, step.shares) + band * step.vectorBytes;
    const bounds = resolve(frame, step.bands) + 4 * band;
    clear(share, step.vectorBytes);
    for (let pair = load<usize>(bounds); pair < load<usize>(bounds, 4); pair++) updatePair(step, frame, pair, share);
  }
}
