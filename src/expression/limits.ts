/** The most that a problem may hold. Anything larger is refused with the code "limit-exceeded". */
export const LIMITS = {
  /** Characters in one name, in one expression, and in all the expressions of a problem. */
  nameLength: 64,
  expressionLength: 20_000,
  problemLength: 200_000,
  /** Brackets, signs and powers inside one another. */
  nesting: 64,
  /** Operations that each need the result of the last, once the constants are written out. */
  depth: 256,
  /** Derivatives of a field, and of a known function such as a manufactured solution. */
  derivativeOrder: 4,
  nestedDerivatives: 8,
  /** Of one vector or tensor. */
  components: 128,
  coordinates: 128,
  fields: 64,
  constants: 512,
  equations: 64,
  conditions: 512,
  regions: 24,
  tableValues: 10_000,
  /** Entries in the `on` of one condition. */
  places: 256,
  events: 64,
  observations: 2_000_000,
  /** Jumps and kinks of formulas along one coordinate, and the cells that all breakpoints cut the domain into. */
  breakpoints: 20_000,
  pieces: 50_000,
} as const;

/** Where time is the only coordinate, a field is one number and not a function on cells. */
export const LIMITS_WITHOUT_SPACE = {
  ...LIMITS,
  problemLength: 2_000_000,
  fields: 1000,
  constants: 8000,
  equations: 1000,
  conditions: 4000,
} as const;
