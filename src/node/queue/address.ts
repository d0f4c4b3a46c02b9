// Where Redis is. An address can hold a password, so no message repeats one: they use `label` and `describeFault`.
import { isIP } from "node:net";
import type { RedisOptions } from "ioredis";
import { AnsatzError } from "../../core/errors.js";

const FORM = "redis://HOST:PORT, or in full rediss://USER:PASSWORD@HOST:PORT/DATABASE";
/** The port that the two schemes imply, as http implies 80. */
const SCHEME_PORT = 6379;

export class Address {
  /** The host and port. */
  readonly label: string;
  readonly database: number;
  readonly #options: RedisOptions;

  /** `source` is the flag or variable that gave the text. */
  constructor(text: string, source: string) {
    const refuse = (fault: string): AnsatzError =>
      new AnsatzError(
        "invalid-argument",
        `${source} ${fault}. Write ${FORM}. In a password, write % as %25, / as %2F, ? as %3F and # as %23.`,
      );
    if (!URL.canParse(text)) throw refuse("is not an address");
    const { protocol, hostname, port, pathname, search, hash, username, password } = new URL(text);
    if (protocol !== "redis:" && protocol !== "rediss:") throw refuse("must begin with redis:// or rediss://");
    if (hostname === "") throw refuse("names no host");
    if (port === "0") throw refuse("has the port 0");
    if (!/^(\/\d{0,9})?$/.test(pathname) || search || hash) throw refuse("has more than a database after its port");
    const decode = (part: string): string | undefined => {
      try {
        return decodeURIComponent(part) || undefined;
      } catch {
        throw refuse("has a % that encodes nothing");
      }
    };

    const host = hostname.replace(/^\[|\]$/g, "");
    this.label = `${hostname}:${port || SCHEME_PORT}`;
    this.database = Number(pathname.slice(1));
    this.#options = {
      host,
      port: Number(port || SCHEME_PORT),
      db: this.database,
      username: decode(username),
      password: decode(password),
      // Hosted services pick their certificate by the server's name, which may not be a number.
      tls: protocol === "rediss:" ? { servername: isIP(host) ? undefined : host } : undefined,
    };
  }

  options(): RedisOptions {
    return { ...this.#options };
  }

  /** The words of an error from Redis or the network, less any command that they echo, and less the password. */
  describeFault(error: unknown): string {
    const { message, code } = error as NodeJS.ErrnoException;
    const words = (message || code || "no reason given").replace(/,? with args beginning.*/s, "");
    const { password } = this.#options;
    return (password ? words.replaceAll(password, "***") : words).replace(/\.?\s*$/, "");
  }
}
