import { execFileSync } from "node:child_process";

/** Runs a script with the system's Python, which has Debian's meshio and onnx, and reads what it prints as JSON. */
export function python(script, ...args) {
  return JSON.parse(
    execFileSync("/usr/bin/python3", ["-c", script, ...args], { encoding: "utf8", maxBuffer: 1 << 28 }),
  );
}
