// The Worker. It answers calls one at a time, in their order.
import { Fault } from "../protocol";
import type { Calls, Data, Opened, Outcome, Progress, Request } from "../protocol";
import { ByteSink, sourceOf } from "./bytes";
import type { ByteSource } from "./bytes";
import { resultOf, startCodec } from "./codec";
import type { Codec } from "./codec";

let codec: Codec;

/** Returns file, for a task that goes through all of it and says how far it is. */
function watched(task: string, file: ByteSource): ByteSource {
  return {
    size: file.size,
    read(offset, length) {
      postMessage({ task, done: offset / file.size } satisfies Progress);
      return file.read(offset, length);
    },
  };
}

function describe(name: string, data: Data): Opened {
  return { ...resultOf(codec.outline(name)), name, data };
}

function compress(name: string, source: ByteSource): Opened {
  const sink = new ByteSink();
  resultOf(codec.compress(watched("Compressing and checking", source), sink, name));
  const file = sink.blob();
  return { ...describe(`${name}.rmimg`, file), compressed: { file, sourceBytes: source.size } };
}

function recover(name: string, file: ByteSource): Opened {
  const sink = new ByteSink();
  const faults = resultOf(codec.recover(watched("Looking for what is whole", file), sink));
  return { ...describe(name, sink.blob()), faults };
}

const handlers: { [K in keyof Calls]: (argument: Calls[K][0]) => Calls[K][1] | Promise<Calls[K][1]> } = {
  async start(module) {
    codec = await startCodec(module);
    return undefined;
  },
  async open({ name, data }) {
    const file = await sourceOf(data);
    const outcome = codec.open(file);
    if ("fault" in outcome && outcome.fault === "foreign") return compress(name, file);
    if ("fault" in outcome && outcome.fault === "damaged") return recover(name, file);
    resultOf(outcome);
    return describe(name, data);
  },
  recover: async ({ name, data }) => recover(name, await sourceOf(data)),
  async restore(data) {
    const sink = new ByteSink();
    resultOf(codec.restore(watched("Restoring", await sourceOf(data)), sink));
    return sink.blob();
  },
  facts: () => resultOf(codec.facts()),
  frame: (number) => resultOf(codec.frame(number)),
  heatMap: (number) => resultOf(codec.heatMap(number)),
  patch: (grid) => resultOf(codec.patch(grid)),
  values: (grid) => resultOf(codec.values(grid)),
};

async function answer<K extends keyof Calls>({ call, argument }: Request<K>): Promise<Outcome<Calls[K][1]>> {
  try {
    return { value: await handlers[call](argument) };
  } catch (error) {
    const { kind, message } = Fault.from(error);
    return { fault: kind, message };
  }
}

let queue = Promise.resolve();
onmessage = ({ data }: MessageEvent<Request>) => {
  queue = queue.then(async () => {
    const outcome = await answer(data);
    const value = "value" in outcome && outcome.value;
    postMessage(outcome, value instanceof Object && "lost" in value ? [value.bytes.buffer, value.lost.buffer] : []);
  });
};
