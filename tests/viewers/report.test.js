// The report, in a real browser.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { MARKUP, MODELS, folder, keepScreenshot, needs, openPage, tenon } from "./support.js";

const page = await openPage();
const mishaps = [];
page.on("pageerror", (error) => mishaps.push(error.message));
page.on("request", (request) => request.url().endsWith(".html") || mishaps.push(request.url()));
after(() => page.context().browser().close());

async function open(name) {
  const file = join(folder, `${name}.html`);
  tenon("check", ...MODELS[name], "--report", file);
  await page.goto(pathToFileURL(file).href);
}

// The texts that cover each other, or stick out of their picture or their box.
const blemishes = () =>
  page.$$eval("svg", (pictures) =>
    pictures.flatMap((picture) => {
      picture.querySelector(".lanes")?.removeAttribute("transform");
      const texts = [...picture.querySelectorAll("text")].map((text) => [text, text.getBoundingClientRect()]);
      const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
      const within = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
      return texts.flatMap(([text, box], position) => {
        let frame = text;
        while (frame && frame.tagName !== "rect") frame = frame.previousElementSibling;
        const isClipped = [picture, frame ?? picture].some((outer) => !within(box, outer.getBoundingClientRect()));
        const covered = texts.slice(0, position).filter(([, other]) => overlap(box, other));
        return [...(isClipped ? ["is clipped"] : []), ...covered.map(([other]) => `covers ${other.textContent}`)].map((fault) => `${text.textContent} ${fault}`);
      });
    }),
  );

const at = async () => Number(await page.getAttribute("section.trace", "data-at"));
const texts = (selector) => page.locator(selector).allTextContents();

for (const name of Object.keys(MODELS)) {
  test(`${name} is legible, and can be stepped through`, needs(name), async () => {
    await open(name);
    const last = await at();
    assert.ok(last > 0);
    await keepScreenshot(page.locator("section.trace"), name);
    await page.keyboard.press("Home");
    assert.equal(await at(), 0);
    await page.keyboard.press("ArrowRight");
    assert.equal(await at(), 1);
    await page.click("[data-move=last]");
    await page.keyboard.press("ArrowLeft");
    assert.equal(await at(), last - 1);
    assert.deepEqual([await blemishes(), mishaps], [[], []]);
  });
}

test("curves are legible", async () => {
  const file = join(folder, "curves.html");
  tenon("check", "fixtures/markov/checkout.tenon", "--report", file);
  await page.goto(pathToFileURL(file).href);
  await keepScreenshot(page, "curves");
  assert.equal(await page.locator("svg").count(), 2);
  assert.deepEqual(await blemishes(), []);
});

test("a blemish is noticed", async () => {
  await open("philosophers");
  await page.addStyleTag({ content: ".tenon text { font-size: 24px !important }" });
  const found = (await blemishes()).join("\n");
  assert.ok(found.includes("is clipped") && found.includes("covers"));
});

test("all views move together", async () => {
  await open("philosophers");
  await page.locator(".view").first().locator('[data-steps^="1-"]').first().click();
  assert.equal(await at(), 1);
  const shown = [];
  for (const view of await page.locator(".view").all()) shown.push((await view.locator(".now").allTextContents()).join());
  assert.deepEqual(shown.map((text) => /pick_up|first/.test(text)), [true, true, true, true], shown.join("\n"));
  const active = await texts(".active");
  await page.keyboard.press("End");
  assert.notDeepEqual(await texts(".active"), active);
});

test("markup stays text", async () => {
  await open("markup");
  assert.ok((await page.textContent("h1")).includes(MARKUP));
  assert.ok((await page.textContent(".lines")).includes(`${MARKUP}</script>`));
  assert.equal(await page.locator("b").count(), 0);
});
