export function rms(values: Float64Array, centre = 0): number {
  return Math.sqrt(values.reduce((sum, value) => sum + (value - centre) * (value - centre), 0) / values.length);
}

/** The mean and the deviation. */
export function momentsOf(values: Float64Array): { offset: number; scale: number } {
  const offset = values.reduce((sum, value) => sum + value, 0) / values.length;
  return { offset, scale: rms(values, offset) };
}
