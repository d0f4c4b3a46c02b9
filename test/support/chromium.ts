// A real Chromium from npm alone, and a loopback server for its pages.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { text } from "node:stream/consumers";
import { brotliDecompressSync } from "node:zlib";
import type { Browser } from "playwright-core";

const REPOSITORY = process.cwd();
const PACKAGE = join(REPOSITORY, "node_modules/@sparticuz/chromium");

/** The folder that holds Chromium, SwiftShader, their libraries and a font. Unpacked once. */
export function chromiumFolder(): string {
  const { version } = JSON.parse(readFileSync(join(PACKAGE, "package.json"), "utf8"));
  const cache = join(REPOSITORY, "node_modules/.cache");
  const folder = join(cache, `chromium-${version}`);
  if (existsSync(folder)) return folder;

  // Test files run side by side, so each unpacks apart and the first to finish wins.
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  const inflate = (name: string) => brotliDecompressSync(readFileSync(join(PACKAGE, "bin", `${name}.br`)));
  writeFileSync(join(draft, "chromium"), inflate("chromium"), { mode: 0o755 });
  for (const name of ["swiftshader", "al2023", "fonts"]) {
    execFileSync("tar", ["-x", "-C", draft], { input: inflate(`${name}.tar`) });
  }
  const fonts = `<fontconfig><dir>${folder}/fonts</dir><cachedir>${folder}/font-cache</cachedir></fontconfig>`;
  writeFileSync(join(draft, "fonts.conf"), fonts);
  try {
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

/** Headless, with WebGPU on a software adapter. Playwright itself turns background networking off. */
export async function launchChromium({ hasSystemFonts = false } = {}): Promise<Browser> {
  // It takes a second to load, and most who import this file want only the folder.
  const { chromium } = await import("playwright-core");
  const folder = chromiumFolder();
  return chromium.launch({
    executablePath: join(folder, "chromium"),
    env: {
      ...process.env,
      LD_LIBRARY_PATH: join(folder, "lib"),
      FONTCONFIG_PATH: hasSystemFonts ? "/etc/fonts" : folder,
    },
    args: [
      "--enable-unsafe-webgpu",
      "--use-webgpu-adapter=swiftshader",
      "--use-angle=swiftshader",
      // Drawing a page through an emulated GPU costs several times as much.
      "--disable-gpu-compositing",
      "--js-flags=--no-turbo-inlining",
      "--disable-quic",
    ],
  });
}

export interface SiteOptions {
  /** The folder to serve. The default is the repository, so the library is at /dist/browser/index.js. */
  readonly root?: string;
  /** Contents by path, served ahead of the folder. "/" is an empty page unless given. */
  readonly files?: Readonly<Record<string, string>>;
  /** Sends the COOP and COEP headers that let a page share memory. */
  readonly isolated?: boolean;
  readonly csp?: string;
  readonly onPost?: (body: string) => void;
}

const TYPES: Record<string, string> = {
  "": "text/html",
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
};
const ISOLATION = { "cross-origin-opener-policy": "same-origin", "cross-origin-embedder-policy": "require-corp" };

/** `url` has no final slash. */
export async function serve(options: SiteOptions = {}): Promise<{ url: string; close(): void }> {
  const { root = REPOSITORY, isolated, csp, onPost } = options;
  const files: Record<string, string> = { "/": "<!doctype html><title>Test</title>", ...options.files };
  const headers = { ...(isolated && ISOLATION), ...(csp && { "content-security-policy": csp }) };
  const server = createServer(async (request, response) => {
    if (request.method === "POST") {
      const posted = await text(request);
      response.end();
      return onPost?.(posted);
    }
    const { pathname } = new URL(request.url ?? "/", "http://127.0.0.1");
    const body = files[pathname] ?? (await readFile(join(root, pathname)).catch(() => undefined));
    const type = TYPES[extname(pathname)] ?? "application/octet-stream";
    response.writeHead(body === undefined ? 404 : 200, { ...headers, "content-type": type }).end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
