import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { colourAt, compress, decoded, drawn, frozen, goToFrame, open, parsed, placeOf, rmimg, sample, seeded, valuesAt, visit } from "./harness.js";

const random = seeded(1);
const noise = (bytes) => Uint8Array.from({ length: bytes }, () => 256 * random());
const infoOf = (file, ...flags) => JSON.parse(rmimg("info", "--json", file, ...flags));

/** Compares two corners and a random pixel of each run's last frame with what the command decodes. */
async function compare(page, file, version) {
  assert.equal(readFileSync(file)[8], version);
  await open(page, file);
  for (const run of infoOf(file).runs) {
    const { width, height, sample_type: type } = run;
    const frame = run.first + run.frames - 1;
    if (frame > 0) await goToFrame(page, frame);
    for (const [x, y] of [[0, 0], [1 + Math.floor(random() * (width - 2)), Math.floor(random() * height)], [width - 1, height - 1]]) {
      const shown = await valuesAt(page, await placeOf(page, run, x, y), x, y, frame);
      assert.deepEqual(parsed(shown, type), decoded(file, type, frame, x, y), `${file}, frame ${frame}, pixel ${x},${y}`);
    }
  }
}

test("values under the pointer equal the command's, in format 1", async (t) => {
  const page = await visit(t);
  const sensors = ["machine-vision", "microscope", "tomograph", "calibrated", "photograph", "bayer", "depth", "photon-counting-64"];
  for (const name of [...sensors.map((sensor) => `sensor-${sensor}`), "cube.fits", "pages.tif", "types"]) {
    await compare(page, frozen(`${name}.rmimg`), 1);
  }
});

test("values under the pointer equal the command's, in the newest format", async (t) => {
  const page = await visit(t);
  for (const name of ["microscope.pgm", "photograph.ppm", "tomograph.fits", "bayer.pgm", "depth.png", "photons.tif"]) {
    await compare(page, compress(name, sample(name)), 3);
  }
  for (const type of ["u8", "i8", "u16be", "i16le", "u32le", "i32be", "u64le", "i64le", "f16le", "f32le", "f64be"]) {
    const bytes = 3 * 70 * 66 * 2 * (Number(/\d+/.exec(type)) / 8);
    await compare(page, compress(type, noise(bytes), "--raw", `70x66x2:${type}`), 3);
  }
});

test("chained frames, wide palettes and files kept as bytes show their values", async (t) => {
  const page = await visit(t);
  const scene = noise(200 * 150);
  const still = compress("still", Uint16Array.from({ length: 7 * scene.length }, (_, i) => 9 * scene[i % scene.length] + 3 * random()), "--raw", "200x150:u16le", "--best");
  assert(infoOf(still, "--tiles").tiles.previous > 0);
  const scaled = compress("scaled", Float64Array.from(scene, (value) => value / 977), "--raw", "200x150:f64le");
  assert(infoOf(scaled, "--tiles").tiles.palette > 0);
  const kept = compress("kept", readFileSync(frozen("pillow.png")).subarray(0, -12)); // It lacks its last chunk.
  assert(infoOf(kept).as_bytes);
  for (const file of [still, scaled, kept]) await compare(page, file, 3);
});

test("the picture follows the window, the scale and the map, and NaN stands out", async (t) => {
  const page = await visit(t);
  const values = [-100, -50, 0, 100, NaN, Infinity, -Infinity];
  await open(page, compress("floats", Float32Array.from(values), "--raw", "7x1:f32le"));
  const colours = () => Promise.all(values.map(async (_, x) => (await colourAt(page, await placeOf(page, { width: 7, height: 1 }, x, 0))).slice(0, 3)));
  const gray = (level) => [level, level, level];
  assert.deepEqual(await colours(), [gray(0), gray(64), gray(127), gray(255), [255, 0, 255], gray(255), gray(0)]);
  assert(await page.isVisible("#nan"));

  await page.fill("#high", "0");
  await page.press("#high", "Enter");
  for (const [scale, middle] of [["linear", 0.5], ["log", Math.log(501) / Math.log(1001)], ["asinh", Math.asinh(5) / Math.asinh(10)]]) {
    await page.selectOption("#scale", scale);
    await drawn(page);
    assert(Math.abs((await colours())[1][0] - 255 * middle) <= 1, scale);
  }
  await page.selectOption("#map", "inverted");
  await drawn(page);
  assert.deepEqual((await colours())[0], gray(255));
});

test("the automatic window leaves out hot pixels", async (t) => {
  const page = await visit(t);
  await open(page, compress("hot", Int16Array.from({ length: 10000 }, (_, i) => (i === 77 ? 30000 : (i % 100) - 50)), "--raw", "100x100:i16le"));
  const window = async () => [await page.inputValue("#low"), await page.inputValue("#high")];
  assert.deepEqual(await window(), ["-50", "49"]);
  await page.click("#extremes");
  assert.deepEqual(await window(), ["-50", "30000"]);
  await page.click("#auto");
  assert.deepEqual(await window(), ["-50", "49"]);
});

test("of many channels, any one shows alone, and any three as colour", async (t) => {
  const page = await visit(t);
  const size = { width: 2, height: 1 };
  await open(page, compress("bands", Uint8Array.from({ length: 512 }, (_, i) => (i < 256 ? i : 255 * (i % 2))), "--raw", "2x1x256:u8"));
  const place = await placeOf(page, size, 0, 0);
  await page.fill("#channel", "200");
  await drawn(page);
  assert.deepEqual(await valuesAt(page, place, 0, 0), ["200"]);
  await page.check("#colour");
  for (const [field, channel] of [["#red", "250"], ["#green", "7"], ["#blue", "100"]]) await page.fill(field, channel);
  await drawn(page);
  assert.deepEqual(await colourAt(page, place), [250, 7, 100, 255]);
  assert.deepEqual(await valuesAt(page, place, 0, 0), ["250", "7", "100"]);
});
