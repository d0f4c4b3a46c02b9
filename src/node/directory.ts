import { randomUUID } from "node:crypto";
import { mkdir, open, readdir, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { AnsatzError } from "../core/errors.js";
import type { CheckpointStore } from "../storage/store.js";
import { checkedPath, codeOf, fileError } from "./files.js";

const nameOf = (epoch: number): string => `checkpoint-${String(epoch).padStart(8, "0")}.safetensors`;
const DRAFT = /^checkpoint-\d+\.safetensors\.[\da-f-]{36}\.tmp$/;

function epochsNamed(name: string): number[] {
  const epoch = Number(name.match(/\d+/)?.[0]);
  return epoch >= 0 && name === nameOf(epoch) ? [epoch] : [];
}

/** Flushes a folder, or a new file of these bytes, to the disk. */
export async function sync(path: string, bytes?: Uint8Array): Promise<void> {
  const file = await open(path, bytes ? "wx" : "r");
  try {
    if (bytes) await file.writeFile(bytes);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Keeps checkpoints as files in a folder, which is made when first needed. One run writes to it at a time. */
export function directory(path: string): CheckpointStore {
  const folder = checkedPath(path, "directory");
  const fileOf = (epoch: number): string => join(folder, nameOf(epoch));
  const draftOf = (epoch: number): string => `${fileOf(epoch)}.${randomUUID()}.tmp`;
  return {
    async prepare() {
      await mkdir(folder, { recursive: true });
      // Asking for the folder's rights instead would need one more permission in Deno.
      const probe = draftOf(0);
      await sync(probe, new Uint8Array());
      await rm(probe, { force: true });
    },
    async epochs() {
      try {
        return (await readdir(folder)).flatMap(epochsNamed).sort((a, b) => a - b);
      } catch (cause) {
        if (codeOf(cause) === "ENOENT") return [];
        throw fileError(`list the checkpoints in ${folder}`, cause);
      }
    },
    async read(epoch) {
      try {
        return await readFile(fileOf(epoch));
      } catch (cause) {
        if (codeOf(cause) !== "ENOENT") throw fileError(`read ${fileOf(epoch)}`, cause);
        const message = `${folder} has no checkpoint of epoch ${epoch}. listCheckpoints(store) gives those it has.`;
        throw new AnsatzError("storage-failed", message, { cause });
      }
    },
    async write(epoch, bytes) {
      const draft = draftOf(epoch);
      try {
        await mkdir(folder, { recursive: true });
        // Only a writer clears what a killed one left: to a reader, a draft may be a live run's.
        for (const name of await readdir(folder)) if (DRAFT.test(name)) await rm(join(folder, name), { force: true });
        await sync(draft, bytes);
        await rename(draft, fileOf(epoch));
        // Windows cannot sync a folder.
        if (process.platform !== "win32") await sync(folder);
      } catch (cause) {
        await Promise.allSettled([rm(draft, { force: true })]);
        const error = fileError(`write ${fileOf(epoch)}`, cause);
        error.message += " Earlier checkpoints are untouched.";
        throw error;
      }
    },
    async remove(epoch) {
      try {
        await rm(fileOf(epoch), { force: true });
      } catch (cause) {
        throw fileError(`remove ${fileOf(epoch)}`, cause);
      }
    },
  };
}
