import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { address, colourAt, compress, downloadBy, drawn, frozen, goToFrame, notice, open, placeOf, rmimg, sample, scratch, seeded, valuesAt, visit, write } from "./harness.js";

const random = seeded(2);
const size = { width: 300, height: 256 };
const stack = Uint16Array.from({ length: 3 * size.width * size.height }, () => 1000 + 500 * random());
const soundStack = () => readFileSync(compress("stack", stack, "--raw", "300x256:u16le"));

/** Changes the header of a file, and gives it a matching CRC-32C. */
function withHeader(file, change) {
  const bytes = readFileSync(file);
  const header = change(bytes.subarray(0, 12 + bytes[11]));
  let sum = ~0;
  for (const byte of header) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0x82f63b78 : 0);
  }
  return Buffer.concat([header, Buffer.from(Int32Array.of(~sum).buffer), bytes.subarray(16 + bytes[11])]);
}

test("the restored download is identical to the source", async (t) => {
  const page = await visit(t);
  const exact = [["depth.png", sample("depth.png")], ["stack.raw", write("stack.raw", stack), "--raw", "300x256:u16le", "--best"]];
  for (const [name, source, ...flags] of [...exact, ...["microscope.pgm", "photons.tif", "tomograph.fits"].map((name) => [name, sample(name)])]) {
    await open(page, compress(name, source, ...flags));
    assert.deepEqual(await downloadBy(page, "#restore"), { name, bytes: readFileSync(source) });
  }
  await open(page, frozen("cube.fits.rmimg"));
  assert.deepEqual((await downloadBy(page, "#restore")).bytes, rmimg("decompress", "-c", frozen("cube.fits.rmimg")));
});

test("a file without frames restores, and frames without a source become a TIFF", async (t) => {
  const page = await visit(t);
  await page.setInputFiles("#file", compress("notes.txt", Buffer.from("no image\n"), "--all"));
  await page.locator("#no-frames").waitFor();
  assert.deepEqual(await downloadBy(page, "#restore"), { name: "notes.txt", bytes: Buffer.from("no image\n") });
  const frames = frozen("sensor-thermal.rmimg");
  await open(page, frames);
  assert.deepEqual(await downloadBy(page, "#restore"), { name: "sensor-thermal.tif", bytes: rmimg("decompress", "-c", "--format", "tiff", frames) });
});

test("a dropped image is compressed as the command does it", async (t) => {
  const page = await visit(t);
  for (const name of ["tomograph.fits", "depth.png"]) {
    const source = readFileSync(sample(name));
    const dataTransfer = await page.evaluateHandle(([bytes, name]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], name));
      return transfer;
    }, [[...source], name]);
    await page.dispatchEvent("main", "drop", { dataTransfer });
    const bytes = readFileSync(compress(name, sample(name)));
    assert((await notice(page)).includes(`ratio ${(source.length / bytes.length).toFixed(2)}`));
    assert.deepEqual(await downloadBy(page, "#notice-action"), { name: `${name}.rmimg`, bytes });
    await drawn(page);
  }
});

test("several files are offered in a menu", async (t) => {
  const page = await visit(t);
  await open(page, [frozen("sensor-tomograph.rmimg"), frozen("sensor-calibrated.rmimg")]);
  await page.locator('dd:text-is("float32")').waitFor();
  await page.selectOption("#files", "sensor-tomograph.rmimg");
  await page.locator('dd:text-is("int16")').waitFor();
});

test("the page says what info says", async (t) => {
  const page = await visit(t);
  for (const file of [frozen("mixed.tif.rmimg"), compress("padded", stack, "--raw", "290x256:u16le", "--stride", "600")]) {
    await open(page, file);
    const squeezed = (text) => text.replace(/\s/g, "");
    assert.equal(squeezed(await page.textContent("#facts")), squeezed(String(rmimg("info", file)).slice(file.length)));
  }
});

test("a file named like an HTML tag stays text", async (t) => {
  const page = await visit(t);
  const tag = "<img src=x onerror=document.write(1)>";
  // The command stores a name whose extension is that of another format.
  const file = compress(`${tag}.png`, readFileSync(sample("microscope.pgm")));
  for (const show of [() => page.setInputFiles("#file", file), () => page.goto(`${address}?url=${encodeURIComponent(`files/${tag}.png.rmimg`)}`)]) {
    await show();
    await drawn(page);
    assert.equal(await page.textContent("#name"), `${tag}.png.rmimg`);
    assert((await page.locator("dd").allTextContents()).includes(`${tag}.png`));
    assert.equal(await page.locator("img").count(), 0);
  }
  await page.setInputFiles("#file", write(tag, "no image"));
  assert((await notice(page)).includes(tag));
  assert.equal(await page.locator("img").count(), 0);
});

