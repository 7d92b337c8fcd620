// The web page, in Chromium. With SCREENSHOTS=FOLDER it keeps a picture of each view.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { chromium } from "playwright-core";

import { program, startSite } from "./site.js";

let browser;
before(async () => {
  // Chromium's sandbox refuses to start as root.
  browser = await chromium.launch({ executablePath: "/usr/bin/chromium", chromiumSandbox: process.getuid() !== 0 });
});
after(() => browser.close());

function inBrowser(name, body, viewport = { width: 1440, height: 860 }) {
  test(name, async (context) => {
    const site = await startSite();
    const page = await browser.newPage({ viewport });
    context.after(() => page.close().then(site.stop));
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => request.url().includes(site.link.origin) || faults.push(request.url()));
    page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
    await page.goto(site.link.href);
    await page.getByRole("heading", { name: "New job" }).waitFor();
    await body(page, site);
    assert.deepEqual(faults, []);
  });
}

async function picture(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();
const row = (page, text) => page.locator(".row", { hasText: text }).first();
const ended = (page, result) => page.locator(`main .badge.${result}`).waitFor();

async function find(page, text) {
  await page.keyboard.press("/");
  await page.keyboard.type(text);
  await page.keyboard.press("Enter");
  await page.locator(".current mark", { hasText: text }).waitFor();
}

async function isInSight(locator) {
  await locator.waitFor();
  return locator.evaluate((element) => {
    const [own, view] = [element, element.closest(".scroller")].map((each) => each.getBoundingClientRect());
    return own.top >= view.top && own.bottom <= view.bottom + 1;
  });
}

inBrowser("an example is shown as cards, run, searched and downloaded", async (page, site) => {
  assert.doesNotMatch(page.url(), /token/);
  await page.getByLabel("Example").selectOption("orbit.deck");
  await page.getByText(/job ORBIT for ibm360/).waitFor();
  await row(page, "EXEC FORTRAN").waitFor();
  await picture(page, "cards");
  await press(page, "Submit");
  await ended(page, "ok");
  await find(page, "75.314");
  assert.ok(await isInSight(row(page, "75.314")));
  await picture(page, "printout");
  await follow(page, "Downloads");
  const saved = async (name) => {
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
    return readFileSync(await download.path(), "utf8");
  };
  assert.equal(await saved("Printout as text"), site.deckhand("spool", "1"));
  assert.match(await saved("PDF on green-bar paper"), /^%PDF-/);
});

inBrowser("an error leads to its card", async (page) => {
  await page.getByLabel("Deck").fill(program(...Array(300).fill("I=1"), "GO TO 77"));
  await press(page, "Submit");
  await ended(page, "failed");
  await follow(page, "pasted:301");
  assert.ok(await isInSight(page.locator(".cards .current")));
  assert.match(await page.locator(".cards .current mark").textContent(), /77/);
  await picture(page, "error");
});

inBrowser("a dropped deck's name, cards and printout stay text", async (page) => {
  const markup = "<img src=x onerror=alert(1)>";
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [markup, program(`PRINT *,'${markup}'`)],
  );
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await row(page, markup).waitFor();
  await press(page, "Submit");
  await ended(page, "ok");
  await row(page, markup).waitFor();
  assert.equal(await page.locator("img").count(), 1);
});

inBrowser("the queue is live, and a PAUSE and a mount are answered by keyboard", async (page, site) => {
  site.deckhand("tape", "init", "T00001");
  const source = program("PAUSE 'CHANGE THE PAPER'", "WRITE(8) 1");
  site.write(
    "job",
    `//REEL JOB\n// EXEC FORTGCLG\n${source}/*\n//GO.FT08F001 DD DSN=A,UNIT=TAPE,VOL=SER=T00001,DISP=(NEW,CATLG)\n`,
  );
  site.deckhand("submit", "--hold", "job");
  await page.locator("#queue a", { has: page.locator(".held") }).press("Enter");
  await page.getByRole("button", { name: "Release" }).press("Enter");
  for (let answered = 0; answered < 2; answered++) {
    const form = await page.waitForSelector("#requests form");
    await picture(page, `request-${answered}`);
    const box = await form.$("input");
    if (/Mount$/.test(await form.textContent())) await box.type("T00001");
    await box.press("Enter");
    await form.waitForElementState("hidden");
  }
  await ended(page, "ok");
  await follow(page, "Tapes");
  await follow(page, "T00001");
  await page.getByRole("cell", { name: "A", exact: true }).waitFor();
  await picture(page, "tape");
  await follow(page, "Console");
  await page
    .getByRole("cell", { name: /CHANGE THE PAPER/ })
    .first()
    .waitFor();
});

inBrowser("the catalog leads to a data set's records", async (page, site) => {
  site.write("rates.txt", "FIRST RECORD\n");
  site.deckhand("data", "import", "rates.txt", "RATES");
  await follow(page, "Catalog");
  await page.getByRole("link", { name: "RATES" }).waitFor();
  await picture(page, "catalog");
  await follow(page, "RATES");
  await row(page, "FIRST RECORD").waitFor();
});

inBrowser("a million lines are scrolled and searched with few of them in the page", async (page, site) => {
  site.write("long.f", program("DO 1 I=1,1000000", "1 PRINT '(A,I0,A)','LINE ',I,'.'"));
  site.deckhand("submit", "long.f");
  site.deckhand("wait");
  await page.locator("#queue a").click();
  await row(page, "LINE 1.").waitFor();
  const paper = page.getByRole("region", { name: "Lines" });
  await paper.press("End");
  assert.ok(await isInSight(row(page, "LINE 1000000.")));
  await find(page, "LINE 654321.");
  const top = async () => (await row(page, "LINE 654321.").boundingBox()).y;
  const before = await top();
  await paper.press("ArrowDown");
  assert.equal(Math.round(before - (await top())), 18);
  await paper.evaluate((element) => (element.scrollTop = (element.scrollHeight - element.clientHeight) / 4));
  assert.ok(await isInSight(row(page, "LINE 250000.")));
  assert.ok((await page.locator(".row").count()) < 200);
});

inBrowser(
  "a narrow screen needs no sideways scrolling",
  async (page) => {
    await page.getByLabel("Example").selectOption("mistakes.deck");
    await press(page, "Submit");
    await ended(page, "failed");
    await page.locator(".findings li").first().waitFor();
    await picture(page, "narrow");
    const overflows = (element) => element.scrollWidth > element.clientWidth;
    for (const part of ["html", "main"]) assert.equal(await page.locator(part).evaluate(overflows), false);
  },
  { width: 375, height: 740 },
);

inBrowser("without the token the page says how to get it", async (page) => {
  await page.evaluate(() => localStorage.clear());
  await page.reload();
  await page.getByRole("heading", { name: "This page needs its token" }).waitFor();
});
