// The finished runs of a study, each a file of its own, so that any number of machines can write to one folder.
import { createHash, randomUUID } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { AnsatzError } from "../core/errors.js";
import { sync } from "../node/directory.js";
import { codeOf, fileError } from "../node/files.js";
import { runCount } from "../sweep/design.js";
import { packRun, packStudy, type Run, type Study, unpackRun } from "../sweep/study.js";
import { attempt } from "./files.js";

export const STORE_FOLDER = "finished-runs";
const IDENTITY = /^[\da-f]{32}$/;

/** Equal only for the same study in the same release, as another release may give other bits. */
export function identityOf(study: Study, version: string): string {
  return createHash("sha256").update(`${version}\n`).update(packStudy(study)).digest("hex").slice(0, 32);
}

export class RunStore {
  readonly #study: Study;
  readonly #folder: string;

  private constructor(study: Study, folder: string) {
    this.#study = study;
    this.#folder = folder;
  }

  /** Refuses a folder that holds runs of another study. */
  static open(out: string, study: Study, identity: string): Promise<RunStore> {
    const root = join(out, STORE_FOLDER);
    const refuseOthers = async (): Promise<void> => {
      if (!(await readdir(root)).some((name) => IDENTITY.test(name) && name !== identity)) return;
      throw new AnsatzError(
        "checkpoint-mismatch",
        `${out} holds the runs of a different study, or of another version of Ansatz. Choose another folder, or start afresh without --resume and --shard.`,
      );
    };
    return attempt(`write to the folder ${out}`, async () => {
      await mkdir(root, { recursive: true });
      await refuseOthers();
      const store = new RunStore(study, join(root, identity));
      await mkdir(store.#folder, { recursive: true });
      const probe = store.#draftOf(0);
      await writeFile(probe, "");
      await rm(probe);
      return store;
    });
  }

  /** Nothing for a run that is not finished, or whose file is damaged. */
  async read(index: number): Promise<Run | undefined> {
    try {
      return unpackRun(await readFile(this.#fileOf(index)));
    } catch (cause) {
      if (codeOf(cause) === "ENOENT" || codeOf(cause) === "invalid-file") return undefined;
      throw fileError(`read ${this.#fileOf(index)}`, cause);
    }
  }

  /** After a kill the run is there whole, or not at all. Writing it twice does no harm. */
  write(index: number, run: Run): Promise<void> {
    return attempt(`store run ${index} in ${this.#folder}`, async () => {
      const draft = this.#draftOf(index);
      try {
        await sync(draft, packRun(run));
        await rename(draft, this.#fileOf(index));
      } catch (error) {
        await Promise.allSettled([rm(draft, { force: true })]);
        throw error;
      }
    });
  }

  /** Every run of a finished study, in order, one at a time. */
  async *runs(): AsyncGenerator<Run> {
    for (let index = 0, total = runCount(this.#study); index < total; index++) {
      const run = await this.read(index);
      if (!run) throw new AnsatzError("storage-failed", `${this.#fileOf(index)} is lost. --resume does it again.`);
      yield run;
    }
  }

  #fileOf(index: number): string {
    return join(this.#folder, `${index}.safetensors`);
  }

  #draftOf(index: number): string {
    return `${this.#fileOf(index)}.${randomUUID()}.tmp`;
  }
}
