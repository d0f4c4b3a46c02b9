// Vercel needs the suffix, and Wrangler accepts it.
declare module "*.wasm?module" {
  const compiled: WebAssembly.Module;
  export default compiled;
}
