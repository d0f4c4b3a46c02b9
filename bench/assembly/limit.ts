// The most multiply-adds that 128-bit vectors allow: twelve independent chains, and no memory traffic.

/** Each turn is six multiplications and six additions of four lanes. */
export function spin(turns: i32, factor: f32, term: f32): f32 {
  const factors = f32x4.splat(factor);
  const terms = f32x4.splat(term);
  let a = f32x4.splat(1),
    b = f32x4.splat(2),
    c = f32x4.splat(3),
    d = f32x4.splat(4),
    e = f32x4.splat(5),
    f = f32x4.splat(6);
  let g = a,
    h = b,
    i = c,
    j = d,
    k = e,
    l = f;
  do {
    a = f32x4.mul(a, factors);
    b = f32x4.mul(b, factors);
    c = f32x4.mul(c, factors);
    d = f32x4.mul(d, factors);
    e = f32x4.mul(e, factors);
    f = f32x4.mul(f, factors);
    g = f32x4.add(g, terms);
    h = f32x4.add(h, terms);
    i = f32x4.add(i, terms);
    j = f32x4.add(j, terms);
    k = f32x4.add(k, terms);
    l = f32x4.add(l, terms);
  } while (--turns > 0);
  const products = f32x4.add(f32x4.add(f32x4.add(a, b), f32x4.add(c, d)), f32x4.add(e, f));
  const sums = f32x4.add(f32x4.add(f32x4.add(g, h), f32x4.add(i, j)), f32x4.add(k, l));
  return f32x4.extract_lane(f32x4.add(products, sums), 0);
}
