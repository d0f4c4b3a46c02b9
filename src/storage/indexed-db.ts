import * as v from "valibot";
import { AnsatzError } from "../core/errors.js";
import { validate } from "../core/validate.js";
import type { CheckpointStore } from "./store.js";

const TABLE = "checkpoints";

function connect(name: string): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    // The prefix keeps clear of the page's own databases.
    const request = indexedDB.open(`ansatz/${name}`, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(TABLE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** Settles once the transaction is committed. No connection stays open, so there is nothing to dispose of. */
async function transact<Result>(
  name: string,
  mode: IDBTransactionMode,
  ask: (table: IDBObjectStore) => IDBRequest<Result>,
): Promise<Result> {
  let database: IDBDatabase | undefined;
  try {
    database = await connect(name);
    const transaction = database.transaction(TABLE, mode, { durability: "strict" });
    const request = ask(transaction.objectStore(TABLE));
    return await new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    });
  } catch (cause) {
    const message = `Could not use the IndexedDB store "${name}" (${cause}). Check that the site may store data and has room for it. Earlier checkpoints are untouched.`;
    throw new AnsatzError("storage-failed", message, { cause });
  } finally {
    database?.close();
  }
}

/** Keeps checkpoints in the browser, in the database `ansatz/<name>`. */
export function indexedDb(name: string): CheckpointStore {
  validate(v.pipe(v.string("a name"), v.nonEmpty("a name")), name, "The argument of indexedDb");
  if (typeof indexedDB === "undefined") {
    const message = 'There is no IndexedDB here. In Node, Deno and Bun, use directory(path) from "ansatz/node".';
    throw new AnsatzError("storage-failed", message);
  }
  return {
    epochs: async () => (await transact(name, "readonly", (table) => table.getAllKeys())) as number[],
    async read(epoch) {
      const bytes = await transact<Uint8Array | undefined>(name, "readonly", (table) => table.get(epoch));
      if (bytes) return bytes;
      const message = `The store "${name}" has no checkpoint of epoch ${epoch}. listCheckpoints(store) gives those it has.`;
      throw new AnsatzError("storage-failed", message);
    },
    async write(epoch, bytes) {
      // Storing a view would store all of the buffer behind it.
      await transact(name, "readwrite", (table) => table.put(bytes.slice(), epoch));
    },
    remove: (epoch) => transact(name, "readwrite", (table) => table.delete(epoch)),
  };
}