test("a foreign, empty, newer or missing file gets a plain message", async (t) => {
  const page = await visit(t);
  const newer = withHeader(frozen("bands.rmimg"), (header) => Buffer.from(header).fill(99, 8, 9));
  for (const [bytes, message] of [["%PDF-1.7 and so on", /neither a .rmimg file nor an image/], ["", /neither/], [newer, /format version 99.*newer release/]]) {
    await page.setInputFiles("#file", write("bad.rmimg", bytes));
    assert.match(await notice(page), message);
    assert(await page.isVisible("#choose"));
  }
  await page.goto(`${address}?url=files/missing.rmimg`);
  assert.equal(await notice(page), "Cannot open missing.rmimg: the server answered 404 Not Found.");
});

/** Checks a pixel of each tile of a frame of the stack: it is right, or else striped and called lost. Returns how many are lost. */
async function countLost(page, frame) {
  await goToFrame(page, frame);
  let lost = 0;
  for (let y = 30; y < size.height; y += 64) {
    for (let x = 30; x < size.width; x += 64) {
      const place = await placeOf(page, size, x, y);
      const [value] = await valuesAt(page, place, x, y, frame);
      const [red, green] = await colourAt(page, place);
      assert.equal(value, red > green ? "lost" : String(stack[(frame * size.height + y) * size.width + x]));
      lost += value === "lost";
    }
  }
  return lost;
}

/** Returns how many tiles the command finds damaged, which must be some. */
function countDamaged(name) {
  const { damage } = JSON.parse(spawnSync(scratch("rmimg"), ["verify", "--json", scratch(name)]).stdout);
  const tiles = damage.reduce((sum, { area }) => sum + (area ? Math.ceil(area.width / 64) * Math.ceil(area.height / 64) : 0), 0);
  assert(tiles > 0);
  return tiles;
}

test("a damaged file shows what is whole and marks the rest", async (t) => {
  const page = await visit(t);
  const bytes = soundStack();
  await open(page, write("holed.rmimg", bytes.fill(0, bytes.length >> 1, (bytes.length >> 1) + 40)));
  assert.equal(await countLost(page, 0), 0);
  assert.equal(await countLost(page, 1), countDamaged("holed.rmimg"));
  assert.match(await notice(page), /damaged/);
  await page.click("#notice-action");
  await page.locator("#notice-details").waitFor();
  assert.equal(await countLost(page, 1), countDamaged("holed.rmimg"));
  assert.equal(await page.textContent("#restore"), "Restore what is left");
});

test("a file that is cut short shows what is left", async (t) => {
  const page = await visit(t);
  const bytes = soundStack();
  await open(page, write("cut.rmimg", bytes.subarray(0, bytes.length >> 1)));
  assert.match(await notice(page), /damaged: this is what is left/);
  assert.equal(await countLost(page, 0), 0);
  assert.equal(await countLost(page, 1), countDamaged("cut.rmimg"));
});

test("a flipped bit is mended", async (t) => {
  const page = await visit(t);
  const bytes = soundStack();
  bytes[20000] ^= 4;
  await open(page, write("flipped.rmimg", bytes));
  await page.click("#notice-action");
  await page.locator("#notice-details").waitFor();
  assert.match(await notice(page), /all that it held was recovered/);
  assert.equal(await countLost(page, 0), 0);
  assert.deepEqual((await downloadBy(page, "#restore")).bytes, Buffer.from(stack.buffer));
});

test("the page works from disk, and with a server of another origin that knows no ranges", async (t) => {
  const page = await visit(t, pathToFileURL(scratch("page.html")).href);
  await page.click("text=microscope.pgm");
  await drawn(page);
  assert.deepEqual((await downloadBy(page, "#restore")).bytes, readFileSync(sample("microscope.pgm")));

  const server = createServer((_, response) => response.setHeader("Access-Control-Allow-Origin", "*").end(soundStack()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  await page.goto(`${address}?frame=2&url=http://127.0.0.1:${server.address().port}/stack.rmimg`);
  await drawn(page);
  assert.deepEqual(await valuesAt(page, await placeOf(page, size, 299, 255), 299, 255, 2), [String(stack.at(-1))]);
});

test("a file of 8 MB that is all in view takes few requests", async (t) => {
  const file = compress("eight", Uint16Array.from({ length: 2560 * 2160 }, () => 4096 * random()), "--raw", "2560x2160:u16le");
  assert(readFileSync(file).length > 8e6);
  let requests = 0;
  const page = await visit(t);
  page.context().on("request", (request) => (requests += request.url().endsWith("/files/eight.rmimg")));
  await page.goto(`${address}?url=files/eight.rmimg`);
  await drawn(page);
  await page.locator("dt").first().waitFor();
  t.diagnostic(`it made ${requests} requests`);
  assert(requests > 2 && requests <= 16, `${requests} requests`);
});
