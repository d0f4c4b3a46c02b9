// WGSL lets its own sin be off by 5e-4, and its tanh overflow. These are good to a few units in the last place.

// ln 2 in two parts. The first is short enough that its product with an exponent is exact.
const LN2_HIGH = 0.693359375;
const LN2_LOW = -2.12194440e-4;
const PI = 3.14159265358979;

// e^r - 1, for |r| up to ln(2) / 2.
fn expm1_series(r: f32) -> f32 {
  return r + r * r * (0.5 + r * (1.0 / 6 + r * (1.0 / 24 + r * (1.0 / 120 + r * (1.0 / 720 + r * (1.0 / 5040))))));
}

fn power_of_two(n: i32) -> f32 { return bitcast<f32>((n + 127) << 23u); }

fn exp_f32(x: f32) -> f32 {
  let bounded = clamp(x, -104.0, 89.0);
  let n = round(bounded * 1.44269504089);
  let fraction = 1.0 + expm1_series(fma(-n, LN2_LOW, fma(-n, LN2_HIGH, bounded)));
  // In two halves, since 2^n alone may be out of range.
  let half_n = i32(n) >> 1u;
  let y = fraction * power_of_two(half_n) * power_of_two(i32(n) - half_n);
  return keep_nan(select(y, infinity(), x > 88.722835), x);
}

fn expm1_f32(x: f32) -> f32 {
  return select(exp_f32(x) - 1.0, expm1_series(x), magnitude(x) < magnitude(0.35));
}

// For x from -80 to 0.
fn expm1_negative(x: f32) -> f32 {
  let n = round(x * 1.44269504089);
  let scale = power_of_two(i32(n));
  return fma(scale, expm1_series(fma(-n, LN2_LOW, fma(-n, LN2_HIGH, x))), scale - 1.0);
}

fn tanh_f32(x: f32) -> f32 {
  let t = expm1_negative(-2.0 * min(abs(x), 10.0));
  return keep_nan(with_sign(select(t / (t + 2.0), 1.0, abs(x) > 9.0), x), x);
}

fn sigmoid_f32(x: f32) -> f32 {
  let small = exp_f32(-abs(x));
  return select(1.0, small, has_sign(x)) / (1.0 + small);
}

// ln(1 + f), for f from -0.3 to 0.42, as 2 atanh(s).
fn log1p_series(f: f32) -> f32 {
  let s = f / (2.0 + f);
  let z = s * s;
  return f - s * (f - z * (2.0 / 3 + z * (2.0 / 5 + z * (2.0 / 7 + z * (2.0 / 9)))));
}

fn log_f32(x: f32) -> f32 {
  // A subnormal is its bits times 2^-149.
  let is_subnormal = magnitude(x) < 0x00800000u;
  let bits = bitcast<i32>(select(x, f32(magnitude(x)), is_subnormal));
  let exponent = (bits - 0x3f3504f3) >> 23u;
  let n = f32(exponent - select(0, 149, is_subnormal));
  let y = fma(n, LN2_HIGH, fma(n, LN2_LOW, log1p_series(bitcast<f32>(bits - (exponent << 23u)) - 1.0)));
  return select(select(select(y, x, magnitude(x) >= 0x7f800000u), nan(), has_sign(x)), -infinity(), is_zero(x));
}

fn log1p_f32(x: f32) -> f32 {
  return select(log_f32(1.0 + x), log1p_series(x), magnitude(x) < magnitude(0.3));
}

fn softplus_f32(x: f32) -> f32 { return keep_nan(max(x, 0.0) + log1p_f32(exp_f32(-abs(x))), x); }

// Its relative error grows with the logarithm of the result, to 1e-5 at the ends of the range.
fn pow_f32(a: f32, b: f32) -> f32 {
  let is_one = magnitude(a) == magnitude(1.0);
  let size = select(exp_f32(b * log_f32(abs(a))), 1.0, is_one & !is_nan(b));
  let is_whole = floor(b) == b;
  let is_odd = is_whole & (floor(0.5 * b) != 0.5 * b);
  let is_complex = has_sign(a) & !is_whole & !is_zero(a) & !is_infinite(a);
  let y = select(select(size, with_sign(size, a), is_odd), nan(), is_complex | either_nan(a, b));
  return select(y, 1.0, is_zero(b) | (is_one & !has_sign(a)));
}

