// Decoded pieces of frames: which ones a view needs, and a cache of them.
import type { Field, Size } from "./camera";
import type { Engine } from "./engine";
import { free } from "./memory";
import { sampleArrays } from "./protocol";
import type { Grid } from "./protocol";

export interface Patch extends Grid {
  samples: InstanceType<(typeof sampleArrays)[keyof typeof sampleArrays]>;
  lost: Uint8Array;
}

// A patch is 512 points wide, but only 256 pixels high at any step. So it follows the
// file's order, and the Worker is soon free again when the view moves on.
const patchColumns = 512;
const patchHeight = 256;
const cacheBytes = 64 << 20;
/** One more than the Worker is busy with, so that it never waits for the page. */
const mostAsked = 2;

/** Returns the grids of the patches that cover a field, from the top. */
export function gridsOf(field: Field, size: Size, frame: number, channels: number[]): Grid[] {
  const { step } = field;
  const patchRows = Math.max(1, patchHeight / step);
  const grids: Grid[] = [];
  for (let top = field.top - (field.top % patchRows); top < field.bottom; top += patchRows) {
    for (let left = field.left - (field.left % patchColumns); left < field.right; left += patchColumns) {
      const columns = Math.min(patchColumns, Math.ceil(size.width / step) - left);
      const rows = Math.min(patchRows, Math.ceil(size.height / step) - top);
      grids.push({ frame, channels, step, x: left * step, y: top * step, columns, rows });
    }
  }
  return grids;
}

const keyOf = ({ frame, step, x, y, channels }: Grid): string => [frame, step, x, y, channels].join();
const bytesOf = (patch: Patch): number => patch.samples.byteLength + patch.lost.byteLength;

export class Patches {
  /** The one used longest ago comes first. */
  private readonly cache = new Map<string, Patch>();
  private bytes = 0;
  private wanted = new Map<string, Grid>();
  private readonly asked = new Set<string>();
  private closed = false;
  /** A failure stops all asking, until other patches are wanted. */
  failed = false;

  constructor(
    private readonly engine: Engine,
    private readonly onPatch: (patch: Patch) => void,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Returns those of the patches that are at hand, which stay valid until the next call, and asks for the others. */
  want(grids: Grid[]): Patch[] {
    const wanted = new Map(grids.map((grid) => [keyOf(grid), grid]));
    const ready: Patch[] = [];
    for (const key of wanted.keys()) {
      this.failed &&= this.wanted.has(key);
      const patch = this.cache.get(key);
      if (!patch) continue;
      this.cache.delete(key);
      this.cache.set(key, patch);
      ready.push(patch);
    }
    this.wanted = wanted;
    this.askMore();
    return ready;
  }

  /** Frees the cache, and neither asks for nor tells of any more patches. */
  close(): void {
    this.closed = true;
    this.wanted.clear();
    for (const patch of this.cache.values()) free(patch.samples);
    this.cache.clear();
  }

  private askMore(): void {
    for (const [key, grid] of this.wanted) {
      if (this.failed || this.asked.size >= mostAsked) return;
      if (!this.cache.has(key) && !this.asked.has(key)) void this.ask(key, grid);
    }
  }

  private async ask(key: string, grid: Grid): Promise<void> {
    this.asked.add(key);
    try {
      const { type, bytes, lost } = await this.engine.call("patch", grid);
      if (this.closed) return;
      const patch = { ...grid, samples: new sampleArrays[type](bytes.buffer), lost };
      this.keep(key, patch);
      this.onPatch(patch);
    } catch (error) {
      if (this.closed) return;
      this.failed ||= this.wanted.has(key);
      this.onError(error);
    }
    this.asked.delete(key);
    this.askMore();
  }

  private keep(key: string, patch: Patch): void {
    this.cache.set(key, patch);
    this.bytes += bytesOf(patch);
    for (const [oldKey, old] of this.cache) {
      if (this.bytes <= cacheBytes) return;
      if (this.wanted.has(oldKey)) continue;
      this.cache.delete(oldKey);
      this.bytes -= bytesOf(old);
      free(old.samples);
    }
  }
}
