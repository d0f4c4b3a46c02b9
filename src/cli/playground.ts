import { once } from "node:events";
import { mkdir, readdir, readFile, stat, writeFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, extname, join, sep } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import * as v from "valibot";
import { integer } from "../core/validate.js";
import { codeOf } from "../node/files.js";
import { type Command, numeric, text, usageError } from "./arguments.js";
import { attempt } from "./files.js";
import { EXIT, note, print } from "./output.js";

const HOST = "127.0.0.1";
const USUAL_PORT = 8150;
const PORT = "a port from 0 to 65535";

const FLAGS = {
  port: numeric(
    v.pipe(integer, v.minValue(0, PORT), v.maxValue(65535, PORT)),
    `The port (default ${USUAL_PORT}, or else a free one)`,
  ),
  out: text("DIR", "Copy it there as a static site, and serve nothing"),
};

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

const HEADERS = {
  // A page gets shared memory, and so threads, only with these two.
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
};

type Site = ReadonlyMap<string, Uint8Array>;

/** All is read beforehand, so no request ever reaches the disk. */
async function readSite(): Promise<Site> {
  const root = fileURLToPath(new URL("../playground", import.meta.url));
  const site = new Map<string, Uint8Array>();
  for (const name of await readdir(root, { recursive: true })) {
    const path = join(root, name);
    if ((await stat(path)).isFile()) site.set(`/${name.replaceAll(sep, "/")}`, await readFile(path));
  }
  return site;
}

async function copy(site: Site, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  if ((await readdir(folder)).some((name) => site.has(`/${name}`)))
    throw usageError(`${folder} has files that the playground would replace. Remove them, or choose another folder.`);
  for (const [name, contents] of site) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), contents);
  }
}

async function serve(site: Site, port?: number): Promise<Server> {
  const server = createServer(({ url = "/" }, response) => {
    const path = url.split("?")[0].replace(/\/$/, "/index.html");
    const contents = site.get(path);
    const type = contents ? (TYPES[extname(path)] ?? "application/octet-stream") : "text/plain";
    response.writeHead(contents ? 200 : 404, { ...HEADERS, "Content-Type": type }).end(contents ?? "Not found\n");
  });
  try {
    await once(server.listen(port ?? USUAL_PORT, HOST), "listening");
    return server;
  } catch (cause) {
    if (port === undefined) return serve(site, 0);
    const reason = codeOf(cause) === "EADDRINUSE" ? "is in use" : `cannot be opened (${codeOf(cause)})`;
    throw usageError(`Port ${port} ${reason}. Choose another, or leave out --port.`);
  }
}

export const playgroundCommand: Command<typeof FLAGS> = {
  name: "playground",
  summary: "Solve equations in your browser",
  flags: FLAGS,
  async run({ flags: { port, out } }) {
    if (out && port !== undefined)
      throw usageError("--out serves nothing, so it takes no --port. Keep one of the two.");
    const site = await attempt("read the playground", readSite);
    if (out) {
      await attempt(`copy the playground to ${out}`, () => copy(site, out));
      print(`wrote ${join(out, "index.html")}`);
      return EXIT.done;
    }
    const server = await serve(site, port);
    const stopped = Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
    print(`http://${HOST}:${(server.address() as AddressInfo).port}/`);
    note("Open that address in a browser. Ctrl-C stops the playground.");
    await stopped;
    server.close().closeAllConnections();
    return EXIT.done;
  },
};
