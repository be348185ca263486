// Which part of a frame the stage shows. Stage coordinates are CSS pixels.
import { clamp } from "./dom";

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

/** The pixels (x·step, y·step) of a frame, for x from left up to right and y from top up to bottom. */
export interface Field {
  left: number;
  top: number;
  right: number;
  bottom: number;
  step: number;
}

const mostZoom = 64;
/** About how many points a view may have, however large and dense the screen. */
const mostPoints = 2.5e6;

export class Camera {
  frame: Size = { width: 1, height: 1 };
  stage: Size = { width: 1, height: 1 };
  /** CSS pixels for each of the frame's. */
  zoom = 1;
  private centre: Point = { x: 0, y: 0 };
  private fitted = true;

  /** Shows the frame's middle: at a zoom, or else all of the frame. */
  reset(zoom?: number): void {
    this.centre = { x: this.frame.width / 2, y: this.frame.height / 2 };
    this.fitted = zoom === undefined;
    this.zoom = this.limited(zoom ?? this.fittingZoom());
  }

  resize(stage: Size): void {
    this.stage = stage;
    if (this.fitted) this.reset();
  }

  /** Moves the picture by a distance on the stage. */
  pan(x: number, y: number): void {
    const { centre, frame, zoom } = this;
    this.centre = { x: clamp(centre.x - x / zoom, 0, frame.width - 0.01), y: clamp(centre.y - y / zoom, 0, frame.height - 0.01) };
    this.fitted = false;
  }

  /** Zooms by a factor, and keeps in place what lies at a point of the stage. */
  magnify(factor: number, at: Point = this.middle()): void {
    const before = this.zoom;
    const middle = this.middle();
    this.zoom = this.limited(before * factor);
    const moved = 1 - this.zoom / before;
    this.pan((at.x - middle.x) * moved, (at.y - middle.y) * moved);
  }

  middle(): Point {
    return { x: Math.ceil(this.stage.width / 2), y: Math.ceil(this.stage.height / 2) };
  }

  /** Returns where the frame's top left corner lies on the stage. It is whole, to keep pixels sharp. */
  origin(): Point {
    const { centre, stage, zoom } = this;
    return { x: Math.round(stage.width / 2 - centre.x * zoom), y: Math.round(stage.height / 2 - centre.y * zoom) };
  }

  /** Returns the pixel at a point of the stage, if there is one. */
  pixelAt(at: Point): Point | undefined {
    const origin = this.origin();
    const x = Math.floor((at.x - origin.x) / this.zoom);
    const y = Math.floor((at.y - origin.y) / this.zoom);
    return x >= 0 && y >= 0 && x < this.frame.width && y < this.frame.height ? { x, y } : undefined;
  }

  /** Returns the points in view, at a step that gives about one for each pixel of the screen. */
  field(): Field {
    const { frame, stage, zoom } = this;
    const density = Math.min(devicePixelRatio, Math.sqrt(mostPoints / (stage.width * stage.height)));
    const step = 2 ** Math.max(0, Math.round(-Math.log2(zoom * density)));
    const origin = this.origin();
    const place = (onStage: number, side: number): number => clamp(onStage / zoom, 0, side) / step;
    return {
      left: Math.floor(place(-origin.x, frame.width)),
      top: Math.floor(place(-origin.y, frame.height)),
      right: Math.ceil(place(stage.width - origin.x, frame.width)),
      bottom: Math.ceil(place(stage.height - origin.y, frame.height)),
      step,
    };
  }

  private fittingZoom(): number {
    return Math.min(this.stage.width / this.frame.width, this.stage.height / this.frame.height);
  }

  private limited(zoom: number): number {
    return clamp(zoom, Math.min(this.fittingZoom() / 2, 1), mostZoom);
  }
}
