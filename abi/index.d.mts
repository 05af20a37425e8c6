// Written by `make release`.
export * from "./index.js";
