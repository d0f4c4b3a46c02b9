// From values to pixels.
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

function paletteOf(name: FieldMap["palette"]): Uint8Array {
  const stops = STOPS[name];
  return new Uint8Array(3 * (SHADES + 1)).map((_, index) => {
    const position = (Math.max(0, Math.floor(index / 3) - 1) / (SHADES - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const [from, to] = [below, below + 1].map((stop) => (stops[stop] >> (16 - 8 * (index % 3))) & 255);
    return Math.round(from + (to - from) * (position - below));
  });
}

/** Bilinear, over those of the four nearest cells that have a value. */
function valueAt({ width, height, values }: FieldMap["grid"], x: number, y: number): number {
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

export function rasterOf({ grid, mask, colour, palette }: FieldMap): Raster {
  const { width, height } = mask ?? grid;
  const values = new Uint8Array(width * height).map((_, pixel) => {
    if (mask?.values[pixel] === 0) return 0;
    const x = (((pixel % width) + 0.5) * grid.width) / width - 0.5;
    const y = ((Math.floor(pixel / width) + 0.5) * grid.height) / height - 0.5;
    const share = shareOf(colour, valueAt(grid, x, y));
    return Number.isNaN(share) ? 0 : 1 + Math.round((SHADES - 1) * Math.min(1, Math.max(0, share)));
  });
  return { width, height, values, palette: paletteOf(palette) };
}

export function colourBarOf({ palette }: FieldMap): Raster {
  const values = new Uint8Array(SHADES).map((_, row) => SHADES - row);
  return { width: 1, height: SHADES, values, palette: paletteOf(palette) };
}
