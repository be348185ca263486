// The page's side of a Worker.
import { embedded, part } from "./dom";
import { showTask } from "./notice";
import { unwrap } from "./protocol";
import type { Calls, Outcome, Progress, Request } from "./protocol";

const script = URL.createObjectURL(new Blob([embedded(part("worker"))], { type: "text/javascript" }));
const wasm = new Response(embedded(part("codec")).stream().pipeThrough(new DecompressionStream("gzip")))
  .arrayBuffer()
  .then((bytes) => WebAssembly.compile(bytes));

const notRunning: Outcome<never> = { fault: "other", message: "the browser does not run the decoder" };

export class Engine {
  private readonly worker = new Worker(script);
  private readonly waiting: ((outcome: Outcome<never>) => void)[] = [];
  private readonly started = wasm.then((module) => this.send("start", module));
  private hasTask = false;
  /** A Worker may fail before the first call is sent, and then answers none. */
  private failed = false;

  constructor() {
    this.worker.onmessage = ({ data }: MessageEvent<Outcome<never> | Progress>) => {
      if (this.hasTask || "task" in data) showTask("task" in data ? data : undefined);
      this.hasTask = "task" in data;
      if (!("task" in data)) this.waiting.shift()?.(data);
    };
    this.worker.onerror = () => {
      this.failed = true;
      for (const settle of this.waiting.splice(0)) settle(notRunning);
    };
  }

  async call<K extends keyof Calls>(call: K, argument: Calls[K][0]): Promise<Calls[K][1]> {
    await this.started;
    return this.send(call, argument);
  }

  /** Frees the Worker's memory. Calls under way never settle, so nothing of a closed file reaches the page. */
  close(): void {
    this.worker.onmessage = null;
    this.worker.terminate();
    if (this.hasTask) showTask();
  }

  private async send<K extends keyof Calls>(call: K, argument: Calls[K][0]): Promise<Calls[K][1]> {
    if (this.failed) return unwrap(notRunning);
    this.worker.postMessage({ call, argument } satisfies Request<K>);
    return unwrap(await new Promise<Outcome<Calls[K][1]>>((settle) => this.waiting.push(settle)));
  }
}

/**
 * Returns a function that runs job. If it is called while job runs, job runs once
 * more afterwards, so a slow job keeps up with a fast hand. job must not throw.
 */
export function coalesced(job: () => Promise<void>): () => void {
  let asked = 0;
  const run = async (): Promise<void> => {
    while (asked > 0) {
      const served = asked;
      await job();
      asked -= served;
    }
  };
  return () => {
    if (++asked === 1) void run();
  };
}
