// node scripts/playground-picture.js: saves the picture of the playground that the README shows. Build first.
import { writeFile } from "node:fs/promises";
import { tsImport } from "tsx/esm/api";

const EXAMPLE = "A shock wave (Burgers)";
const MOST_BYTES = 200_000;

const { openSite, outcome } = await tsImport("../test/playground/site.ts", import.meta.url);
const { visit, close } = await openSite({ hasSystemFonts: true });
try {
  await visit(
    async (page) => {
      await page.getByLabel("Example").selectOption(EXAMPLE);
      console.log(await outcome(page));
      const picture = await page.screenshot();
      if (picture.length > MOST_BYTES) throw new Error(`The picture has ${picture.length} bytes, over ${MOST_BYTES}.`);
      await writeFile("docs/playground.png", picture);
    },
    { viewport: { width: 1280, height: 800 }, reducedMotion: "reduce" },
  );
} finally {
  await close();
}
