/** All that differs between Node, a page and an edge isolate. The build binds `#platform` to one of these. */
export interface Platform {
  compileKernels(): Promise<WebAssembly.Module>;
  /** Resolves after timers, input and other waiting work have had a turn. */
  nextTurn(): Promise<void>;
}
