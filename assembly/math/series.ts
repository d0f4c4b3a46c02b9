// Minimax polynomials, highest power first. Each is a Remez fit in 60 digits, weighted by its effect on the relative
// error of the function that it serves, with the fewest terms that keep that effect well under a rounding.

import { polynomial } from "./lanes";

/** (exp(r) - 1 - r) / r² for |r| ≤ ln(2) / 2. */
export function expSeries<T>(r: v128): v128 {
  if (sizeof<T>() === 4) {
    const single = memory.data<f32>([0.0013882528, 0.008366538, 0.0416672, 0.16666543, 0.49999997]);
    return inline.always(polynomial<T>(r, single, 5));
  }
  const double = memory.data<f64>([
    2.5053817270939296e-8, 2.762607340086404e-7, 2.7557407506101864e-6, 2.4801505188937746e-5, 0.00019841269718952052,
    0.0013888888931631372, 0.008333333333389615, 0.04166666666657656, 0.16666666666666588, 0.5000000000000006,
  ]);
  return inline.always(polynomial<T>(r, double, 10));
}

/** (r coth(r) - 1) / z for z = r², |r| ≤ ln(2) / 4. */
export function cothSeries<T>(z: v128): v128 {
  if (sizeof<T>() === 4) {
    const single = memory.data<f32>([-0.022133982, 0.3333325]);
    return inline.always(polynomial<T>(z, single, 2));
  }
  const double = memory.data<f64>([
    2.1187158073977714e-5, -0.0002116339413534527, 0.0021164020226980117, -0.022222222221610882, 0.33333333333333204,
  ]);
  return inline.always(polynomial<T>(z, double, 5));
}

/** (2 atanh(s) / s - 2 - 2z / 3) / z² for z = s², |s| ≤ 3 - 2√2, with bits to spare for pow. */
export function atanhSeries<T>(z: v128): v128 {
  if (sizeof<T>() === 4) {
    const single = memory.data<f32>([0.23418683, 0.2854713, 0.40000153]);
    return inline.always(polynomial<T>(z, single, 3));
  }
  const double = memory.data<f64>([
    0.13196362625916697, 0.13256813825785968, 0.15386757513107618, 0.1818178436282573, 0.222222225199768,
    0.2857142857009924, 0.40000000000002256,
  ]);
  return inline.always(polynomial<T>(z, double, 7));
}

/** (sin(r) / r - 1) / z for z = r², |r| ≤ 0.8. */
export function sinSeries<T>(z: v128): v128 {
  if (sizeof<T>() === 4) {
    const single = memory.data<f32>([-0.0001950524, 0.00833209, -0.16666654]);
    return inline.always(polynomial<T>(z, single, 3));
  }
  const double = memory.data<f64>([
    1.5890771476277585e-10, -2.505065581246146e-8, 2.755731305091133e-6, -0.00019841269828002722, 0.008333333333320222,
    -0.16666666666666624,
  ]);
  return inline.always(polynomial<T>(z, double, 6));
}

/** (cos(r) - 1) / z for z = r², |r| ≤ 0.8. */
export function cosSeries<T>(z: v128): v128 {
  if (sizeof<T>() === 4) {
    const single = memory.data<f32>([2.4375147e-5, -0.0013886602, 0.04166662, -0.5]);
    return inline.always(polynomial<T>(z, single, 4));
  }
  const double = memory.data<f64>([
    -1.1350181052363704e-11, 2.0875521152691157e-9, -2.755731265361743e-7, 2.4801587282384607e-5, -0.001388888888885887,
    0.04166666666666644, -0.5,
  ]);
  return inline.always(polynomial<T>(z, double, 7));
}

/** (atan(t) / t - 1) / z for z = t², |t| ≤ 1. */
export function atanSeries<T>(z: v128): v128 {
  if (sizeof<T>() === 4) {
    const single = memory.data<f32>([
      0.002920737, -0.016368119, 0.043212194, -0.07552245, 0.1066602, -0.1421106, 0.19993773, -0.33333153,
    ]);
    return inline.always(polynomial<T>(z, single, 8));
  }
  const double = memory.data<f64>([
    -2.025969642480388e-5, 0.00022303288811618619, -0.0011641158162191167, 0.0038560871444604985, -0.00918475278843479,
    0.01697827475528749, -0.025827014116282764, 0.03406795876998523, -0.040926457587303365, 0.04673952456584999,
    -0.05239233777986481, 0.058773079147025675, -0.06665860378072669, 0.07692212930540338, -0.09090901235145805,
    0.11111110678712689, -0.1428571427133235, 0.19999999999754942, -0.3333333333333186,
  ]);
  return inline.always(polynomial<T>(z, double, 19));
}

/** -ln(erfc(x)) / x - 1 from 0 to where erf rounds to 1 (4 in f32, 6 in f64). */
export function erfSeries<T>(x: v128): v128 {
  if (sizeof<T>() === 4) {
    const single = memory.data<f32>([
      -9.256061e-6, 0.00011763971, -0.000632832, 0.0016670193, -0.00016038805, -0.019153068, 0.10277783, 0.6366194,
      0.12837917,
    ]);
    return inline.always(polynomial<T>(x, single, 9));
  }
  const double = memory.data<f64>([
    -3.590343080032391e-15, 1.6141175476032718e-13, -3.3629336580193975e-12, 4.3001529314232845e-11,
    -3.7594178088707435e-10, 2.3597674836660574e-9, -1.0770090563835505e-8, 3.4573878287545845e-8,
    -6.570468381031983e-8, -1.1767940160153983e-8, 5.707299279303718e-7, -2.0373137650471474e-6, 3.133088701797336e-6,
    3.1695719732566188e-6, -2.9575606632517962e-5, 6.442044361476017e-5, 2.5904509601972513e-5, -0.0005901324326090608,
    0.0016962076702953146, -0.0002091948539742472, -0.019128446993090496, 0.1027726033013152, 0.6366197723675909,
    0.12837916709551256,
  ]);
  return inline.always(polynomial<T>(x, double, 24));
}
