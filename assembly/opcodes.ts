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
  Jobs,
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
  Gelu,
  GeluSlope,
  Pow,
  Atan2,
}

/** The dense f64 kernels that a job can call. */
export enum Call {
  Clear,
  Add,
  Product,
  Qr,
  Eliminate,
  Forward,
  Back,
  ExtendAdd,
  Gather,
  ScatterAdd,
  ForwardLines,
  BackLines,
  GatherLines,
  ScatterAddLines,
  EvaluateStages,
  ProjectStages,
  Evaluate,
  Project,
  Tabulate,
}

/** What those kernels keep for themselves at the start of a thread's memory. */
export const JOB_SPARE_BYTES = 16384;
/** What the kernels for stages need beyond that: a line for each feature of a cell, and for each of their partial sums. */
export const STAGE_JOB_BYTES = 98304;
/** Of the polynomials on a cell. */
export const MOST_DEGREE = 23;

export enum Status {
  Done,
  Paused,
}

/** Kernels work in whole lines, and may read or write up to one line past the end of a padded buffer. */
export const LINE_BYTES = 64;
/** A product packs at most this many rows of its right operand at a time. */
export const PANEL_DEPTH = 128;
/** In bytes: the left operand is packed only when its columns are no longer than this. */
export const LONGEST_PACKED_COLUMN = 512;
/** The columns (or for dot products, the rows) of a product that make one unit of work. */
export const MATMUL_UNIT = 16;

/** The words of the record that all threads share. */
export enum Team {
  /** The instruction that is running, and its first part that is not yet committed. */
  Step,
  Part,
  /** Tickets: that of the instruction's part 0, the next to be claimed, and the first not yet on offer. */
  FirstTicket,
  Claimed = 16,
  Offered,
  /** How many parts the leader has taken, and how many the workers have. */
  TakenFromFront,
  TakenFromBack,
  /** How many may work, the leader included. */
  Threads,
  Sleepers,
  MayLeaderSleep,
  IsLeaderAsleep,
  /** The size of the memory. */
  Pages,
  /** A ring of partial sums: its address, its length (a power of two) and the size of each. */
  Partials,
  Slots,
  SlotBytes,
  /** For each slot, one more than the last ticket that was finished there. */
  Done = 32,
  Frames = 96,
}

export const MOST_SLOTS = 64;
export const MOST_THREADS = 32;
/** A line for each thread, so that none writes where another reads. */
export const FRAME_BYTES = 64;
