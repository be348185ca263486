// Archives of 1 GB. Memory is read from /proc, so these tests need Linux.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream/promises";
import { test } from "node:test";
import { address, browser, decoded, drawn, goToFrame, open, parsed, scratch, valuesAt, visit } from "./harness.js";

const options = { skip: process.platform !== "linux" };
const file = scratch("large.rmimg");

/** Writes 9·2^26 seeded samples of 14 bits, in frames of a kind. */
async function writeArchive(kind) {
  const command = spawn(scratch("rmimg"), ["compress", "-q", "-f", "--raw", kind, "-o", file], { stdio: ["pipe", "inherit", "inherit"] });
  const noise = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(9 << 20)).map((byte, i) => (i % 2 ? byte >> 2 : byte));
  const [[code]] = await Promise.all([once(command, "exit"), pipeline(Array(128).fill(noise), command.stdin)]);
  assert.equal(code, 0);
  assert(statSync(file).size > 1e9);
}

/** Starts a relay to the server that counts all bytes which come back, headers too. */
async function startMeter(t) {
  const meter = { bytes: 0 };
  const relay = createServer((client) => {
    const server = connect(new URL(address).port, "127.0.0.1").on("data", (data) => (meter.bytes += data.length));
    pipeline(client, server, client).catch(() => "the browser has hung up");
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  t.after(() => relay.close());
  return Object.assign(meter, { address: `http://127.0.0.1:${relay.address().port}/` });
}

/** Returns the peak resident bytes of a process, or 0 if it has ended, as that of a closed page may at any time. */
function peakOf(processID) {
  try {
    const kibibytes = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${processID}/status`, "utf8"))?.[1];
    return 1024 * (kibibytes ?? 0);
  } catch (error) {
    if (error.code === "ENOENT" || error.code === "ESRCH") return 0;
    throw error;
  }
}

/** Checks the peak resident memory of the process that holds the page and its Workers. */
async function checkMemory(t) {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const peaks = processInfo.filter(({ type }) => type === "renderer").map(({ id }) => peakOf(id));
  const peak = Math.max(...peaks);
  t.diagnostic(`the page took at most ${Math.round(peak / 1e6)} MB`);
  assert(peak > 0 && peak < 500e6, `${peak} bytes`);
}

async function openAtFullZoom(t, query, frame, middle) {
  const meter = await startMeter(t);
  const page = await visit(t, `${meter.address}?url=files/large.rmimg${query}`);
  await drawn(page);
  await page.locator("dt").first().waitFor();
  assert.equal(await page.textContent("#zoom-level"), "100%");
  const box = await page.locator("#picture").boundingBox();
  const shown = await valuesAt(page, { x: box.width / 2 + 0.5, y: box.height / 2 + 0.5 }, ...middle, frame);
  assert.deepEqual(parsed(shown, "uint16"), decoded(file, "uint16", frame, ...middle));
  const share = (meter.bytes - statSync(scratch("page.html")).size) / statSync(file).size;
  t.diagnostic(`it read ${(100 * share).toFixed(2)}% of the archive`);
  assert(share > 0 && share < 0.01, `it read ${share} of the archive`);
  await checkMemory(t);
  return page;
}

test("a stack of 1 GB opens from under 1% of it, and stays under 500 MB from frame to frame", options, async (t) => {
  await writeArchive("2048x2048:u16le");
  const page = await openAtFullZoom(t, "&zoom=1&frame=100", 100, [1024, 1024]);
  // From disk, since Chromium holds on to responses while a test is watching the network.
  await open(page, file);
  for (let frame = 0; frame < 60; frame++) await goToFrame(page, frame);
  await checkMemory(t);
});

test("a frame of 1 GB opens from under 1% of it, and stays under 500 MB when all is in view", options, async (t) => {
  await writeArchive("24576x24576:u16le");
  const page = await openAtFullZoom(t, "", 0, [12288, 12288]);
  await open(page, file);
  await page.click("#zoom >> text=Fit");
  await page.locator("#filling").waitFor();
  await page.locator("#picture[aria-busy=false]").waitFor({ timeout: 600_000 });
  assert(await page.isHidden("#notice"));
  await checkMemory(t);
});
