// The panel that picks one channel, or three to show as red, green and blue.
import { clamp, input, part } from "./dom";
import type { Frame } from "./protocol";

const colour = input("colour");
const single = input("channel");
const three = [input("red"), input("green"), input("blue")];

export function resetChannels({ channels, colour: isColour }: Frame): void {
  part("channels").hidden = channels === 1;
  colour.checked = isColour;
  input("one-channel").checked = !isColour;
  [single, ...three].forEach((field, i) => Object.assign(field, { max: channels - 1, value: Math.max(0, i - 1) % channels }));
}

/** Returns the chosen channels, and makes the panel agree with them. */
export function chosenChannels(): number[] {
  part("single").hidden = colour.checked;
  part("three").hidden = !colour.checked;
  part("channel-number").textContent = single.value;
  return (colour.checked ? three : [single]).map(
    (field) => (field.valueAsNumber = clamp(Math.round(field.valueAsNumber) || 0, 0, Number(field.max))),
  );
}

export function onChannels(listener: () => void): void {
  part("channels").oninput = ({ target }) => {
    if (!(target instanceof HTMLInputElement && target.value === "")) listener();
  };
}