fn erf_f32(x: f32) -> f32 {
  let z = x * x;
  let tail = 1.0 / 216 + z * (-1.0 / 1320 + z * (1.0 / 9360 + z * (-1.0 / 75600 + z * (1.0 / 685440))));
  let near = 1.1283791671 * x * (1.0 + z * (-1.0 / 3 + z * (0.1 + z * (-1.0 / 42 + z * tail))));
  // Abramowitz and Stegun, 7.1.26.
  let size = min(abs(x), 5.0);
  let t = 1.0 / (1.0 + 0.3275911 * size);
  let ratio = t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
  return keep_nan(select(with_sign(1.0 - ratio * exp_f32(-size * size), x), near, abs(x) < 0.9), x);
}

// The bits of 1 / (2 pi), after one word of zeros.
const TURNS_PER_RADIAN = array(0u, 0x28be60dbu, 0x9391054au, 0x7f09d5f4u, 0x7d4d3770u, 0x36d8a566u, 0x4f10e410u);

// |x| modulo a whole turn, in units of 2^-32 turns. Integers hold for any size of x, and no compiler reorders them.
fn phase_of(x: f32) -> u32 {
  let mantissa = (magnitude(x) & 0x7fffffu) | 0x800000u;
  let first_bit = max(magnitude(x) >> 23u, 118u) - 118u;
  let word = first_bit >> 5u;
  let shift = vec2(first_bit & 31u);
  let words = vec3(TURNS_PER_RADIAN[word], TURNS_PER_RADIAN[word + 1u], TURNS_PER_RADIAN[word + 2u]);
  let window = (words.xy << shift) | ((words.yz >> vec2(1u)) >> (vec2(31u) - shift));
  return mantissa * window.x + u32(f32(mantissa) * (f32(window.y) * 0x1p-32f));
}

// sin(|x| + quarters * pi / 2).
fn shifted_sine(x: f32, quarters: u32) -> f32 {
  let is_small = abs(x) < PI / 4;
  let phase = select(phase_of(x), 0u, is_small);
  let nearest = (phase + 0x20000000u) >> 30u;
  let r = select(f32(i32(phase - (nearest << 30u))) * (PI * 0x1p-31), abs(x), is_small);
  let z = r * r;
  let sine = r + r * z * (-1.0 / 6 + z * (1.0 / 120 + z * (-1.0 / 5040 + z * (1.0 / 362880))));
  let cosine = 1.0 + z * (-0.5 + z * (1.0 / 24 + z * (-1.0 / 720 + z * (1.0 / 40320))));
  let quadrant = nearest + quarters;
  let y = select(sine, cosine, (quadrant & 1u) != 0u);
  return select(select(y, -y, (quadrant & 2u) != 0u), nan(), magnitude(x) >= 0x7f800000u);
}

fn sin_f32(x: f32) -> f32 { return shifted_sine(x, select(0u, 2u, has_sign(x))); }
fn cos_f32(x: f32) -> f32 { return shifted_sine(x, 1u); }

fn atan2_f32(y: f32, x: f32) -> f32 {
  let low = min(magnitude(x), magnitude(y));
  let high = max(magnitude(x), magnitude(y));
  let slope = select(from_bits(low) / from_bits(high), f32(high != 0u), low == high);
  let is_steep = slope > 0.41421356;
  let t = select(slope, (slope - 1.0) / (slope + 1.0), is_steep);
  let z = t * t;
  let tail = 1.0 / 9 + z * (-1.0 / 11 + z * (1.0 / 13 + z * (-1.0 / 15 + z * (1.0 / 17))));
  let octant = select(0.0, PI / 4, is_steep) + (t + t * z * (-1.0 / 3 + z * (0.2 + z * (-1.0 / 7 + z * tail))));
  let quadrant = select(octant, PI / 2 - octant, magnitude(y) > magnitude(x));
  return select(with_sign(select(quadrant, PI - quadrant, has_sign(x)), y), nan(), either_nan(x, y));
}

fn normal_cdf(x: f32) -> f32 { return 0.5 + 0.5 * erf_f32(0.7071067812 * x); }
fn gelu_f32(x: f32) -> f32 { return x * normal_cdf(x); }
fn geluSlope_f32(x: f32) -> f32 { return normal_cdf(x) + 0.3989422804 * x * exp_f32(-0.5 * x * x); }
