// Builds the command and the page, serves the page with a folder of test files, and starts Chromium.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../../..", import.meta.url));
export const frozen = (name) => join(root, "internal/frozen/testdata/v1", name);
export const sample = (name) => join(root, "testimages", name);

const folder = mkdtempSync(join(tmpdir(), "rmimg-web-test-"));
/** Returns the path of a file in the folder that is served as files/. */
export const scratch = (name) => join(folder, name);
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

execFileSync("go", ["build", "-o", folder, "./cmd/rmimg", "./bindings/web/build"], { cwd: root, stdio: "inherit" });
const server = spawn(scratch("build"), ["-o", scratch("page.html"), "-serve", "-port", "0", "-files", folder], { cwd: root, stdio: ["ignore", "pipe", "inherit"] });
process.on("exit", () => server.kill());
export const address = String((await once(server.stdout, "data"))[0]).trim();

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter).flatMap((dir) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(dir, name))).find(existsSync);
assert(executablePath, "put Chromium on PATH, or its path in CHROMIUM");
export const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(async () => {
  await browser.close();
  server.kill();
});

export const rmimg = (...args) => execFileSync(scratch("rmimg"), [...args, "-q"], { maxBuffer: 1 << 28 });

export function write(name, bytes) {
  writeFileSync(scratch(name), bytes);
  return scratch(name);
}

/** Compresses a file, or an array's bytes, and returns the path of the result. */
export function compress(name, source, ...flags) {
  rmimg("compress", typeof source === "string" ? source : write(name, source), "-f", "-o", scratch(`${name}.rmimg`), ...flags);
  return scratch(`${name}.rmimg`);
}

/** Returns a file of three frames, in which each sample is its column plus 1000 times its frame. */
export const ramps = () => compress("ramps", Uint16Array.from({ length: 3 * 400 * 300 }, (_, i) => (i % 400) + 1000 * Math.floor(i / 120000)), "--raw", "400x300:u16le");

/** Returns a function that gives seeded numbers from 0 up to 1. */
export function seeded(state) {
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** Opens the page. The test fails if that throws, breaks its security policy, or asks another host for anything. */
export async function visit(t, url = address, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  context.setDefaultTimeout(30_000);
  const page = await context.newPage();
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && troubles.push(message.text()));
  context.on("request", (request) => /^(blob:|data:|file:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || troubles.push(request.url()));
  t.after(async () => {
    await context.close();
    assert.deepEqual(troubles, []);
  });
  await page.goto(url);
  return page;
}

/** Waits until all that is in view is drawn, and the histogram is of that view. */
export const drawn = (page) => page.locator("#picture[aria-busy=false]").waitFor();

export async function open(page, file) {
  await page.setInputFiles("#file", file);
  await drawn(page);
}

export async function goToFrame(page, frame) {
  await page.fill("#frame", String(frame));
  await drawn(page);
}

/** Returns where on the canvas a pixel is, while all of its frame is in view. */
export async function placeOf(page, { width, height }, x, y) {
  const box = await page.locator("#picture").boundingBox();
  const zoom = Math.min(box.width / width, box.height / height, 64);
  return { x: Math.round((box.width - width * zoom) / 2) + (x + 0.5) * zoom, y: Math.round((box.height - height * zoom) / 2) + (y + 0.5) * zoom };
}

/** Points at a place on the canvas, and returns the values that are then shown for pixel (x, y). */
export async function valuesAt(page, place, x, y, frame = 0) {
  const box = await page.locator("#picture").boundingBox();
  await page.mouse.move(box.x + place.x, box.y + place.y);
  await page.locator(`#readout[aria-busy=false][data-frame="${frame}"] #position:text-is("${x}, ${y}")`).waitFor();
  return (await page.textContent("#values")).split(/ +/);
}

export const colourAt = (page, { x, y }) =>
  page.locator("#picture").evaluate((canvas, at) => [...canvas.getContext("2d").getImageData(...at, 1, 1).data], [Math.floor(x), Math.floor(y)]);

/** Clicks a button, and returns the name and the bytes of the file that it gives. */
export async function downloadBy(page, selector) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

export async function notice(page) {
  await page.locator("#notice").waitFor();
  return page.textContent("#notice-text");
}

/** Returns what the command decodes for one pixel: BigInts for integers, and numbers for floats. */
export function decoded(file, type, frame, x, y) {
  const bytes = rmimg("decompress", file, "-c", "--format", "raw", "--frame", String(frame), "--region", `${x},${y},1,1`);
  const { buffer } = Uint8Array.from(bytes);
  if (type === "float16") return [...new Uint16Array(buffer)].map(half);
  const kind = `${type.endsWith("int64") ? "Big" : ""}${type[0].toUpperCase()}${type.slice(1)}Array`;
  return [...new globalThis[kind](buffer)].map((value) => (type.includes("int") ? BigInt(value) : value));
}

function half(bits) {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  const size = exponent === 31 ? (fraction ? NaN : Infinity) : exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14;
  return bits >> 15 ? -size : size;
}

/** Reads values that the page shows, in the form of decoded. */
export const parsed = (texts, type) =>
  texts.map((text) => (type.includes("int") ? BigInt(text) : (type === "float64" ? Number : Math.fround)(Number(text.replace("Inf", "Infinity")))));
