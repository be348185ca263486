// What the page and its Workers say to each other. The Go package internal/viewer
// documents the types that it shares.

/** A file on this machine, or the URL of one. */
export type Data = Blob | string;

export interface Outline {
  frames: number;
  output: "original" | "remains" | "frames";
  outputName: string;
  quickFacts: boolean;
}

export interface Opened extends Outline {
  name: string;
  /** The .rmimg file in use, which compressing or recovering has made if either was needed. */
  data: Data;
  compressed?: { file: Blob; sourceBytes: number };
  faults?: string[];
}

export interface Frame {
  number: number;
  width: number;
  height: number;
  channels: number;
  type: string;
  colour: boolean;
  inverted: boolean;
}

/** Points of a frame: columns by rows pixels, step apart, from (x, y) on. */
export interface Grid {
  frame: number;
  x: number;
  y: number;
  columns: number;
  rows: number;
  step: number;
  channels: number[];
}

export const sampleArrays = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** The samples at the points of a grid. lost is empty, or 1 for each point that damage took. */
export interface PatchBytes {
  type: keyof typeof sampleArrays;
  bytes: Uint8Array<ArrayBuffer>;
  lost: Uint8Array<ArrayBuffer>;
}

export interface Field {
  label: string;
  items: string[];
}

export interface HeatMap {
  side: number;
  columns: number;
  bits: number[];
  low: number;
  high: number;
  ramp: [number, number, number][];
}

/** The calls that a Worker takes, each with its argument and its result. */
export interface Calls {
  start: [WebAssembly.Module, undefined];
  open: [{ name: string; data: Data }, Opened];
  recover: [Opened, Opened];
  restore: [Data, Blob];
  facts: [undefined, Field[]];
  frame: [number, Frame];
  heatMap: [number, HeatMap];
  patch: [Grid, PatchBytes];
  values: [Grid, string[] | null];
}

export interface Request<K extends keyof Calls = keyof Calls> {
  call: K;
  argument: Calls[K][0];
}

export type FaultKind = "foreign" | "damaged" | "unsupported" | "other";
export type Outcome<T> = { value: T } | { fault: FaultKind; message: string };

/** How far a long call has come through its file, from 0 to 1. */
export interface Progress {
  task: string;
  done: number;
}

export class Fault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
  ) {
    super(message);
  }

  static from(error: unknown): Fault {
    return error instanceof Fault ? error : new Fault("other", error instanceof Error ? error.message : String(error));
  }
}

export function unwrap<T>(outcome: Outcome<T>): T {
  if ("fault" in outcome) throw new Fault(outcome.fault, outcome.message);
  return outcome.value;
}
