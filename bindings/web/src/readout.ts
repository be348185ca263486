// The values under the pointer. They come from the file, not from the picture,
// so they are exact at any zoom and for any type. The readout is aria-busy while
// it shows older values than those asked for.
import type { Point } from "./camera";
import { part } from "./dom";
import { coalesced } from "./engine";
import type { Engine } from "./engine";
import type { Grid } from "./protocol";

export class Readout {
  private wanted?: { grid: Grid; bits?: number };

  constructor(private readonly engine: Engine) {
    this.clear();
  }

  clear(): void {
    this.wanted = undefined;
    part("readout").hidden = true;
  }

  /** bits is what the heat map has there, if it is shown. */
  show(frame: number, pixel: Point, channels: number[], bits?: number): void {
    const wanted = { grid: { frame, ...pixel, columns: 1, rows: 1, step: 1, channels }, bits };
    if (JSON.stringify(wanted) === JSON.stringify(this.wanted)) return;
    this.wanted = wanted;
    part("readout").ariaBusy = "true";
    this.refresh();
  }

  private readonly refresh = coalesced(async () => {
    const asked = this.wanted;
    if (!asked) return;
    const { grid, bits } = asked;
    const values = await this.engine.call("values", grid).catch(() => ["unreadable"]);
    if (this.wanted?.grid.frame !== grid.frame) return;
    Object.assign(part("readout"), { hidden: false }).dataset.frame = String(grid.frame);
    part("readout").ariaBusy = String(this.wanted !== asked);
    part("position").textContent = `${String(grid.x)}, ${String(grid.y)}`;
    part("values").textContent = values?.join("  ") ?? "lost";
    part("bits").textContent = bits === undefined ? "" : `${bits.toFixed(2)} bits`;
  });
}
