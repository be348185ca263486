// The distribution of the samples in view.
import type { Field } from "./camera";
import { eachRow } from "./paint";
import type { Patch } from "./patches";

export type Span = [low: number, high: number];

export interface Statistics {
  /** Some of the finite samples, evenly chosen, in rising order. */
  sorted: Float64Array;
  /** The least and greatest of all finite samples. */
  extremes: Span;
  hasNaN: boolean;
  /** Whether the sorted samples are all integers. */
  whole: boolean;
}

const mostSorted = 60_000;
const goldenRatio = (1 + Math.sqrt(5)) / 2;

export function measure(field: Field, patches: Patch[]): Statistics {
  const total = (field.right - field.left) * (field.bottom - field.top) * (patches.at(0)?.channels.length ?? 1);
  // The gaps between chosen samples vary, or they could fall in step with channels, columns or a mosaic.
  const longestGap = 2 * Math.floor(total / mostSorted);
  const chosen: number[] = [];
  let [least, greatest, hasNaN, wait] = [Infinity, -Infinity, false, 0];
  for (const patch of patches) {
    const { samples, lost } = patch;
    const channels = patch.channels.length;
    eachRow(field, patch, (from, count) => {
      for (let at = from * channels; at < (from + count) * channels; at++) {
        const value = samples[at];
        if (lost.length > 0 && lost[Math.floor(at / channels)]) continue;
        if (!Number.isFinite(value)) {
          hasNaN ||= Number.isNaN(value);
          continue;
        }
        if (value < least) least = value;
        if (value > greatest) greatest = value;
        if (wait-- > 0) continue;
        chosen.push(value);
        wait = Math.floor(((chosen.length * goldenRatio) % 1) * (longestGap + 1));
      }
    });
  }
  const sorted = Float64Array.from(chosen).sort();
  return { sorted, extremes: chosen.length > 0 ? [least, greatest] : [0, 1], hasNaN, whole: sorted.every(Number.isInteger) };
}

/** Returns a span that is not empty. */
export function opened([low, high]: Span): Span {
  return low < high ? [low, high] : [low, low + Math.max(1, Math.abs(low) * 1e-9)];
}

/** Returns the 0.1st and 99.9th percentiles, or the extremes if those are equal, as in sparse counts. */
export function automaticWindow({ sorted, extremes }: Statistics): Span {
  const spare = Math.floor(sorted.length / 1000);
  const [low, high] = [sorted[spare], sorted[sorted.length - 1 - spare]];
  return low < high ? [low, high] : opened(extremes);
}
