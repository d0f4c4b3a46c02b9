import * as v from "valibot";
import { ARRAY_OF, type ArrayInput, type DType, dtypeOf, type NdArray, readArray, sizeOf } from "../core/array.js";
import { callable, keys, validate } from "../core/validate.js";
import { inOrder } from "../ir/graph.js";
import { bufferOf, newVariable } from "../ir/leaves.js";
import type { Tensor } from "../ir/tensor.js";
import { mapTree, type Tree, type TreeOf } from "../ir/trees.js";
import { type Plan, plan, workOfPlan } from "../plan/plan.js";
import type { Tiling, Write } from "../plan/task.js";
import type { Machine } from "./machine.js";
import { BACKEND_OPTIONS, type BackendOptions, idleOptions, type Workload, withMachine } from "./open.js";

interface CompileOptions extends BackendOptions {
  /** The dtype of arguments that are numbers or plain arrays. The default is "f32". Typed arrays keep their own. */
  readonly dtype?: DType;
}

const schema = keys({
  ...BACKEND_OPTIONS,
  dtype: v.optional(v.picklist(["f32", "f64", "i32"], '"f32", "f64" or "i32"')),
});

interface Traced {
  readonly inputs: readonly Tensor[];
  /** The function's result, with a variable in place of each tensor. */
  readonly outputs: Tree;
  readonly plan: Plan;
  readonly workload: Workload;
}

const KEPT_TRACES = 16;
/** Only sweeps are tiled, and a compiled function has none: one plan suits every machine. */
const UNTILED: Tiling = { rows: Number.POSITIVE_INFINITY, bytes: Number.POSITIVE_INFINITY };

function trace(f: (...args: Tensor[]) => Tree, inputs: readonly Tensor[]): Traced {
  const writes: Write[] = [];
  const outputs = mapTree(f(...inputs), "The result of a compiled function", (value) => {
    const target = newVariable(value.shape, value.dtype);
    writes.push({ target, value });
    return target;
  }) as Tree;
  const planned = plan([writes], UNTILED);
  const needsF64 = inOrder([...inputs, ...writes.map(({ value }) => value)]).some(({ dtype }) => dtype === "f64");
  return { inputs, outputs, plan: planned, workload: { needsF64, stepWork: workOfPlan(planned), steps: 1 } };
}

/** Turns a function on tensors into one on arrays. It is traced and planned once for each set of shapes and dtypes. */
export function compile<Args extends Tensor[], Result extends Tree>(
  f: (...args: Args) => Result,
  options: CompileOptions = {},
): (...args: { [Index in keyof Args]: ArrayInput | number }) => Promise<TreeOf<Result, NdArray>> {
  validate(callable(), f, "The first argument of compile");
  const { dtype: plainType = "f32", ...where } = validate(schema, options, "options");
  for (const warning of idleOptions(where)) console.warn(warning);
  const traces = new Map<string, Traced>();

  const call = async (...args: unknown[]): Promise<unknown> => {
    const arrays = args.map((arg, index) => readArray(arg, `Argument ${index + 1}`));
    const inputs = arrays.map(({ data, shape }) =>
      newVariable(shape, ArrayBuffer.isView(data) ? dtypeOf(data) : plainType),
    );
    // Copied now, as the caller may reuse an array before the machine is ready.
    const values = arrays.map(({ data }, index) => new ARRAY_OF[inputs[index].dtype](data));
    const key = inputs.map(({ dtype, shape }) => `${dtype}[${shape}]`).join();
    const traced = traces.get(key) ?? trace(f as (...args: Tensor[]) => Result, inputs);
    traces.set(key, traced);
    if (traces.size > KEPT_TRACES) traces.delete(traces.keys().next().value as string);

    const evaluate = async (machine: Machine): Promise<unknown> => {
      const run = machine.load(traced.plan);
      for (const [index, input] of traced.inputs.entries()) machine.write(bufferOf(input), values[index]);
      run();
      const results = mapTree(traced.outputs, "compile", (output) => {
        const data = new ARRAY_OF[output.dtype](sizeOf(output.shape));
        machine.read(bufferOf(output), data);
        return { data, shape: [...output.shape] };
      });
      await machine.finish();
      return results;
    };
    return withMachine(where, evaluate, traced.workload);
  };
  return call as never;
}
