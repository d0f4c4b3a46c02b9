// The most multiply-adds that 128-bit vectors allow: twelve independent chains, and no memory traffic.

function turned(x: v128, constant: v128): v128 {
  return f32x4.add(f32x4.mul(x, constant), constant);
}

/** Each turn is twelve multiplications and twelve additions of four lanes. */
export function spin(turns: i32, factor: f32): f32 {
  const constant = f32x4.splat(factor);
  let a = f32x4.splat(1),
    b = f32x4.splat(2),
    c = f32x4.splat(3),
    d = f32x4.splat(4),
    e = f32x4.splat(5),
    f = f32x4.splat(6),
    g = f32x4.splat(7),
    h = f32x4.splat(8),
    i = f32x4.splat(9),
    j = f32x4.splat(10),
    k = f32x4.splat(11),
    l = f32x4.splat(12);
  do {
    a = inline.always(turned(a, constant));
    b = inline.always(turned(b, constant));
    c = inline.always(turned(c, constant));
    d = inline.always(turned(d, constant));
    e = inline.always(turned(e, constant));
    f = inline.always(turned(f, constant));
    g = inline.always(turned(g, constant));
    h = inline.always(turned(h, constant));
    i = inline.always(turned(i, constant));
    j = inline.always(turned(j, constant));
    k = inline.always(turned(k, constant));
    l = inline.always(turned(l, constant));
  } while (--turns > 0);
  const first = f32x4.add(f32x4.add(f32x4.add(a, b), f32x4.add(c, d)), f32x4.add(e, f));
  const second = f32x4.add(f32x4.add(f32x4.add(g, h), f32x4.add(i, j)), f32x4.add(k, l));
  return f32x4.extract_lane(f32x4.add(first, second), 0);
}
