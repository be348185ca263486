import assert from "node:assert/strict";
import { test } from "node:test";
import { address, colourAt, compress, decoded, downloadBy, drawn, open, placeOf, ramps, sample, seeded, valuesAt, visit, write } from "./harness.js";

const reads = (page, position, value) => page.locator(`#readout:has(#position:text-is("${position}")) #values:text-is("${value}")`).waitFor();

test("the keyboard alone zooms, pans, reads values, changes frames and moves the window", async (t) => {
  const page = await visit(t);
  await open(page, ramps());
  while (!(await page.locator("#picture:focus").count())) await page.keyboard.press("Tab");
  for (const [key, position, value] of [["1", "200, 150", 200], ["ArrowRight", "200, 150", 1200], ["Shift+ArrowRight", "248, 150", 1248], ["ArrowDown", "248, 198", 1248], ["ArrowLeft", "248, 198", 248]]) {
    await page.keyboard.press(key);
    await reads(page, position, value);
  }
  await page.keyboard.press("+");
  await drawn(page);
  assert.equal(await page.textContent("#zoom-level"), "200%");
  while (!(await page.locator("#low-handle:focus").count())) await page.keyboard.press("Tab");
  await page.keyboard.press("PageUp");
  assert.equal(await page.inputValue("#low"), "39.9");
});

test("dragging and the wheel keep the pixel under the pointer, and a handle can be dragged", async (t) => {
  const page = await visit(t);
  await open(page, ramps());
  const place = await placeOf(page, { width: 400, height: 300 }, 100, 80);
  assert.deepEqual(await valuesAt(page, place, 100, 80), ["100"]);
  await page.mouse.wheel(0, -600);
  await page.locator('#zoom-level:text-is("944%")').waitFor();
  await page.mouse.down();
  await page.mouse.move(600, 550, { steps: 3 });
  await page.mouse.up();
  await drawn(page);
  assert.deepEqual(await valuesAt(page, { x: 600 + 94.4, y: 500 }, 110, 80), ["110"]);

  const box = await page.locator("#high-handle").boundingBox();
  const high = Number(await page.inputValue("#high"));
  await page.mouse.move(box.x + box.width - 8, box.y + 40);
  await page.mouse.down();
  await page.mouse.move(box.x + box.width / 2, box.y + 40, { steps: 3 });
  assert(Math.abs(Number(await page.inputValue("#high")) - high / 2) < 4);
});

test("zoomed out, every part of the frame is in its place", async (t) => {
  const page = await visit(t);
  const size = { width: 5001, height: 3003 };
  const level = (x, y) => 17 * (Math.floor(x / 1300) + 4 * Math.floor(y / 800));
  await open(page, compress("squares", Uint8Array.from({ length: size.width * size.height }, (_, i) => level(i % size.width, Math.floor(i / size.width))), "--raw", "5001x3003:u8"));
  for (let y = 100; y < size.height; y += 570) {
    for (let x = 100; x < size.width; x += 970) assert.equal((await colourAt(page, await placeOf(page, size, x, y)))[0], level(x, y));
  }
});

test("the heat map shows where the bits go", async (t) => {
  const page = await visit(t);
  const [random, size] = [seeded(3), { width: 128, height: 64 }];
  await open(page, compress("half", Uint8Array.from({ length: 128 * 64 }, (_, i) => (i & 64 ? 0 : 256 * random())), "--raw", "128x64:u8"));
  await page.check("#heat");
  await page.locator("#heat-legend").waitFor();
  await drawn(page);
  for (const [x, bits] of [[10, 8], [100, 0]]) {
    await valuesAt(page, await placeOf(page, size, x, 5), x, 5);
    assert(Math.abs(parseFloat(await page.textContent("#bits")) - bits) < 0.2);
  }
  const [red, , blue] = await colourAt(page, await placeOf(page, size, 100, 5));
  assert(blue > red, "black is tinted by the ramp's darkest colour");
});

test("the view is saved as a PNG", async (t) => {
  const page = await visit(t);
  await open(page, ramps());
  await page.click("text=1:1");
  await drawn(page);
  const { name, bytes } = await downloadBy(page, "#save-view");
  assert.deepEqual([name, bytes.readUInt32BE(16), bytes.readUInt32BE(20)], ["ramps.view.png", 400, 300]);
  assert.deepEqual(decoded(compress("view", write(name, bytes)), "uint8", 0, 133, 7).slice(0, 3), [85n, 85n, 85n]);
});

test("at a phone's width nothing overflows, a tap reads a value, and a pinch zooms", async (t) => {
  const page = await visit(t, address, { viewport: { width: 360, height: 700 }, deviceScaleFactor: 3, hasTouch: true, isMobile: true });
  const width = () => page.evaluate(() => document.documentElement.scrollWidth);
  assert.equal(await width(), 360);
  const file = compress("a-long-name-".repeat(8), sample("photograph.ppm"));
  await open(page, file);
  assert.equal(await width(), 360);
  await page.tap("#picture", { position: await placeOf(page, { width: 256, height: 192 }, 50, 60) });
  await reads(page, "50, 60", decoded(file, "uint8", 0, 50, 60).join(" "));

  const touch = await page.context().newCDPSession(page);
  for (const [type, apart] of [["touchStart", 32], ["touchMove", 64]]) {
    await touch.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x: 180 - apart, y: 250 }, { x: 180 + apart, y: 250 }] });
  }
  await page.locator('#zoom-level:text-is("281%")').waitFor();
});
