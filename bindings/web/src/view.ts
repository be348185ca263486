// Shows the frames of an open file, and keeps the picture in step with the controls.
// The canvas is aria-busy until the picture, its overlay and the histogram have all caught up.
import { Camera } from "./camera";
import type { Point } from "./camera";
import { chosenChannels, onChannels, resetChannels } from "./channels";
import { Contrast } from "./contrast";
import { clamp, element, input, part } from "./dom";
import { coalesced } from "./engine";
import type { Engine } from "./engine";
import { steer } from "./gestures";
import { Heat } from "./heat";
import { paint } from "./paint";
import { gridsOf, Patches } from "./patches";
import type { Frame, HeatMap } from "./protocol";
import { Readout } from "./readout";
import { canvas, Stage } from "./stage";
import { measure } from "./statistics";

/** What a view needs of its file. */
export interface Host {
  engine: Engine;
  frames: number;
  heatMap(frame: number): Promise<HeatMap>;
  onLoss(): void;
  onError(error: unknown): void;
}

/** Where a view starts. Without a zoom, it shows all of the frame. */
export interface Start {
  frame?: number;
  zoom?: number;
}

/** A larger frame starts at full zoom, since all of it would take seconds. */
const mostSamplesToFit = 2 ** 27;
const mostValuesShown = 8;
/** The least milliseconds between two histograms. */
const measuringPause = 200;

const slider = input("frame");
const heatSwitch = input("heat");

export class View {
  readonly camera = new Camera();
  readonly stage = new Stage(this.camera);
  private readonly contrast = new Contrast(() => {
    this.redraw();
  });
  private readonly patches: Patches;
  private readonly readout: Readout;
  private readonly sizeWatch = new ResizeObserver(() => {
    this.moved();
  });
  /** The frame on show, if it could be read, and its place in the file. */
  private frame?: Frame;
  private index = 0;
  private channels = [0];
  private heat?: Heat;
  private pointer?: Point;
  private drawing = 0;
  private measuring = 0;
  private measuredAt = -Infinity;
  private measured = false;
  private loadingFrame = false;
  private loadingHeat = false;
  private closed = false;

  constructor(
    private readonly host: Host,
    private start: Start,
  ) {
    this.readout = new Readout(host.engine);
    this.patches = new Patches(
      host.engine,
      (patch) => {
        if (patch.lost.length > 0) host.onLoss();
        this.moved();
      },
      (error) => {
        host.onError(error);
        this.redraw();
      },
    );
    part("frames").hidden = host.frames === 1;
    Object.assign(slider, { max: host.frames - 1, value: start.frame ?? 0, oninput: this.loadFrame });
    Object.assign(heatSwitch, { checked: false, onchange: this.loadHeat });
    part("heat-legend").hidden = true;
    onChannels(() => {
      this.channels = chosenChannels();
      this.contrast.restart(this.channels.length > 1);
      this.moved();
    });
    steer(this);
    this.sizeWatch.observe(canvas);
    this.loadFrame();
  }

  /** Mending a file replaces the view but keeps the Worker, so replies may still come. They are ignored. */
  close(): void {
    this.closed = true;
    this.frame = undefined;
    this.patches.close();
    this.readout.clear();
    this.sizeWatch.disconnect();
    document.onkeydown = null;
  }

  /** Returns where a view of the same file would start, to look like this one. */
  place(): Start {
    return { frame: this.index };
  }

  advance(frames: number): boolean {
    slider.valueAsNumber = clamp(slider.valueAsNumber + frames, 0, this.host.frames - 1);
    this.loadFrame();
    return this.host.frames > 1;
  }

  point(at?: Point): void {
    this.pointer = at;
    const pixel = at && this.camera.pixelAt(at);
    if (!pixel || !this.frame) {
      this.readout.clear();
      return;
    }
    const channels = this.frame.channels > mostValuesShown ? this.channels : [...Array(this.frame.channels).keys()];
    this.readout.show(this.index, pixel, channels, this.heat?.bitsAt(pixel));
  }

