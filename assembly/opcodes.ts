// The numbers that the encoder and the kernels agree on. Both TypeScript and AssemblyScript read this file.

export enum Opcode {
  End,
  Map,
  Matmul,
  MatmulDot,
  Sum,
  Max,
  Gather,
  Scatter,
  ScatterAdd,
  Tiles,
  SymmetricUpdate,
}

export enum Type {
  F32,
  F64,
  I32,
}

/** The low two bits of an address say what it counts from. */
export enum Base {
  Memory,
  Plan,
  Thread,
  Partials,
}

/** One pass over a block of elements. Products of up to four operands save a trip through memory. */
export enum Kernel {
  Load,
  Splat,
  Store,
  FromF32,
  FromF64,
  FromI32,
  Neg,
  Abs,
  Sign,
  Floor,
  Sqrt,
  Add,
  Sub,
  Mul,
  Div,
  Minimum,
  Maximum,
  Less,
  LessEqual,
  Equal,
  Hash,
  Select,
  MulAdd,
  MulSub,
  SubMul,
  MulMul,
  AddMul,
  MulAddMul,
  MulSubMul,
  Exp,
  Expm1,
  Log,
  Log1p,
  Sin,
  Cos,
  Tanh,
  Erf,
  Sigmoid,
  Softplus,
  Pow,
  Atan2,
}

export enum Status {
  Done,
  Paused,
}

/** Kernels work in whole lines, and may read or write up to one line past the end of a padded buffer. */
export const LINE_BYTES = 64;
/** A product packs at most this many rows of its right operand at a time. */
export const PANEL_DEPTH = 256;
/** The columns (or for dot products, the rows) of a product that make one unit of work. */
export const MATMUL_UNIT = 16;
