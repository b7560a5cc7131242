import assert from "node:assert/strict";
import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "pqrun-view-"));
const file = join(folder, "gre.seq");
const original = readFileSync(join(process.env.TESTDATA, "gre.seq"), "utf8").split("[SIGNATURE]")[0];
const faults = [];
let server, browser, page, address;

before(async () => {
  writeFileSync(file, original);
  server = spawn("pqrun", ["view", file, "--no-browser", "--system", join(process.env.EXAMPLES, "whole-body.toml")]);
  address = String(await once(server.stdout, "data")).trim();
  browser = await chromium.launch({ executablePath: String(execSync("command -v chromium")).trim() });
  page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().startsWith(address) || faults.push(request.url()));
  await page.goto(address);
});

after(async () => {
  await browser?.close();
  server.kill();
  rmSync(folder, { recursive: true });
});

const drawn = () => page.waitForSelector("#timeline[data-state=drawn]");
const shows = (selector, text) => page.locator(selector, { hasText: text }).waitFor();

async function view() {
  await page.waitForTimeout(700); // the address follows a little later
  const held = new URLSearchParams(new URL(page.url()).hash.slice(1));
  return [Number(held.get("from")), Number(held.get("to"))];
}

// The plot starts 124 pixels into the canvas, and ends 140 before its end.
async function pointAt(share) {
  const box = await page.locator("#timeline").boundingBox();
  await page.mouse.move(box.x + 124 + share * (box.width - 264), box.y + 300);
}

function near(got, want, within) {
  assert.ok(Math.abs(got - want) <= within, `got ${got}, want ${want}`);
}

test("the first picture has the gradients, and the report", async () => {
  await drawn();
  const blue = await page.$eval("#timeline", (canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xffb27200).length;
  });
  assert.ok(blue > 300, `${blue} pixels have the colour of Gx`);
  await shows("#report dd", "64 × 64");
  assert.deepEqual(await view(), [0, 0.01]);
  assert.ok(await page.locator("#failed").isHidden());
});

test("the wheel zooms about the pointer, and a drag pans", async () => {
  await pointAt(0.25);
  await page.mouse.wheel(0, -300);
  const [from, to] = await view();
  assert.ok(to - from < 0.005);
  near(from + (to - from) / 4, 0.0025, 1e-4);

  await page.mouse.down();
  await pointAt(0.1);
  await page.mouse.up();
  near((await view())[0], from + 0.15 * (to - from), 1e-4);
});

test("a click shows the block, and Shift measures", async () => {
  await page.goto(`${address}#from=0.01&to=0.02`);
  await page.waitForTimeout(300);
  await drawn();
  await pointAt(0.5);
  await page.mouse.down();
  await page.mouse.up();
  await shows("#block h2", "Block 8");
  await shows("#block code", "8 380 0 5 0 0 2 3");
  await shows("#block dt", "LIN");

  await page.keyboard.down("Shift");
  await page.mouse.down();
  await pointAt(0.75);
  await page.mouse.up();
  await page.keyboard.up("Shift");
  await shows("#readout", /Δt = 2\.(49|50|51)\d* ms/);
});

test("keys go to repetitions and blocks", async () => {
  await page.keyboard.press("n");
  assert.deepEqual(await view(), [0.02, 0.03]);
  await page.keyboard.press("g");
  await page.keyboard.type("320\n");
  await shows("#block h2", "Block 320");
  assert.equal((await view())[1], 0.64);
});

test("a soft delay changes the run, and a reload keeps all", async () => {
  await page.click("#tab-run");
  await page.getByLabel("TR", { exact: true }).fill("1ms");
  await page.keyboard.press("Enter");
  await shows("#error", "at least 9 ms");
  await page.getByLabel("TR", { exact: true }).fill("20ms");
  await page.keyboard.press("Enter");
  await shows("#facts", "1.28 s");
  await page.click("#unit");
  const kept = await view();

  await page.reload();
  await shows("#facts", "1.28 s");
  await shows("#unit", "Hz/m");
  assert.deepEqual(await view(), kept);
});

test("a finding leads to its block", async () => {
  await page.getByLabel("Scale").fill("9");
  await page.keyboard.press("Enter");
  await shows("#finding-count[data-severity=error]", /^[1-9]/);
  await page.click("#failed");
  await page.locator(".finding", { hasText: "gradient-limit" }).first().click();
  assert.ok((await view())[1] < 0.02);
});

test("every panel and row is drawn", async () => {
  for (const row of ["triggers", "slew", "moment", "PNS"]) {
    await page.getByRole("button", { name: row, exact: true }).click();
  }
  await drawn();
  await page.click("#tab-kspace");
  await shows("#kspace-note", "Each axis goes to");
  const reach = async () => Number(/±([\d.]+)/.exec(await page.locator("#kspace-note").innerText())[1]);
  near(await reach(), 9 * 125, 100); // the samples of 64 lines in 256 mm, scaled by 9
  await page.click("#kspace-in");
  await shows("#kspace-note", /±6\d\d /);
  await page.click("#tab-spectrum");
  await shows("#spectrum-note", "The strongest");
});

test("an overrun is marked, and the rest is still shown", async () => {
  writeFileSync(file, original.replace("1 260 1 0", "1 200 1 0"));
  await shows("#facts", "1.2794 s");
  await page.click("#failed");
  await page.keyboard.press("Home");
  await shows(".finding", "overrun");
  await drawn();
  assert.ok(await page.locator("#error").isHidden());
  const [red, green, blue] = await page.$eval("#timeline", (canvas) => (
    [...canvas.getContext("2d").getImageData(150, canvas.height - 28, 1, 1).data]
  ));
  assert.ok(red > 2 * green && red > 2 * blue, `block 1 has the colour ${[red, green, blue]}`);
});

test("the page follows its file, whose text stays text", async () => {
  const kept = await view();
  writeFileSync(file, original.replace("1 260 1 0", "<img src=x onerror=alert(1)> 260 1 0"));
  await shows("#error", "<img src=x");
  assert.equal(await page.locator("img").count(), 0);

  writeFileSync(file, original.replace("1 260 1 0", "1 1260 1 0"));
  await shows("#facts", "1.29 s");
  assert.ok(await page.locator("#error").isHidden());
  assert.deepEqual(await view(), kept);
  assert.deepEqual(faults, []);
});
