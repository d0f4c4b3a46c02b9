// The script of a report, which brings its still picture to life. The build turns it into text, as build/viewer.ts.
import { mount } from "./mount.js";
import { unpack } from "./packing.js";

const holder = document.querySelector("[data-snapshot]") as HTMLElement;
const bytes = Uint8Array.from(atob(holder.dataset.snapshot ?? ""), (letter) => letter.charCodeAt(0));
const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
new Response(inflated).text().then((text) => {
  mount(holder)(unpack(text));
  holder.removeAttribute("data-snapshot");
});
