export type EventLog = { readonly fired: readonly { readonly name: string; readonly t: number }[] };
