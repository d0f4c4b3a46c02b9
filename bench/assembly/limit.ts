// The most multiply-adds that 128-bit vectors allow: twelve independent chains, and no memory traffic.

function turned<T>(x: v128, constant: v128): v128 {
  return v128.add<T>(v128.mul<T>(x, constant), constant);
}

/** Each turn is twelve multiplications and twelve additions of vectors. */
function spin<T>(turns: i32, factor: T): T {
  const constant = v128.splat<T>(factor);
  let a = v128.splat<T>(1),
    b = v128.splat<T>(2),
    c = v128.splat<T>(3),
    d = v128.splat<T>(4),
    e = v128.splat<T>(5),
    f = v128.splat<T>(6),
    g = v128.splat<T>(7),
    h = v128.splat<T>(8),
    i = v128.splat<T>(9),
    j = v128.splat<T>(10),
    k = v128.splat<T>(11),
    l = v128.splat<T>(12);
  do {
    a = inline.always(turned<T>(a, constant));
    b = inline.always(turned<T>(b, constant));
    c = inline.always(turned<T>(c, constant));
    d = inline.always(turned<T>(d, constant));
    e = inline.always(turned<T>(e, constant));
    f = inline.always(turned<T>(f, constant));
    g = inline.always(turned<T>(g, constant));
    h = inline.always(turned<T>(h, constant));
    i = inline.always(turned<T>(i, constant));
    j = inline.always(turned<T>(j, constant));
    k = inline.always(turned<T>(k, constant));
    l = inline.always(turned<T>(l, constant));
  } while (--turns > 0);
  const first = v128.add<T>(v128.add<T>(v128.add<T>(a, b), v128.add<T>(c, d)), v128.add<T>(e, f));
  const second = v128.add<T>(v128.add<T>(v128.add<T>(g, h), v128.add<T>(i, j)), v128.add<T>(k, l));
  return v128.extract_lane<T>(v128.add<T>(first, second), 0);
}

export function f32Spin(turns: i32, factor: f32): f32 {
  return spin<f32>(turns, factor);
}

export function f64Spin(turns: i32, factor: f64): f64 {
  return spin<f64>(turns, factor);
}
