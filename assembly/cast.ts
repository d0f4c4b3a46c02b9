function widen<From>(pair: v128): v128 {
  return isFloat<From>() ? f64x2.promote_low_f32x4(pair) : f64x2.convert_low_i32x4_s(pair);
}

function narrow<To>(pair: v128): v128 {
  return isFloat<To>() ? f32x4.demote_f64x2_zero(pair) : i32x4.trunc_sat_f64x2_s_zero(pair);
}

/** Converts between two different types, four elements at a time. */
export function cast<To, From>(out: usize, input: usize, count: usize): void {
  for (const end = out + count * sizeof<To>(); out < end; out += 4 * sizeof<To>()) {
    if (sizeof<To>() > sizeof<From>()) {
      v128.store(out, inline.always(widen<From>(v128.load64_zero(input))));
      v128.store(out, inline.always(widen<From>(v128.load64_zero(input, 8))), 16);
    } else if (sizeof<To>() < sizeof<From>()) {
      const low = inline.always(narrow<To>(v128.load(input)));
      v128.store(out, i64x2.shuffle(low, inline.always(narrow<To>(v128.load(input, 16))), 0, 2));
    } else {
      v128.store(
        out,
        isFloat<To>() ? f32x4.convert_i32x4_s(v128.load(input)) : i32x4.trunc_sat_f32x4_s(v128.load(input)),
      );
    }
    input += 4 * sizeof<From>();
  }
}
