// The build puts Go's wasm_exec.js in its place.
declare module "go-runtime";
