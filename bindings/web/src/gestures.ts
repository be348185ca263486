// Mouse, touch and keyboard on the picture.
import type { Camera, Point } from "./camera";
import { part } from "./dom";
import { canvas } from "./stage";

export interface Target {
  camera: Camera;
  moved(): void;
  /** Asks for the value at a point of the stage, or at none. */
  point(at?: Point): void;
  /** Goes some frames on, and returns false if the file has only one. */
  advance(frames: number): boolean;
}

const keyPan = 48;
const arrows: Partial<Record<string, [number, number]>> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Sends all gestures to target, in place of any before. */
export function steer(target: Target): void {
  steerByPointer(target);
  const { camera } = target;
  const zooms = { "+": () => 2, "-": () => 1 / 2, "1": () => 1 / camera.zoom };
  const zoomBy = (key: string): boolean => {
    if (key === "0") camera.reset();
    else if (key in zooms) camera.magnify(zooms[key as keyof typeof zooms]());
    else return false;
    target.moved();
    return true;
  };
  for (const button of part("zoom").querySelectorAll("button")) button.onclick = () => zoomBy(button.value);

  document.onkeydown = (event) => {
    const inControl = event.target instanceof Element && event.target.matches("select, input:not([type=checkbox])");
    if (inControl || event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = arrows[event.key];
    if (!arrow) {
      if (!zoomBy(event.key === "=" ? "+" : event.key)) return;
    } else if (event.shiftKey || arrow[0] === 0 || !target.advance(arrow[0])) {
      if (event.target !== canvas) return; // elsewhere they scroll
      camera.pan(-arrow[0] * keyPan, -arrow[1] * keyPan);
      target.moved();
    }
    if (canvas.matches(":focus-visible")) target.point(camera.middle());
    event.preventDefault();
  };
  canvas.onfocus = () => {
    if (canvas.matches(":focus-visible")) target.point(camera.middle());
  };
}

function steerByPointer(target: Target): void {
  const { camera } = target;
  const pressed = new Map<number, Point>();
  const placeOf = (event: MouseEvent): Point => {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  };
  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, placeOf(event));
    target.point(placeOf(event));
  };
  canvas.onpointermove = (event) => {
    const [from, to] = [pressed.get(event.pointerId), placeOf(event)];
    if (from) {
      const other = [...pressed.values()].find((point) => point !== from);
      const reach = (point: Point): number => Math.max(1, Math.hypot(point.x - (other?.x ?? 0), point.y - (other?.y ?? 0)));
      if (other) camera.magnify(reach(to) / reach(from), { x: (from.x + other.x) / 2, y: (from.y + other.y) / 2 });
      camera.pan((to.x - from.x) / pressed.size, (to.y - from.y) / pressed.size);
      pressed.set(event.pointerId, to);
      target.moved();
    }
    target.point(to);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onpointerleave = (event) => {
    if (event.pointerType === "mouse") target.point();
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with the control key.
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 32) * (event.ctrlKey ? 4 : 1);
    camera.magnify(2 ** (-pixels / 300), placeOf(event));
    target.moved();
  };
  canvas.ondblclick = (event) => {
    camera.magnify(2, placeOf(event));
    target.moved();
  };
}
