// Interprets the opcodes of a Python pickle as data. A name means only what the caller's table says, so nothing is run.
import { AnsatzError } from "../core/errors.js";
import { invalidFile } from "../storage/safetensors.js";
import { viewOf } from "./elements.js";
import { checkCount, MAX_PICKLE_STEPS } from "./limits.js";
import { ascii } from "./text.js";

/** Stands for a Python function or class. It must take a time that does not grow with its arguments. */
export type Constructor = (args: readonly unknown[]) => unknown;

export interface Vocabulary {
  /** By module and name, as in `collections.OrderedDict`. */
  readonly globals: ReadonlyMap<string, unknown>;
  /** What a reference to data outside the pickle stands for. */
  persistent(id: unknown): unknown;
}

const STOP = 0x2e;
const LONGEST_LINE = 256;
const utf8 = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });

export const unsound = (problem: string): AnsatzError => invalidFile(`its pickle ${problem}`);

export function refused(thing: string): AnsatzError {
  const message = `This PyTorch file holds ${thing}, which is not read: only tensors, and dictionaries and lists of them, are. Save those alone, such as a model's state_dict().`;
  return new AnsatzError("invalid-file", message);
}

export function listFrom(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw unsound("lacks a list or tuple where one should be");
}

function dictFrom(value: unknown): Map<unknown, unknown> {
  if (value instanceof Map) return value;
  throw unsound("lacks a dictionary where one should be");
}

/** Tuples and lists are arrays, and dictionaries are maps. */
class Machine {
  stack: unknown[] = [];
  /** The stacks that each open mark has set aside. */
  readonly marks: unknown[][] = [];
  readonly memo = new Map<number, unknown>();

  constructor(
    readonly input: Uint8Array,
    public at: number,
    readonly vocabulary: Vocabulary,
  ) {}

  bytes(length: number): Uint8Array {
    if (this.at + length > this.input.length) throw unsound("ends early");
    this.at += length;
    return this.input.subarray(this.at - length, this.at);
  }

  unsigned(width: number): number {
    return this.bytes(width).reduceRight((value, byte) => 256 * value + byte, 0);
  }

