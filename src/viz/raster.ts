// From values to pixels.
import { memoised } from "./memo.js";
import type { FieldMap, Grid } from "./panels.js";
import { shareOf } from "./scales.js";

/** Each value is an index into the palette, and 0 is clear. */
export interface Raster extends Grid<Uint8Array> {
  /** Red, green and blue of 256 colours. */
  readonly palette: Uint8Array;
}

/** Evenly spaced samples of viridis and magma (both CC0), and of a blue-red map whose arms match in lightness. */
const STOPS: Record<FieldMap["palette"], readonly number[]> = {
  sequential: [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725],
  error: [0x000004, 0x1d1147, 0x51127c, 0x832681, 0xb73779, 0xe75263, 0xfc8961, 0xfec488, 0xfcfdbf],
  diverging: [0x14336f, 0x2563ae, 0x5b9bd0, 0xaacde6, 0xf6f4f1, 0xf3bba0, 0xdf7a5b, 0xb5352f, 0x6b0d22],
};
const SHADES = 255;

const paletteFrom = memoised((stops: readonly number[]): Uint8Array => {
  return new Uint8Array(3 * (SHADES + 1)).map((_, index) => {
    const position = (Math.max(0, Math.floor(index / 3) - 1) / (SHADES - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const [from, to] = [below, below + 1].map((stop) => (stops[stop] >> (16 - 8 * (index % 3))) & 255);
    return Math.round(from + (to - from) * (position - below));
  });
});

const paletteOf = (name: FieldMap["palette"]): Uint8Array => paletteFrom(STOPS[name]);

/** Bilinear, over those of the four nearest cells that have a value. */
export function valueAt({ width, height, values }: FieldMap["grid"], x: number, y: number): number {
  let sum = 0;
  let weights = 0;
  for (let row = Math.max(0, Math.floor(y)); row < Math.min(height, y + 1); row++) {
    for (let column = Math.max(0, Math.floor(x)); column < Math.min(width, x + 1); column++) {
      const value = values[row * width + column];
      if (Number.isNaN(value)) continue;
      const weight = (1 - Math.abs(column - x)) * (1 - Math.abs(row - y));
      sum += weight * value;
      weights += weight;
    }
  }
  return sum / weights;
}

const shadeOf = (share: number): number =>
  Number.isNaN(share) ? 0 : (1.5 + (SHADES - 1) * Math.min(1, Math.max(0, share))) | 0;

/** The colour of one value, for CSS. */
export function colourAt({ colour, palette }: FieldMap, value: number): string {
  const shade = shadeOf(shareOf(colour, value));
  return `rgb(${paletteOf(palette).subarray(3 * shade, 3 * shade + 3)})`;
}

/** A pixel for each cell of the mask, or without one for each of the grid. */
export function rasterOf({ grid, mask, colour, palette }: FieldMap): Raster {
  const shares = new Float32Array(grid.values.length);
  // Clamped here, as a residual of zero lies infinitely far down a log scale.
  for (let cell = 0; cell < shares.length; cell++) shares[cell] = Math.max(0, shareOf(colour, grid.values[cell]));
  const { width, height } = mask ?? grid;
  const values = new Uint8Array(width * height);
  if (!mask) for (let cell = 0; cell < shares.length; cell++) values[cell] = shadeOf(shares[cell]);
  else resample({ ...grid, values: shares }, mask, values);
  return { width, height, values, palette: paletteOf(palette) };
}

function resample(shares: FieldMap["grid"], mask: Grid<Uint8Array>, shades: Uint8Array): void {
  const { width, height, values } = shares;
  for (let row = 0, pixel = 0; row < mask.height; row++) {
    const y = Math.min(height - 1, Math.max(0, ((row + 0.5) * height) / mask.height - 0.5));
    const top = Math.min(height - 2, y | 0);
    for (let column = 0; column < mask.width; column++, pixel++) {
      if (mask.values[pixel] === 0) continue;
      const x = Math.min(width - 1, Math.max(0, ((column + 0.5) * width) / mask.width - 0.5));
      const left = Math.min(width - 2, x | 0);
      const cell = top * width + left;
      const upper = values[cell] + (x - left) * (values[cell + 1] - values[cell]);
      const lower = values[cell + width] + (x - left) * (values[cell + width + 1] - values[cell + width]);
      const share = upper + (y - top) * (lower - upper);
      // Only at the edge of the geometry does a cell lack its value.
      shades[pixel] = shadeOf(Number.isNaN(share) ? valueAt(shares, x, y) : share);
    }
  }
}

export function colourBarOf({ palette }: FieldMap): Raster {
  const values = new Uint8Array(SHADES).map((_, row) => SHADES - row);
  return { width: 1, height: SHADES, values, palette: paletteOf(palette) };
}
