export interface TrainingEvent {
  readonly epoch: number;
  readonly kind: "recovery" | "level" | "attempt";
  readonly message: string;
}

/** Plain arrays. Entry i of each list belongs to epoch i + 1, counted through all stages. */
export interface History {
  /** The weighted sum of the terms. */
  readonly trainLoss: number[];
  readonly terms: Record<string, number[]>;
  /** The loss on rows that training never saw, at the epochs listed. */
  readonly validation: { readonly epoch: number[]; readonly loss: number[] };
  /** Those that the option `metrics` asks for. */
  readonly metrics: Record<string, number[]>;
  readonly events: TrainingEvent[];
}

export function emptyHistory(): History {
  return { trainLoss: [], terms: {}, validation: { epoch: [], loss: [] }, metrics: {}, events: [] };
}

/** Sets the entry of an epoch. A series that begins late has NaN before that. */
export function record(series: Record<string, number[]>, name: string, epoch: number, value: number): void {
  if (!Object.hasOwn(series, name)) series[name] = [];
  while (series[name].length < epoch - 1) series[name].push(Number.NaN);
  series[name][epoch - 1] = value;
}

type Series = Record<string, ArrayLike<number>>;
type AnyHistory = {
  trainLoss: ArrayLike<number>;
  terms: Series;
  validation: Series;
  metrics: Series;
  events: readonly TrainingEvent[];
};

function convert<List>(
  { trainLoss, terms, validation, metrics, events }: AnyHistory,
  copy: (list: ArrayLike<number>) => List,
) {
  const all = (series: Series): Record<string, List> =>
    Object.fromEntries(Object.entries(series).map(([name, list]) => [name, copy(list)]));
  return {
    trainLoss: copy(trainLoss),
    terms: all(terms),
    validation: { epoch: copy(validation.epoch), loss: copy(validation.loss) },
    metrics: all(metrics),
    events: events.map(({ epoch, kind, message }) => ({ epoch, kind, message })),
  };
}

export type PackedHistory = ReturnType<typeof convert<Float64Array>>;

/** As typed arrays, which a file holds compactly and exactly. */
export function packHistory(history: History): PackedHistory {
  return convert(history, (list) => new Float64Array(list));
}

export function unpackHistory(packed: PackedHistory): History {
  return convert(packed, (list) => Array.from(list));
}

/** What a history holds for one epoch. */
export function valuesAt({ trainLoss, terms, validation, metrics }: History, epoch: number): Record<string, number> {
  const entries = (series: Record<string, number[]>, prefix: string): [string, number][] =>
    Object.entries(series).flatMap(([name, list]) => (list.length >= epoch ? [[prefix + name, list[epoch - 1]]] : []));
  const validated = validation.epoch.findLastIndex((listed) => listed <= epoch);
  return Object.fromEntries([
    ["loss", trainLoss[epoch - 1]],
    ...entries(terms, "terms/"),
    ...(validation.epoch[validated] === epoch ? [["validation", validation.loss[validated]]] : []),
    ...entries(metrics, ""),
  ]);
}
