// The layout of a tape's memory, which the solvers of a step read and write in place.

/** Each quantity has a run of lanes: the start of a step, its stages, a spare point, and the size of its parts. */
export const [MOST_STAGES, SPARE, PARTS, LANES] = [11, 12, 13, 14];
