// Gives Dawn the Vulkan loader and the SwiftShader that come with Chromium, so that every machine has the same adapter.
import { copyFileSync, existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { chromiumFolder } from "./chromium.js";

const LOADER = "libvulkan.so.1";

// A running process cannot change its library path, but Dawn also looks beside itself.
const target = `node_modules/webgpu/dist/linux-${process.arch}/${LOADER}`;
if (!existsSync(target)) {
  // Test files run side by side, and none may see half a file.
  copyFileSync(join(chromiumFolder(), LOADER), `${target}.${process.pid}`);
  renameSync(`${target}.${process.pid}`, target);
}
process.env.VK_ICD_FILENAMES = join(chromiumFolder(), "vk_swiftshader_icd.json");

// While it waits, Dawn polls through setImmediate without pause, and so takes a core from the adapter that it waits for.
const immediately = setImmediate;
const unchanging = new Int32Array(new SharedArrayBuffer(4));
globalThis.setImmediate = (...call) => {
  Atomics.wait(unchanging, 0, 0, 0.5);
  return immediately(...call);
};
