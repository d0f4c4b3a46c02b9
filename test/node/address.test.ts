import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Address } from "../../src/node/queue/address.js";

const read = (text) => new Address(text, "--queue");

test("an address gives its host, port, database, user and TLS", () => {
  assert.equal(read("rediss://me:a%2Fb@queue.example:7000/3").options(), {
    host: "queue.example",
    port: 7000,
    db: 3,
    username: "me",
    password: "a/b",
    tls: { servername: "queue.example" },
  });
  const { host, port, tls } = read("redis://[::1]").options();
  assert.equal([host, port, tls], ["::1", 6379, undefined]);
});

test("an address without a host is refused, as is anything that would be ignored", () => {
  const texts = ["", "6379", "host:6379", "redis://", "redis:///0", "redis://:7000", "redis:host", "http://host"];
  for (const text of [...texts, "redis://host:0", "redis://host/a", "redis://host?path=a", "redis://:%@host"])
    assert.throws(() => read(text), /^--queue .* Write redis:\/\/HOST:PORT/, text);
});

test("no password is shown, whether or not it is encoded", () => {
  const marks = fc.string({ unit: fc.constantFrom(..."@:/?#% 1[]\\"), maxLength: 4 });
  const property = fc.property(marks, marks, fc.constantFrom("", "me"), (before, after, user) => {
    const password = `${before}hunter2${after}`;
    const address = read(`redis://${user}:${encodeURIComponent(password)}@host:7000`);
    assert.is(address.options().password, password);
    assert.is(address.describeFault(new Error(`No ${password}`)), "No ***");
    let shown: string;
    try {
      shown = read(`redis://${user}:${password}@host:7000`).label;
    } catch (error) {
      shown = error.message;
    }
    assert.not.match(shown, "hunter2");
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.run();
