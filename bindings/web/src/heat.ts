// The overlay of bits a sample.
import type { Point } from "./camera";
import { contextOf, part } from "./dom";
import type { HeatMap } from "./protocol";
import type { Layer } from "./stage";
import { packed } from "./tone";

export class Heat {
  readonly layer: Layer;

  /** Also fills in the legend. */
  constructor(private readonly map: HeatMap) {
    const { bits, columns, low, high, ramp, side } = map;
    const image = new ImageData(columns, bits.length / columns);
    new Uint32Array(image.data.buffer).set(bits.map((b) => packed(ramp[Math.round(((b - low) / (high - low)) * (ramp.length - 1))])));
    const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    contextOf(canvas).putImageData(image, 0, 0);
    this.layer = { canvas, left: 0, top: 0, step: side };

    part("heat-low").textContent = String(low);
    part("heat-high").textContent = String(high);
    part("heat-ramp").style.background = `linear-gradient(to right, ${ramp.map((colour) => `rgb(${colour.join()})`).join()})`;
  }

  bitsAt({ x, y }: Point): number {
    const { bits, columns, side } = this.map;
    return bits[Math.floor(y / side) * columns + Math.floor(x / side)];
  }
}