  /** An integer that a number would round stays a bigint, so that it passes for no extent or offset. */
  signed(width: number): number | bigint {
    const bits = this.bytes(width).reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
    const value = BigInt.asIntN(8 * width, bits);
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  text(lengthWidth: number): string {
    return utf8.decode(this.bytes(this.unsigned(lengthWidth)));
  }

  line(): string {
    const length = this.input.subarray(this.at, this.at + LONGEST_LINE).indexOf(0x0a);
    if (length < 0) throw unsound("has a name without an end");
    return ascii(this.bytes(length + 1), 0, length);
  }

  push(value: unknown): void {
    this.stack.push(value);
  }

  pop(count: number): unknown[] {
    if (this.stack.length < count) throw unsound("uses a value that it has not given");
    return this.stack.splice(this.stack.length - count);
  }

  top(): unknown {
    const [value] = this.pop(1);
    this.push(value);
    return value;
  }

  mark(): void {
    this.marks.push(this.stack);
    this.stack = [];
  }

  popToMark(): unknown[] {
    const [items, below] = [this.stack, this.marks.pop()];
    if (!below) throw unsound("lacks a mark");
    this.stack = below;
    return items;
  }

  append(items: unknown[]): void {
    const list = listFrom(this.top());
    for (const item of items) list.push(item);
  }

  assign(items: unknown[]): void {
    const dict = dictFrom(this.top());
    if (items.length % 2) throw unsound("has a key without a value");
    for (let i = 0; i < items.length; i += 2) dict.set(items[i], items[i + 1]);
  }

  recall(index: number): void {
    if (!this.memo.has(index)) throw unsound("refers to a value that it has not stored");
    this.push(this.memo.get(index));
  }

  lookUp([module, name]: unknown[]): void {
    if (typeof module !== "string" || typeof name !== "string") throw unsound("has a name that is not text");
    const path = `${module.slice(0, LONGEST_LINE)}.${name.slice(0, LONGEST_LINE)}`;
    if (!this.vocabulary.globals.has(path)) throw refused(`the Python object ${JSON.stringify(path)}`);
    this.push(this.vocabulary.globals.get(path));
  }

  construct([maker, args]: unknown[]): void {
    if (typeof maker !== "function") throw unsound("calls something that is not a constructor");
    this.push((maker as Constructor)(listFrom(args)));
  }

  /** A `state_dict` has attributes, which hold the versions of its layers and no tensors. */
  dropAttributes(): void {
    this.pop(1);
    dictFrom(this.top());
  }
}

/** What protocols 2 to 5 need for plain data, under the names that Python's `pickletools` gives them. */
const OPCODES: Readonly<Record<number, (machine: Machine) => unknown>> = {
  128: /* PROTO */ (m) => m.bytes(1),
  149: /* FRAME */ (m) => m.bytes(8),
  40: /* MARK */ (m) => m.mark(),
  78: /* NONE */ (m) => m.push(null),
  136: /* NEWTRUE */ (m) => m.push(true),
  137: /* NEWFALSE */ (m) => m.push(false),
  75: /* BININT1 */ (m) => m.push(m.unsigned(1)),
  77: /* BININT2 */ (m) => m.push(m.unsigned(2)),
  74: /* BININT */ (m) => m.push(m.unsigned(4) | 0),
  138: /* LONG1 */ (m) => m.push(m.signed(m.unsigned(1))),
  71: /* BINFLOAT */ (m) => m.push(viewOf(m.bytes(8)).getFloat64(0)),
  140: /* SHORT_BINUNICODE */ (m) => m.push(m.text(1)),
  88: /* BINUNICODE */ (m) => m.push(m.text(4)),
  85: /* SHORT_BINSTRING */ (m) => m.push(m.text(1)),
  84: /* BINSTRING */ (m) => m.push(m.text(4)),
  41: /* EMPTY_TUPLE */ (m) => m.push([]),
  133: /* TUPLE1 */ (m) => m.push(m.pop(1)),
  134: /* TUPLE2 */ (m) => m.push(m.pop(2)),
  135: /* TUPLE3 */ (m) => m.push(m.pop(3)),
  116: /* TUPLE */ (m) => m.push(m.popToMark()),
  93: /* EMPTY_LIST */ (m) => m.push([]),
  97: /* APPEND */ (m) => m.append(m.pop(1)),
  101: /* APPENDS */ (m) => m.append(m.popToMark()),
  125: /* EMPTY_DICT */ (m) => m.push(new Map()),
  115: /* SETITEM */ (m) => m.assign(m.pop(2)),
  117: /* SETITEMS */ (m) => m.assign(m.popToMark()),
  113: /* BINPUT */ (m) => m.memo.set(m.unsigned(1), m.top()),
  114: /* LONG_BINPUT */ (m) => m.memo.set(m.unsigned(4), m.top()),
  148: /* MEMOIZE */ (m) => m.memo.set(m.memo.size, m.top()),
  104: /* BINGET */ (m) => m.recall(m.unsigned(1)),
  106: /* LONG_BINGET */ (m) => m.recall(m.unsigned(4)),
  99: /* GLOBAL */ (m) => m.lookUp([m.line(), m.line()]),
  147: /* STACK_GLOBAL */ (m) => m.lookUp(m.pop(2)),
  82: /* REDUCE */ (m) => m.construct(m.pop(2)),
  98: /* BUILD */ (m) => m.dropAttributes(),
  81: /* BINPERSID */ (m) => m.push(m.vocabulary.persistent(m.pop(1)[0])),
};

/** The other opcodes that Python writes, or that would make an object. */
const REFUSED: Readonly<Record<number, string>> = {
  66: "BINBYTES",
  67: "SHORT_BINBYTES",
  73: "INT",
  105: "INST",
  111: "OBJ",
  129: "NEWOBJ",
  130: "EXT1",
  131: "EXT2",
  132: "EXT4",
  139: "LONG4",
  143: "EMPTY_SET",
  145: "FROZENSET",
  146: "NEWOBJ_EX",
  150: "BYTEARRAY8",
};

/** The value of the pickle that begins at `start`, and where it ends. Values may be shared, and may hold themselves. */
export function unpickle(input: Uint8Array, start: number, vocabulary: Vocabulary): { value: unknown; end: number } {
  const machine = new Machine(input, start, vocabulary);
  for (let steps = 1; ; steps++) {
    checkCount(steps, MAX_PICKLE_STEPS, "opcodes in a pickle");
    const code = machine.unsigned(1);
    if (code === STOP) return { value: machine.top(), end: machine.at };
    if (!(code in OPCODES)) throw refused(`the pickle opcode ${REFUSED[code] ?? code}`);
    OPCODES[code](machine);
  }
}
