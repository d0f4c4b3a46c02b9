export { AnsatzError } from "./core/errors.js";
