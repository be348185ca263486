// Turns the samples in view into an image, with a pixel for each point.
import type { Field } from "./camera";
import type { Patch } from "./patches";
import { levels, nanColour, packed, tableOf } from "./tone";
import type { Tone } from "./tone";

const stripes = [packed([226, 68, 68]), packed([70, 18, 24])];

let storage = new Uint32Array(0);

/** Points that no patch holds stay transparent. The image is valid until the next call. */
export function paint(field: Field, patches: Patch[], tone: Tone): ImageData {
  const width = field.right - field.left;
  const height = field.bottom - field.top;
  if (storage.length < width * height) storage = new Uint32Array(Math.ceil(width * height * 1.1));
  const pixels = storage.fill(0, 0, width * height);
  const table = tableOf(tone);
  const gain = (levels - 1) / (tone.high / 2 - tone.low / 2);
  for (const patch of patches) {
    eachRow(field, patch, (from, count, x, y) => {
      const row = pixels.subarray((y - field.top) * width + x - field.left).subarray(0, count);
      (patch.channels.length === 1 ? mapRow : colourRow)(row, patch.samples, from, table, tone.low / 2, gain);
      if (patch.lost.length === 0) return;
      for (let i = 0; i < count; i++) {
        if (patch.lost[from + i]) row[i] = stripes[((x + i + y) >> 2) & 1];
      }
    });
  }
  return new ImageData(new Uint8ClampedArray(pixels.buffer, 0, 4 * width * height), width, height);
}

/** Visits the patch's rows as far as they lie in the field: count points from the patch's point number from, which is (x, y) of the field's grid. */
export function eachRow(field: Field, patch: Patch, visit: (from: number, count: number, x: number, y: number) => void): void {
  const left = patch.x / patch.step;
  const top = patch.y / patch.step;
  const x = Math.max(left, field.left);
  const count = Math.min(left + patch.columns, field.right) - x;
  for (let y = Math.max(top, field.top); y < Math.min(top + patch.rows, field.bottom); y++) {
    visit((y - top) * patch.columns + x - left, count, x, y);
  }
}

function levelOf(value: number, halfLow: number, gain: number): number {
  const level = (value * 0.5 - halfLow) * gain;
  return level > 0 ? (level < levels ? level | 0 : levels - 1) : 0;
}

function mapRow(row: Uint32Array, samples: Patch["samples"], from: number, table: Uint32Array, halfLow: number, gain: number): void {
  for (let i = 0; i < row.length; i++) {
    const value = samples[from + i];
    row[i] = Number.isNaN(value) ? nanColour : table[levelOf(value, halfLow, gain)];
  }
}

/** Each of three channels gives its own part of a colour from the table. */
function colourRow(row: Uint32Array, samples: Patch["samples"], from: number, table: Uint32Array, halfLow: number, gain: number): void {
  for (let i = 0, at = 3 * from; i < row.length; i++, at += 3) {
    const red = samples[at];
    const green = samples[at + 1];
    const blue = samples[at + 2];
    row[i] =
      Number.isNaN(red) || Number.isNaN(green) || Number.isNaN(blue)
        ? nanColour
        : (table[levelOf(red, halfLow, gain)] & 0xff0000ff) |
          (table[levelOf(green, halfLow, gain)] & 0xff00) |
          (table[levelOf(blue, halfLow, gain)] & 0xff0000);
  }
}
