// The ways to open a file: choosing, dropping, a sample, and the address.
import { element, embedded, input, part } from "./dom";
import { notify } from "./notice";
import type { Data } from "./protocol";
import { Session } from "./session";
import type { Start } from "./view";

let session: Session | undefined;
const menu = element("files", HTMLSelectElement);

function open(name: string, data: Data, start: Start = {}): void {
  session?.close();
  session = new Session(name, data, start);
}

/** Opens the first file. Of several, a menu offers the others. */
function openFiles(list?: FileList | null): void {
  const files = Array.from(list ?? []).sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  if (files.length === 0) return;
  const openChosen = (): void => {
    const file = files[menu.selectedIndex];
    open(file.name, file);
  };
  menu.replaceChildren(...files.map(({ name }) => new Option(name)));
  Object.assign(menu, { hidden: files.length === 1, onchange: openChosen });
  openChosen();
}

function openAddress(query: URLSearchParams): void {
  const given = query.get("url");
  if (given === null) return;
  const positive = (key: string): number | undefined => (Number(query.get(key)) > 0 ? Number(query.get(key)) : undefined);
  try {
    const url = new URL(given, location.href);
    open(decodeURIComponent(url.pathname.replace(/.*\//, "")), url.href, { frame: positive("frame"), zoom: positive("zoom") });
  } catch {
    notify({ tone: "bad", text: `Cannot open ${given}: it is not a URL.` });
  }
}

const chooser = input("file");
chooser.onchange = () => {
  openFiles(chooser.files);
  chooser.value = ""; // so that the same file can be chosen again
};
part("open").onclick = part("choose").onclick = () => {
  chooser.click();
};

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => {
  document.body.classList.remove("dropping");
};
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  openFiles(event.dataTransfer?.files);
};

for (const button of part("samples").querySelectorAll("button")) {
  button.onclick = () => {
    menu.hidden = true;
    open(`${button.value}.rmimg`, embedded(button));
  };
}

openAddress(new URLSearchParams(location.search));
