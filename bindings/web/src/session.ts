// One file, from opening it until another takes its place.
import { download, element, part, textIn } from "./dom";
import { Engine } from "./engine";
import { notify } from "./notice";
import { Fault } from "./protocol";
import type { Data, Field, Opened } from "./protocol";
import { View } from "./view";
import type { Start } from "./view";

const restoreButton = element("restore", HTMLButtonElement);
const restoreLabels = { original: "Restore original", remains: "Restore what is left", frames: "Save as TIFF" };

export class Session {
  private readonly engine = new Engine();
  /** A second Worker takes what reads a whole frame or file, so that the picture stays alive. */
  private second?: Engine;
  private view?: View;

  constructor(
    private readonly name: string,
    data: Data,
    start: Start,
  ) {
    part("name").textContent = name;
    document.title = `${name} – rmimg`;
    document.body.dataset.state = "opening";
    notify();
    this.engine.call("open", { name, data }).then(
      (file) => {
        this.show(file, start);
      },
      (error: unknown) => {
        this.refuse(Fault.from(error));
      },
    );
  }

  close(): void {
    this.view?.close();
    this.engine.close();
    this.second?.close();
  }

  private refuse({ kind, message }: Fault): void {
    document.body.dataset.state = "start";
    const cause = kind === "foreign" ? "it is neither a .rmimg file nor an image that rmimg compresses" : message;
    const advice = /format version|header flags/.test(message) && kind === "unsupported" ? " A newer release of this page will read it." : "";
    notify({ tone: "bad", text: `Cannot open ${this.name}: ${cause}.${advice}` });
  }

  private show(file: Opened, start: Start): void {
    this.view?.close();
    this.second?.close();
    this.view = this.second = undefined;
    document.body.dataset.state = file.frames > 0 ? "frames" : "bytes";
    part("name").textContent = file.name;
    announce(file);
    this.offerFacts(file);
    Object.assign(restoreButton, { textContent: restoreLabels[file.output], disabled: false, onclick: () => this.restore(file) });
    if (file.frames === 0) return;

    let toldOfLoss = file.faults !== undefined;
    const host = {
      engine: this.engine,
      frames: file.frames,
      heatMap: (frame: number) => this.aside(file).call("heatMap", frame),
      onLoss: () => {
        if (!toldOfLoss) this.report(file, new Fault("damaged", "it is damaged, and the striped areas cannot be read"));
        toldOfLoss = true;
      },
      onError: (error: unknown) => {
        this.report(file, error);
      },
    };
    const view = (this.view = new View(host, start));
    part("save-view").onclick = async () => {
      download(await view.stage.snapshot(), `${file.name.replace(/\.rmimg$/, "")}.view.png`);
    };
  }

  private aside({ name, data }: Opened): Engine {
    if (!this.second) {
      this.second = new Engine();
      this.second.call("open", { name, data }).catch(() => undefined); // the next call then fails, and is reported
    }
    return this.second;
  }

  /** Tells of a failure. For damage, it offers to go through all of the file. */
  private report(file: Opened, error: unknown): void {
    const { kind, message } = Fault.from(error);
    const recover = async (): Promise<void> => {
      notify();
      try {
        this.show(await this.engine.call("recover", file), this.view?.place() ?? {});
      } catch (failure) {
        this.report(file, Fault.from(failure).message);
      }
    };
    const action = kind === "damaged" && !file.faults ? { label: "Check and mend", run: () => void recover() } : undefined;
    notify({ tone: "bad", text: `${file.name}: ${message}.`, action });
  }

  private async restore(file: Opened): Promise<void> {
    restoreButton.disabled = true;
    try {
      download(await this.aside(file).call("restore", file.data), file.outputName);
    } catch (error) {
      this.report(file, error);
    }
    restoreButton.disabled = false;
  }

  private offerFacts(file: Opened): void {
    const load = (engine: Engine): void => {
      part("read-facts").hidden = true;
      engine.call("facts", undefined).then(showFacts, (error: unknown) => {
        this.report(file, error);
      });
    };
    showFacts([]);
    part("read-facts").hidden = false;
    part("read-facts").onclick = () => {
      load(this.aside(file));
    };
    if (file.quickFacts) load(this.engine);
  }
}

function showFacts(fields: Field[]): void {
  part("facts").replaceChildren(...fields.flatMap(({ label, items }) => [textIn("dt", label), textIn("dd", items.join(", "))]));
}

/** Tells what opening a file has done to it. */
function announce({ name, compressed, faults, output }: Opened): void {
  if (compressed) {
    const { file, sourceBytes } = compressed;
    const sizes = `${sourceBytes.toLocaleString("en")} bytes became ${file.size.toLocaleString("en")}`;
    const run = (): void => {
      download(file, name);
    };
    notify({ tone: "good", text: `Compressed and checked: ${sizes}, ratio ${(sourceBytes / file.size).toFixed(2)}.`, action: { label: "Save .rmimg", run } });
  } else if (faults) {
    const state = output === "original" ? "all that it held was recovered" : "this is what is left, with lost pixels striped";
    notify({ tone: "bad", text: `${name} is damaged: ${state}.`, details: faults });
  }
}
