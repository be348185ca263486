// The canvas that shows the picture.
import type { Camera, Field } from "./camera";
import { contextOf, element, resize } from "./dom";

/** An image whose pixel (0, 0) covers step by step pixels of the frame, from (left·step, top·step) on. */
export interface Layer {
  canvas: HTMLCanvasElement;
  left: number;
  top: number;
  step: number;
}

export const canvas = element("picture", HTMLCanvasElement);
const context = contextOf(canvas);

const emptyLayer = (): Layer => ({ canvas: document.createElement("canvas"), left: 0, top: 0, step: 1 });

export class Stage {
  /** The last view that was complete. It shows through until the next one is. */
  private behind = emptyLayer();
  private front = emptyLayer();

  constructor(private readonly camera: Camera) {
    this.clear();
  }

  clear(): void {
    this.behind = emptyLayer();
    context.reset();
  }

  draw(image: ImageData, { left, top, step }: Field, complete: boolean, overlay?: Layer): void {
    resize(this.front.canvas, image.width, image.height);
    contextOf(this.front.canvas).putImageData(image, 0, 0);
    Object.assign(this.front, { left, top, step });
    if (complete) [this.behind, this.front] = [this.front, this.behind];

    const { stage } = this.camera;
    resize(canvas, Math.round(stage.width * devicePixelRatio), Math.round(stage.height * devicePixelRatio));
    context.reset();
    context.beginPath();
    context.rect(...this.frameOnCanvas());
    context.clip();
    this.drawLayer(this.behind);
    if (!complete) this.drawLayer(this.front);
    context.globalAlpha = 0.6;
    if (overlay) this.drawLayer(overlay);
  }

  /** Returns a PNG of the picture as it is shown, without the empty stage around it. */
  async snapshot(): Promise<Blob> {
    const [x, y, width, height] = this.frameOnCanvas().map(Math.round);
    const copy = new OffscreenCanvas(Math.max(1, width), Math.max(1, height));
    copy.getContext("2d")?.drawImage(canvas, -x, -y);
    return copy.convertToBlob();
  }

  private frameOnCanvas(): [x: number, y: number, width: number, height: number] {
    const { frame, zoom } = this.camera;
    const origin = this.camera.origin();
    const [left, top] = [origin.x, origin.y].map((at) => Math.max(0, at * devicePixelRatio));
    const right = Math.min(canvas.width, (origin.x + frame.width * zoom) * devicePixelRatio);
    const bottom = Math.min(canvas.height, (origin.y + frame.height * zoom) * devicePixelRatio);
    return [left, top, Math.max(1, right - left), Math.max(1, bottom - top)];
  }

  private drawLayer({ canvas: image, left, top, step }: Layer): void {
    const origin = this.camera.origin();
    const size = step * this.camera.zoom * devicePixelRatio;
    context.imageSmoothingEnabled = size < 2 && size !== 1;
    context.drawImage(image, origin.x * devicePixelRatio + left * size, origin.y * devicePixelRatio + top * size, image.width * size, image.height * size);
  }
}
