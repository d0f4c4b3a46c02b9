// Tables that a problem file takes from files beside it.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { DECAY, json, refuses, write } from "./command.js";

const withTable = (q) => ({ ...DECAY, constants: { q }, equations: ["u_t = q"] });

test("a table comes from a file, along one axis or two", async () => {
  write("end.csv", "t\n1\n");
  write("power.csv", "t;Power (W)\n0;2\n0.5;4\n1;0\n");
  write("grid.csv", "u,t,q\n9,1,-9\n0,0,0\n9,0,-9\n0,1,0\n");
  for (const [q, expected] of [
    [{ file: "power.csv", interpolation: "previous" }, 4],
    [{ file: "grid.csv" }, Math.exp(-1)],
  ]) {
    write("table.json", withTable(q));
    const { values } = await json("solve table.json --at end.csv");
    assert.ok(Math.abs(values.u[0] - expected) < 1e-6, `${values.u}`);
  }
});

test("a file that is no such table is refused by its name", async () => {
  write("holes.csv", "u,t,q\n9,1,-9\n0,0,0\n9,0,-9\n");
  write("holes.json", withTable({ file: "holes.csv" }));
  await refuses("solve holes.json", /holes.csv: The table needs one row for each pair/);
  write("absent.json", withTable({ file: "absent.csv" }));
  await refuses("solve absent.json", /absent.csv: There is no such file/);
});

test.run();