  /** Redraws, when other samples may be in view. */
  moved(): void {
    this.measured = false;
    this.redraw();
  }

  private redraw(): void {
    if (!this.frame) return;
    canvas.ariaBusy = "true";
    this.drawing ||= requestAnimationFrame(() => {
      this.drawing = 0;
      this.draw();
    });
  }

  private draw(): void {
    const { camera, contrast, frame } = this;
    if (!frame || canvas.clientHeight === 0) return;
    camera.resize({ width: canvas.clientWidth, height: canvas.clientHeight });
    const field = camera.field();
    const grids = gridsOf(field, frame, this.index, this.channels);
    const ready = this.patches.want(grids);
    const finished = ready.length === grids.length || this.patches.failed;

    const wait = contrast.automatic && finished ? 0 : this.measuredAt + measuringPause - performance.now();
    const mustMeasure = !this.measured && ready.length > 0;
    const measureLater = mustMeasure && wait > 0;
    clearTimeout(this.measuring);
    if (measureLater) {
      this.measuring = setTimeout(() => {
        this.redraw();
      }, wait);
    } else if (mustMeasure) {
      contrast.update(measure(field, ready), finished);
      this.measured = true;
      this.measuredAt = performance.now();
    }

    if (grids.length > 0) this.stage.draw(paint(field, ready, contrast.tone()), field, finished, this.heat?.layer);
    canvas.ariaBusy = String(!finished || measureLater || this.loadingFrame || this.loadingHeat);
    Object.assign(element("filling", HTMLProgressElement), { hidden: finished, value: ready.length / (grids.length || 1) });
    part("zoom-level").textContent = `${String(Number((100 * camera.zoom).toPrecision(3)))}%`;
    this.point(this.pointer);
  }

  private readonly loadFrame = coalesced(async () => {
    const index = slider.valueAsNumber;
    this.loadingFrame = true;
    canvas.ariaBusy = "true";
    const frame = await this.host.engine.call("frame", index).catch((error: unknown) => {
      if (!this.closed) this.host.onError(error);
      return undefined;
    });
    this.loadingFrame = false;
    if (this.closed) return;
    const number = frame?.number ?? index;
    part("frame-number").textContent = number === index ? `${String(index)} / ${slider.max}` : `${String(number)} of the original`;
    if (frame) this.adapt(frame);
    [this.frame, this.index, this.heat] = [frame, index, undefined];
    if (!frame) {
      this.stage.clear();
      this.readout.clear();
      canvas.ariaBusy = "false";
    }
    this.loadHeat();
    this.moved();
  });

  /** Keeps the place, the channels and the window, as far as the next frame is like this one. */
  private adapt(next: Frame): void {
    const { camera, frame } = this;
    if (next.width !== frame?.width || next.height !== frame.height) {
      camera.frame = next;
      camera.stage = { width: canvas.clientWidth, height: canvas.clientHeight };
      camera.reset(this.start.zoom ?? (next.width * next.height * next.channels > mostSamplesToFit ? 1 : undefined));
      this.start = {};
      this.stage.clear();
    }
    if (next.channels !== frame?.channels || next.type !== frame.type || next.inverted !== frame.inverted) {
      resetChannels(next);
      this.channels = chosenChannels();
      this.contrast.restart(this.channels.length > 1, next.inverted);
    }
  }

  private readonly loadHeat = coalesced(async () => {
    const { index } = this;
    this.loadingHeat = true;
    this.redraw();
    try {
      const map = heatSwitch.checked && this.frame ? await this.host.heatMap(index) : undefined;
      this.heat = map && heatSwitch.checked && index === this.index ? new Heat(map) : undefined;
    } catch (error) {
      heatSwitch.checked = false;
      this.host.onError(error);
    }
    this.loadingHeat = false;
    part("heat-legend").hidden = !heatSwitch.checked;
    this.redraw();
  });
}
