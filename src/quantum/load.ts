import type { BackendOptions } from "../backends/open.js";
import { AnsatzError } from "../core/errors.js";
import { openFile } from "../training/fitted/open-file.js";
import { orbitalModel } from "./atom.js";
import { Eigenstates } from "./eigenstates.js";
import { GroundState } from "./ground-state.js";
import { KohnShamAtom } from "./kohn-sham.js";
import { centred, checkMolecule } from "./molecule.js";
import { Wavefunction } from "./wavefunction.js";
import { Well } from "./well.js";

/** Opens what `save()` wrote for a result of this entry, or one of its checkpoints. */
export async function load(
  bytes: Uint8Array | ArrayBuffer,
  options: BackendOptions = {},
): Promise<Eigenstates | GroundState | KohnShamAtom> {
  return openFile(bytes, options, ({ kind, state, outcome, networkOf }) => {
    if (kind === "groundState")
      return new GroundState(networkOf(new Wavefunction(centred(checkMolecule(state.molecule))).model), outcome, state);
    if (kind === "kohnSham")
      return new KohnShamAtom(networkOf(orbitalModel(state.atomicNumber as number)), outcome, state);
    if (kind !== "eigenstates")
      throw new AnsatzError("invalid-file", `This file holds a ${kind}. Open it with load from "ansatz".`);
    const well = new Well(state.problem);
    return new Eigenstates(networkOf(well.model), outcome, state, well);
  });
}
