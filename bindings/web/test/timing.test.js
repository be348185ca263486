// What the page does when a Worker is slow. Each test fixes the order of events, and none measures time.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { compress, drawn, goToFrame, notice, open, placeOf, ramps, seeded, valuesAt, visit, write } from "./harness.js";

/** Holds back the next call of a name, and all calls after it. Returns a function that sends them on. */
async function holdCalls(page, name) {
  const gate = await page.evaluateHandle((name) => {
    const { postMessage } = Worker.prototype;
    const held = [];
    Worker.prototype.postMessage = function (request) {
      const send = () => postMessage.call(this, request);
      if (request.call === name || held.length > 0) held.push(send);
      else send();
    };
    return () => {
      Worker.prototype.postMessage = postMessage;
      for (const send of held) send();
    };
  }, name);
  return () => gate.evaluate((release) => release());
}

/** Waits until the page has done the drawing that it has asked the browser for. */
const painted = (page) => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));

test("the picture is busy until the histogram is of the frame on show", async (t) => {
  const page = await visit(t);
  await open(page, ramps());
  // Inside the page, the frames follow each other within the pause between two histograms.
  const highs = await page.evaluate(async () => {
    const [picture, slider, extremes, high] = ["picture", "frame", "extremes", "high"].map((id) => document.getElementById(id));
    const highs = [];
    for (const frame of [1, 2, 0, 1, 2, 0]) {
      slider.value = frame;
      slider.dispatchEvent(new Event("input"));
      while (picture.ariaBusy === "true") await new Promise(requestAnimationFrame);
      extremes.click();
      highs.push(high.value);
    }
    return highs;
  });
  assert.deepEqual(highs, ["1399", "2399", "399", "1399", "2399", "399"]);
});

test("a new histogram leaves a half-typed number alone", async (t) => {
  const page = await visit(t);
  await open(page, ramps());
  const release = await holdCalls(page, "patch");
  await page.fill("#frame", "1");
  await page.fill("#high", "12");
  await release();
  await drawn(page);
  await page.keyboard.type("34");
  await page.keyboard.press("Enter");
  assert.equal(await page.getAttribute("#high-handle", "aria-valuetext"), "1234");
});

test("a new histogram does not move the axis under a handle that is being dragged", async (t) => {
  const page = await visit(t);
  await open(page, ramps());
  const release = await holdCalls(page, "patch");
  await page.fill("#frame", "1");
  const box = await page.locator("#high-handle").boundingBox();
  await page.mouse.move(box.x + box.width - 8, box.y + 40);
  await page.mouse.down();
  await release();
  await drawn(page);
  await page.mouse.move(box.x + box.width / 2, box.y + 40);
  await page.mouse.up();
  const high = Number(await page.inputValue("#high"));
  assert(Math.abs(high - 399 / 2) < 4, String(high));

  await goToFrame(page, 2);
  await page.press("#high-handle", "End");
  assert.equal(await page.inputValue("#high"), "2399");
});

test("the picture is busy until its heat map is there", async (t) => {
  const page = await visit(t);
  await open(page, ramps());
  const release = await holdCalls(page, "heatMap");
  await page.check("#heat");
  await painted(page);
  assert.equal(await page.getAttribute("#picture", "aria-busy"), "true");
  await release();
  await drawn(page);
  assert(await page.isVisible("#heat-legend"));
});

test("the readout is busy while it shows the values of another channel", async (t) => {
  const page = await visit(t);
  await open(page, compress("bands", Uint8Array.from({ length: 512 }, (_, i) => i), "--raw", "2x1x256:u8"));
  const place = await placeOf(page, { width: 2, height: 1 }, 0, 0);
  assert.deepEqual(await valuesAt(page, place, 0, 0), ["0"]);
  const release = await holdCalls(page, "values");
  await page.fill("#channel", "200");
  await painted(page);
  assert.equal(await page.getAttribute("#readout", "aria-busy"), "true");
  await release();
  assert.deepEqual(await valuesAt(page, place, 0, 0), ["200"]);
});

test("a value that was asked for during mending does not show in the mended view", async (t) => {
  const page = await visit(t);
  const random = seeded(4);
  const bytes = readFileSync(compress("noise", Uint16Array.from({ length: 300 * 256 }, () => 500 * random()), "--raw", "300x256:u16le"));
  bytes[20000] ^= 4;
  await open(page, write("flipped.rmimg", bytes));
  const release = await holdCalls(page, "recover");
  await page.click("#notice-action");
  await page.hover("#picture");
  await release();
  await page.locator("#notice-details").waitFor();
  await drawn(page);
  assert.equal(await page.textContent("#values"), "");
});

test("a Worker that fails before the first call gets a plain message", async (t) => {
  const page = await visit(t);
  // This Worker answers nothing, and fails as soon as the page listens.
  await page.evaluate(() => {
    window.Worker = class {
      postMessage() {}
      set onerror(listener) {
        listener();
      }
    };
  });
  await page.setInputFiles("#file", ramps());
  assert.equal(await notice(page), "Cannot open ramps.rmimg: the browser does not run the decoder.");
});
