// The shape of the source: which way imports point, and what the package promises.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";

const read = (path) => readFileSync(path, "utf8");

/** The paths in the first cell of each row of the table. */
const layers = read("docs/architecture.md")
  .match(/^## Layers$([\s\S]*?)^## /m)[1]
  .match(/^\| `[^|]*/gm)
  .map((cell) => cell.match(/(?<=`)[\w/*.]+(?=`)/g));

/** A file that is named wins over `src/*.ts`. */
function layerOf(file) {
  const named = layers.findIndex((paths) => paths.some((path) => file.startsWith(path)));
  return named >= 0 ? named : layers.findIndex((paths) => paths.includes(`${posix.dirname(file)}/*.ts`));
}

const IMPORT = /^(?:import|export) (type )?(?:[^;"]*? from )?"([.#][^"]*)"|\bimport\("(\.[^"]*)"\)/gm;

const ALIASES = { "#platform": "src/platform/node.ts", "#workers": "src/platform/node-workers.ts" };

function importsOf(file) {
  return [...read(file).matchAll(IMPORT)].map(([, isType, fixed, dynamic]) => {
    const path = (fixed ?? dynamic).replace(/\.js$/, ".ts");
    return { isType, target: ALIASES[path] ?? posix.join(posix.dirname(file), path) };
  });
}

const files = readdirSync("src", { recursive: true })
  .map((name) => `src/${name.replaceAll("\\", "/")}`)
  .filter((file) => file.endsWith(".ts"));
const imports = new Map(files.map((file) => [file, importsOf(file)]));

test("every file has a layer, and imports from no later one", () => {
  const offences = files.flatMap((file) => {
    if (layerOf(file) < 0) return [`${file} is in no layer`];
    const later = imports.get(file).filter(({ target }) => layerOf(target) < 0 || layerOf(target) > layerOf(file));
    return later.map(({ target }) => `${file} imports ${target}`);
  });
  assert.equal(offences, []);
});

test("every file is reached from an entry", () => {
  const roots =
    /^src\/([^/]+|platform\/((browser|edge)(-workers)?|.*\.d)\.ts|sweep\/worker\.ts|viz\/viewer\/script\.ts|playground\/(main|worker)\.ts)$/;
  const reached = new Set(files.filter((file) => roots.test(file)));
  for (const file of reached) for (const { target } of imports.get(file) ?? []) reached.add(target);
  assert.equal(
    files.filter((file) => !reached.has(file)),
    [],
  );
});

test("no files import each other in a cycle at run time", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    assert.not(trail.includes(file), [...trail.slice(trail.indexOf(file)), file].join(" -> "));
    if (cleared.has(file)) return;
    for (const { isType, target } of imports.get(file) ?? []) if (!isType) visit(target, [...trail, file]);
    cleared.add(file);
  };
  for (const file of files) visit(file, []);
});

test("the folders of the local method are layers of their own, in this order", () => {
  const found = ["discrete", "solvers", "adapt", "analyses"].map((folder) => layerOf(`src/local/${folder}/any.ts`));
  assert.ok(
    found.every((layer, index) => layer > (found[index - 1] ?? 0)),
    `${found}`,
  );
  const loaded = imports.get("src/local/analyses/phase.ts").map(({ target }) => target);
  assert.ok(loaded.includes("src/local/analyses/steady/steady.ts"), "a dynamic import counts as an import");
});

/** Words that only an author would understand. The second kind are plain English too, so they are barred only as nouns and names. */
const PRIVATE_WORD = /\b(witness(es)?|rivals?|standing|surveys?|shortfalls?|wish(es)?)\b/gi;
const PRIVATE_NOUN = /\b(?:an?|the|each|this|next|last) (pass|level|setting)\b/gi;
const PRIVATE_NAME = /\b(pass(es)?|levels?|settings?|(?<!data )misfits)\b/gi;

test("the local method speaks in the words of its field", () => {
  // The reader of version 2 must use the keys of those files.
  const checked = files.filter((file) => /^src\/(local|cells|verdict)\//.test(file) && !file.endsWith("/version-2.ts"));
  const offences = checked.flatMap((file) => {
    const text = read(file).replace(/([a-z])([A-Z])|_/g, "$1 $2");
    const names = text.replace(/\/\*[\s\S]*?\*\/|\/\/.*|"[^"\n]*"|`[^`]*`/g, "");
    const found = [text.match(PRIVATE_WORD), text.match(PRIVATE_NOUN), names.match(PRIVATE_NAME)].flatMap(
      (words) => words ?? [],
    );
    return [...new Set(found)].map((word) => `${file} says "${word}"`);
  });
  assert.equal(offences, []);
});

/** Each name is a promise. Add one with its page of the manual, and remove one only in a major release. */
const PUBLIC = {
  ".": {
    values: `AnsatzError Trainer adam adamw alert broyden cosine cosineRestarts deepONet equalNorms exponential fixed fno
      gradNorm indexedDb joined lbfgs linear listCheckpoints load mlp multiScale oneCycle rad rarD resample rmsprop sgd
      solve stepDecay warmup`,
    types: `Backend Balancer Callback CheckpointStore DataSet EpochReport FittedModel History Model Problem Sampler
      Schedule SearchMethod Solution SolveOptions State TrainerOptions Tree UpdateRule`,
  },
  "./tensor": {
    values: "Tensor compile concat full grad jvp randomNormal randomUniform tensor",
    types: "ArrayInput DType NdArray Shape Tree TreeOf",
  },
  "./io": {
    values:
      "antiderivative darcy gaussianRandomField periodicBurgers readArrays readMesh readTable writeCsv writeNpy writeNpz writeVtk",
    types: "",
  },
  "./quantum": { values: "eigenstates groundState kohnSham load", types: "Eigenstates GroundState KohnShamAtom" },
  "./viz": { values: "dashboard report snapshot", types: "Dashboard Snapshot" },
  "./sweep": { values: "sweep", types: "SweepOptions SweepResult" },
  "./onnx": { values: "toOnnx", types: "" },
  "./node": { values: "csvLog directory jsonLines progressBar tensorBoard", types: "" },
};

const EXPORT_LIST = /^export (type )?\{([^}]*)\} from "[^"]*";$/gm;

function exportsOf(file) {
  const source = read(file);
  assert.not.match(source.replace(EXPORT_LIST, ""), /^export\b/m, `${file} may export only by lists of names`);
  const names = { values: [], types: [] };
  for (const [, isType, list] of source.matchAll(EXPORT_LIST))
    for (const [, isOwnType, name] of list.matchAll(/(type )?(?:\w+ as )?(\w+)/g))
      names[isType || isOwnType ? "types" : "values"].push(name);
  return { values: names.values.sort(), types: names.types.sort() };
}

test("the entries export these names and no others", () => {
  const entries = Object.entries(JSON.parse(read("package.json")).exports).filter(([, { types }]) => types);
  const found = entries.map(([entry, { types }]) => [entry, exportsOf(`src/${posix.basename(types, ".d.ts")}.ts`)]);
  const words = (text) => text.match(/\w+/g) ?? [];
  const promised = Object.entries(PUBLIC).map(([entry, { values, types }]) => [
    entry,
    { values: words(values), types: words(types) },
  ]);
  assert.equal(Object.fromEntries(found), Object.fromEntries(promised));
});

test.run();
