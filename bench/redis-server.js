// A real redis-server on a free loopback port, with a folder of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";

const HOST = "127.0.0.1";

export async function freePort() {
  const probe = createServer().listen(0, HOST);
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

/** `settingsFor` gives further settings from the port. The server writes to disk only when it is told to save. */
export async function redisServer(settingsFor = () => ({})) {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "ansatz-redis-"))];
  const settings = Object.entries({ bind: HOST, port, dir, save: "", ...settingsFor(port) });
  const flags = settings.flatMap(([name, value]) => [`--${name}`, `${value}`]);
  let child;
  process.on("exit", () => {
    child.kill("SIGKILL");
    rmSync(dir, { recursive: true, force: true });
  });
  const server = {
    port,
    url: `redis://${HOST}:${port}`,
    start: () =>
      new Promise((resolve, reject) => {
        let log = "";
        child = spawn("redis-server", flags, { stdio: ["ignore", "pipe", "inherit"] });
        child.stdout.on("data", (text) => {
          log += text;
          if (log.includes("Ready to accept connections")) resolve();
        });
        child.on("error", () => reject(new Error("This needs redis-server: run `apt-get install redis-server`.")));
        child.on("close", () => reject(new Error(`redis-server ended:\n${log}`)));
      }),
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "close");
    },
    async call(...command) {
      const client = new Redis({ host: HOST, port, retryStrategy: null });
      return client.call(...command).finally(() => client.disconnect());
    },
  };
  await server.start();
  return server;
}
