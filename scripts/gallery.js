// Draws the pictures of examples/README.md from the reports of its problems: node --import tsx scripts/gallery.js
import { solve } from "ansatz";
import { report } from "ansatz/viz";
import { launchChromium } from "../test/support/chromium.ts";

const GALLERY = ["layered-wall", "plate-with-hole", "cavity", "drum", "wave-packet", "epidemic"];
const chosen = process.argv.slice(2);

const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1000, height: 800 }, reducedMotion: "reduce" });
for (const name of GALLERY) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  const { problem, options } = await import(`../examples/${name}.js`);
  await page.setContent(await report(await solve(problem, options)));
  // The viewer replaces the still picture once it has unpacked its data.
  await page.waitForSelector("[data-snapshot]", { state: "detached" });
  await page
    .locator(".stage")
    .first()
    .screenshot({ path: `examples/pictures/${name}.png` });
}
await browser.close();
