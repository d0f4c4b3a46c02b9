// Element-wise ops that are exact. Each is named for its op and the dtype of its arguments.
// A shader compiler may assume that no float is NaN or infinite, so those are told by their bits.

// A call is never a constant expression, in which NaN and infinity would not compile.
fn from_bits(bits: u32) -> f32 { return bitcast<f32>(bits); }
fn nan() -> f32 { return from_bits(0x7fc00000u); }
fn infinity() -> f32 { return from_bits(0x7f800000u); }
fn magnitude(x: f32) -> u32 { return bitcast<u32>(x) & 0x7fffffffu; }
fn is_nan(x: f32) -> bool { return magnitude(x) > 0x7f800000u; }
fn is_infinite(x: f32) -> bool { return magnitude(x) == 0x7f800000u; }
fn is_zero(x: f32) -> bool { return magnitude(x) == 0u; }
fn has_sign(x: f32) -> bool { return bitcast<i32>(x) < 0; }
fn either_nan(a: f32, b: f32) -> bool { return is_nan(a) | is_nan(b); }
fn with_sign(size: f32, of_x: f32) -> f32 { return from_bits(magnitude(size) | (bitcast<u32>(of_x) & 0x80000000u)); }
fn keep_nan(y: f32, x: f32) -> f32 { return select(y, x, is_nan(x)); }

fn sign_f32(x: f32) -> f32 { return select(with_sign(1.0, x), x, is_zero(x) | is_nan(x)); }
fn minimum_f32(a: f32, b: f32) -> f32 { return select(min(a, b), nan(), either_nan(a, b)); }
fn maximum_f32(a: f32, b: f32) -> f32 { return select(max(a, b), nan(), either_nan(a, b)); }
fn less_f32(a: f32, b: f32) -> f32 { return f32((a < b) & !either_nan(a, b)); }
fn lessEqual_f32(a: f32, b: f32) -> f32 { return f32((a <= b) & !either_nan(a, b)); }
fn equal_f32(a: f32, b: f32) -> f32 { return f32((a == b) & !either_nan(a, b)); }

fn sqrt_f32(x: f32) -> f32 {
  let root = select(sqrt(x), x, magnitude(x) >= 0x7f800000u);
  return select(select(root, nan(), has_sign(x)), x, is_zero(x));
}

fn cast_f32(x: f32) -> i32 {
  let limit = select(0x7fffffff, -0x7fffffff - 1, has_sign(x));
  return select(select(i32(x), limit, magnitude(x) >= 0x4f000000u), 0, is_nan(x));
}

fn cast_i32(x: i32) -> f32 { return f32(x); }
fn sign_i32(x: i32) -> i32 { return sign(x); }
fn minimum_i32(a: i32, b: i32) -> i32 { return min(a, b); }
fn maximum_i32(a: i32, b: i32) -> i32 { return max(a, b); }
fn less_i32(a: i32, b: i32) -> i32 { return i32(a < b); }
fn lessEqual_i32(a: i32, b: i32) -> i32 { return i32(a <= b); }
fn equal_i32(a: i32, b: i32) -> i32 { return i32(a == b); }

fn scramble(value: u32) -> u32 {
  let x = (value ^ (value >> 16u)) * 0x21f0aaadu;
  let y = (x ^ (x >> 15u)) * 0x735a2d97u;
  return y ^ (y >> 15u);
}

fn hash_i32(key: i32, counter: i32) -> i32 {
  return i32(scramble(scramble(u32(counter) + u32(key) * 0x9e3779b9u) ^ u32(key)));
}
