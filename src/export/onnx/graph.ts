// An ONNX graph as it is built, and its file. The numbers are those of onnx.proto.
import { ARRAY_OF, bytesIn, type DType, type Shape } from "../../core/array.js";
import { messageType } from "./protobuf.js";

const IR_VERSION = 8;
const OPSET = 17;
const ELEMENT_TYPES = { f32: 1, i32: 6, i64: 7, f64: 11 } as const;
const ATTRIBUTE_TYPES = { int: 2, string: 3, ints: 7 } as const;

const model = messageType({ irVersion: 1, producerName: 2, graph: 7, opsetImport: 8, metadata: 14 });
const operatorSet = messageType({ domain: 1, version: 2 });
const entry = messageType({ key: 1, value: 2 });
const graph = messageType({ node: 1, name: 2, initializer: 5, input: 11, output: 12 });
const node = messageType({ input: 1, output: 2, opType: 4, attribute: 5 });
const attribute = messageType({ name: 1, int: 3, string: 4, ints: 8, type: 20 });
const tensor = messageType({ dims: 1, dataType: 2, name: 8, rawData: 9 });
const valueInfo = messageType({ name: 1, type: 2 });
const type = messageType({ tensorType: 1 });
const tensorType = messageType({ elementType: 1, shape: 2 });
const tensorShape = messageType({ dim: 1 });
const dimension = messageType({ value: 1, parameter: 2 });

type Attributes = Readonly<Record<string, number | string | readonly number[]>>;

/** An input or output, always float64. An extent that is a name is chosen anew at each run. */
export interface Terminal {
  readonly name: string;
  readonly shape: readonly (number | string)[];
}

function describeTerminal({ name, shape }: Terminal): Uint8Array {
  const dim = shape.map((extent) => dimension(typeof extent === "number" ? { value: extent } : { parameter: extent }));
  const described = tensorType({ elementType: ELEMENT_TYPES.f64, shape: tensorShape({ dim }) });
  return valueInfo({ name, type: type({ tensorType: described }) });
}

/** Its methods give the names of values. No name of a user's can begin with "/". */
export class Graph {
  readonly #nodes: Uint8Array[] = [];
  readonly #initializers: Uint8Array[] = [];
  readonly #known = new Map<string, string>();

  op(opType: string, input: readonly string[], attributes: Attributes = {}): string {
    return this.#once([opType, input, attributes], () => {
      const output = `/${opType}_${this.#nodes.length}`;
      const described = Object.entries(attributes).map(([name, value]) => {
        const kind = typeof value === "number" ? "int" : typeof value === "string" ? "string" : "ints";
        return attribute({ name, [kind]: value, type: ATTRIBUTE_TYPES[kind] });
      });
      this.#nodes.push(node({ input, output, opType, attribute: described }));
      return output;
    });
  }

  constant(dtype: keyof typeof ELEMENT_TYPES, dims: Shape, data: ArrayBufferView): string {
    const name = `/constant_${this.#initializers.length}`;
    this.#initializers.push(tensor({ dims, dataType: ELEMENT_TYPES[dtype], name, rawData: bytesIn(data) }));
    return name;
  }

  scalar(value: number, dtype: DType): string {
    // JSON would write NaN, both infinities and both zeros alike.
    return this.#once([dtype, `${value} ${1 / value}`], () => this.constant(dtype, [], ARRAY_OF[dtype].of(value)));
  }

  /** A list of axes, extents or positions. */
  integers(values: readonly number[]): string {
    return this.#once(values, () => this.constant("i64", [values.length], BigInt64Array.from(values, BigInt)));
  }

  cast(value: string, to: DType): string {
    return this.op("Cast", [value], { to: ELEMENT_TYPES[to] });
  }

  /** The file, in which `output` is the value named `result`. */
  encode(
    inputs: readonly Terminal[],
    output: Terminal,
    result: string,
    metadata: Readonly<Record<string, string>>,
  ): Uint8Array<ArrayBuffer> {
    return model({
      irVersion: IR_VERSION,
      producerName: "ansatz",
      graph: graph({
        node: [...this.#nodes, node({ input: result, output: output.name, opType: "Identity" })],
        name: "ansatz",
        initializer: this.#initializers,
        input: inputs.map(describeTerminal),
        output: describeTerminal(output),
      }),
      opsetImport: operatorSet({ domain: "", version: OPSET }),
      metadata: Object.entries(metadata).map(([key, value]) => entry({ key, value })),
    });
  }

  #once(description: readonly unknown[], add: () => string): string {
    const key = JSON.stringify(description);
    if (!this.#known.has(key)) this.#known.set(key, add());
    return this.#known.get(key) as string;
  }
}
