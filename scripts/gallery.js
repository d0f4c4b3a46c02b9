// Draws the pictures of examples/README.md from the reports of its problems: node --import tsx scripts/gallery.js
import { solve } from "ansatz";
import { report } from "ansatz/viz";
import { launchChromium } from "../test/support/chromium.ts";

/** With the number of panels to keep. */
const GALLERY = { "layered-wall": 3, "plate-with-hole": 2, cavity: 3, drum: 2, "wave-packet": 2, epidemic: 3 };
const chosen = process.argv.slice(2);

const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1000, height: 800 } });
for (const [name, panels] of Object.entries(GALLERY)) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  const { problem, options } = await import(`../examples/${name}.js`);
  await page.setContent(await report(await solve(problem, options)));
  const figures = page.locator(".figures:not([hidden])").first();
  await figures.evaluate((all, count) => {
    for (const figure of [...all.children].slice(count)) figure.remove();
  }, panels);
  await figures.screenshot({ path: `examples/pictures/${name}.png` });
}
await browser.close();
