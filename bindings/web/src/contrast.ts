// The panel that sets the tone: a histogram with two handles, a scale and a colour map.
import { clamp, contextOf, element, input, part, resize } from "./dom";
import { automaticWindow, opened } from "./statistics";
import type { Span, Statistics } from "./statistics";
import { levels, maps, placeOf, scales, tableOf, valueAt } from "./tone";
import type { Tone } from "./tone";

const canvas = element("histogram", HTMLCanvasElement);
const scaleMenu = element("scale", HTMLSelectElement);
const mapMenu = element("map", HTMLSelectElement);
const handles = [input("low-handle"), input("high-handle")];
const fields = [input("low"), input("high")];
const handleSteps = Number(handles[0].max);

scaleMenu.append(...Object.keys(scales).map((name) => new Option(name)));
mapMenu.append(...Object.keys(maps).map((name) => new Option(name)));

export class Contrast {
  /** Set while the window follows the samples that come in. */
  automatic = true;
  private window: Span = [0, 1];
  /** The values that the histogram spans. */
  private axis: Span = [0, 1];
  private statistics: Statistics = { sorted: new Float64Array(), extremes: [0, 1], hasNaN: false, whole: true };
  // Statistics come at any time, and must not change a control that is in use.
  private dragging = false;
  /** The field whose text is typed but not yet entered. */
  private typing?: HTMLInputElement;

  constructor(private readonly onChange: () => void) {
    for (const end of [0, 1]) {
      handles[end].oninput = () => {
        const value = valueAt(handles[end].valueAsNumber / handleSteps, ...this.axis);
        this.setEnd(end, value, this.axis);
      };
      handles[end].onpointerdown = () => {
        this.dragging = true;
      };
      handles[end].onpointerup = handles[end].onpointercancel = () => {
        this.dragging = false;
      };
      fields[end].oninput = () => {
        this.typing = fields[end];
      };
      fields[end].onchange = () => {
        this.typing = undefined;
        this.setEnd(end, fields[end].valueAsNumber);
      };
      fields[end].onblur = () => {
        this.typing = undefined;
        this.show();
      };
    }
    scaleMenu.onchange = mapMenu.onchange = () => {
      this.changed();
    };
    part("auto").onclick = () => {
      this.choose(automaticWindow(this.statistics));
    };
    part("extremes").onclick = () => {
      this.choose(opened(this.statistics.extremes));
    };
  }

  tone(): Tone {
    const map = mapMenu.disabled ? "gray" : (mapMenu.value as Tone["map"]);
    return { low: this.window[0], high: this.window[1], scale: scaleMenu.value as Tone["scale"], map };
  }

  /** Starts over for samples of another kind. Colour takes no map. */
  restart(colour: boolean, inverted?: boolean): void {
    this.automatic = true;
    mapMenu.disabled = colour;
    if (inverted !== undefined && (inverted || mapMenu.value === "inverted")) mapMenu.value = inverted ? "inverted" : "gray";
  }

  /** Takes the statistics of the view. The window stays once it has been set from a whole view. */
  update(statistics: Statistics, wholeView: boolean): void {
    this.statistics = statistics;
    part("nan").hidden = !statistics.hasNaN;
    if (this.automatic) this.window = automaticWindow(statistics);
    this.automatic &&= !wholeView || statistics.sorted.length === 0;
    if (!this.dragging) this.axis = this.fittingAxis();
    this.show();
  }

  private setEnd(end: number, value: number, axis?: Span): void {
    const window: Span = [...this.window];
    window[end] = value;
    this.choose(window[0] < window[1] ? window : this.window, axis);
  }

  private choose(window: Span, axis?: Span): void {
    this.window = window;
    this.automatic = false;
    this.axis = axis ?? this.fittingAxis();
    this.changed();
  }

  private changed(): void {
    this.show();
    this.onChange();
  }

  /** Spans the window and the bulk of the samples. A few outliers must not squeeze those. */
  private fittingAxis(): Span {
    const bulk = automaticWindow(this.statistics);
    const [least, greatest] = this.statistics.extremes;
    return [
      Math.min(Math.max(bulk[0] - (bulk[1] / 4 - bulk[0] / 4), least), this.window[0]),
      Math.max(Math.min(bulk[1] + (bulk[1] / 4 - bulk[0] / 4), greatest), this.window[1]),
    ];
  }

  private show(): void {
    const [low, high] = this.window;
    // Four digits of the window's width, however far from zero it lies.
    const digits = clamp(4 + Math.ceil(Math.log10(Math.max(-low, high) / (high - low))), 4, 17);
    this.window.forEach((value, end) => {
      const text = String(Number.isInteger(value) && Math.abs(value) < 1e15 ? value : Number(value.toPrecision(digits)));
      if (fields[end] !== this.typing) fields[end].value = text;
      handles[end].ariaValueText = text;
      handles[end].valueAsNumber = Math.round(placeOf(value, ...this.axis) * handleSteps) || 0;
    });
    this.drawHistogram();
  }

  /** Bars have logarithmic heights. Beneath them runs the colour of each value. */
  private drawHistogram(): void {
    const [width, height, ramp] = [512, 160, 16];
    const { sorted, whole } = this.statistics;
    const [from, to] = this.axis;
    // Integers get bins of a whole width, or the bars would form a comb.
    const binWidth = whole ? Math.ceil(to / 128 - from / 128) : to / 128 - from / 128;
    const counts = new Uint32Array(129);
    for (const value of sorted) {
      if (value >= from && value <= to) counts[Math.floor(value / binWidth - from / binWidth)]++;
    }
    const tallest = Math.log1p(Math.max(1, ...counts));
    const table = tableOf(this.tone());
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let x = 0; x < width; x++) {
      const value = valueAt((x + 0.5) / width, from, to);
      const place = placeOf(value, ...this.window);
      const bar = (Math.log1p(counts[Math.floor((value + (whole ? 0.5 : 0)) / binWidth - from / binWidth)]) / tallest) * (height - ramp - 12);
      const inWindow = place >= 0 && place <= 1;
      for (let y = 0; y < height; y++) {
        const above = height - ramp - 4 - y;
        if (y >= height - ramp) pixels[y * width + x] = table[Math.floor(clamp(place, 0, 1) * (levels - 1))];
        else if (above > 0 && above <= bar) pixels[y * width + x] = inWindow ? 0xffd0c45a : 0xff6e6058;
      }
    }
    resize(canvas, width, height);
    contextOf(canvas).putImageData(image, 0, 0);
  }
}
