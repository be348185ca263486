// Messages above the picture, and the bar of a long task.
import { element, part, textIn } from "./dom";
import type { Progress } from "./protocol";

export interface Notice {
  tone: "good" | "bad";
  text: string;
  details?: string[];
  action?: { label: string; run: () => void };
}

const mostDetails = 100;

export function notify(notice?: Notice): void {
  const { tone = "", text = "", details = [], action } = notice ?? {};
  Object.assign(part("notice"), { hidden: !notice, className: tone });
  part("notice-text").textContent = text;
  part("notice-details").hidden = details.length === 0;
  const lines = details.slice(0, mostDetails);
  if (details.length > mostDetails) lines.push(`and ${String(details.length - mostDetails)} more`);
  part("notice-list").replaceChildren(...lines.map((line) => textIn("li", line)));
  Object.assign(part("notice-action"), { hidden: !action, textContent: action?.label, onclick: action?.run });
}

export function showTask(progress?: Progress): void {
  part("task").hidden = !progress;
  part("task-name").textContent = progress?.task ?? "";
  element("task-done", HTMLProgressElement).value = progress?.done ?? 0;
}

part("notice-close").onclick = () => {
  notify();
};
