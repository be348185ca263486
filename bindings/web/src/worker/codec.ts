// Starts the Go program in wasm/.
import "go-runtime";
import { unwrap } from "../protocol";
import type { Field, Frame, Grid, HeatMap, Outcome, Outline, PatchBytes } from "../protocol";
import type { ByteSink, ByteSource } from "./bytes";

/** The first three open a file, which all but restore then refer to. */
export interface Codec {
  open(file: ByteSource): Outcome<undefined>;
  compress(source: ByteSource, to: ByteSink, name: string): Outcome<undefined>;
  recover(file: ByteSource, to: ByteSink): Outcome<string[]>;
  restore(file: ByteSource, to: ByteSink): Outcome<undefined>;
  outline(name: string): Outcome<Outline>;
  facts(): Outcome<Field[]>;
  frame(number: number): Outcome<Frame>;
  heatMap(number: number): Outcome<HeatMap>;
  patch(grid: Grid): Outcome<PatchBytes>;
  values(grid: Grid): Outcome<string[] | null>;
}

declare const Go: new () => { importObject: WebAssembly.Imports; run(instance: WebAssembly.Instance): Promise<void> };

export async function startCodec(module: WebAssembly.Module): Promise<Codec> {
  const go = new Go();
  const instance = await WebAssembly.instantiate(module, go.importObject);
  return new Promise((rmimgReady) => {
    Object.assign(globalThis, { rmimgReady });
    void go.run(instance);
  });
}

/** Takes the value out of a call's outcome. There is none if the call ended the Go program. */
export function resultOf<T>(outcome: Outcome<T> | undefined): T {
  if (!outcome) throw new Error("the decoder ran out of memory");
  return unwrap(outcome);
}
