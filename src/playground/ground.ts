// The ground of the Darcy tab: its grid, and the two permeabilities that the "thresholded" generator gives.
export const SIDE = 32;
export const CLAY = 3;
export const SAND = 12;
