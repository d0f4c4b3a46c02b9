// LaTeX is not read, but an error can often show what to write in its place.

export const GREEK = new Map(
  `α alpha β beta γ gamma δ delta ε epsilon ζ zeta η eta θ theta κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho σ sigma τ tau
   φ phi χ chi ψ psi ω omega Γ Gamma Θ Theta Λ Lambda Σ Sigma Φ Phi Ψ Psi Ω Omega ħ hbar`
    .match(/\S+ \S+/g)
    ?.map((pair) => pair.split(" ").reverse() as [string, string]),
);
const SIGNS = new Map(
  Object.entries({
    partial: "∂",
    nabla: "∇",
    Delta: "∇²",
    cdot: "·",
    times: "×",
    le: "<=",
    leq: "<=",
    ge: ">=",
    geq: ">=",
  }),
);

/** In a string of JavaScript or JSON, the \f of \frac has become a control character. */
const ESCAPED = /\f(?=rac)|\n(?=abla)|\t(?=imes|heta|frac)|[\b]|\r(?=ho|ight)|\v/g;
const ESCAPES = new Map(Object.entries({ "\f": "f", "\n": "n", "\t": "t", "\b": "b", "\r": "r", "\v": "v" }));

const withBackslashes = (text: string): string => text.replace(ESCAPED, (control) => `\\${ESCAPES.get(control)}`);

export function isLatex(text: string): boolean {
  return /\\[a-zA-Z([]|[_^]\{|^\s*\$/.test(withBackslashes(text));
}

const grouped = (text: string): string => (/^([\d.]+|\p{L}+)$/u.test(text.trim()) ? text.trim() : `(${text.trim()})`);

function fraction(above: string, below: string): string {
  if (/^\s*[∂d]/.test(above) && /^\s*[∂d]/.test(below)) return ` ${above.trim()}/${below.replace(/\s/g, "")} `;
  return ` (${grouped(above)}/${grouped(below)}) `;
}

/** Each rewrites braces that hold no others. The last takes what is no argument of a command. */
const GROUPS: readonly (readonly [RegExp, (...groups: string[]) => string])[] = [
  [/\\(?:math[a-z]+|text|operatorname|vec|boldsymbol|bm)\s*\{([^{}]*)\}/g, (inner) => inner],
  [/_\{([^{}]*)\}/g, (inner) => `_${inner.replace(/\s/g, "")}`],
  [/\^\{([^{}]*)\}/g, (inner) => `^${grouped(inner)} `],
  [/\\(d?)dot\s*\{([^{}]*)\}/g, (twice, inner) => `${grouped(inner)}_t${twice && "t"} `],
  [/\\sqrt\s*\{([^{}]*)\}/g, (inner) => ` sqrt(${inner})`],
  [/\\[dt]?frac\s*\{([^{}]*)\}\s*\{([^{}]*)\}/g, fraction],
];
const DEEPEST = 8;
const LONGEST = 1000;

/** A guess, which the caller must check by reading it. */
export function fromLatex(latex: string, isDeclared: (name: string) => boolean): string {
  if (latex.length > LONGEST) return latex;
  let text = withBackslashes(latex)
    .replace(/\$|&|\\[()[\]]|\\(left|right|[bB]igg?[lr]?)(?![a-z])/g, "")
    .replace(/\\([,;:! ]|q?quad)/g, " ")
    .replace(/\\(?:var)?([a-zA-Z]+)/g, (command, name: string) => {
      const letter = GREEK.get(name);
      if (letter) return ` ${isDeclared(letter) ? letter : name}`;
      return (
        SIGNS.get(name) ??
        (/^(arc)?(sin|cos|tan)h?$|^(exp|ln|log)$/.test(name) ? ` ${name.replace("arc", "a")}` : command)
      );
    });
  for (let depth = 0; depth < DEEPEST; depth++)
    for (const [pattern, rewrite] of GROUPS) text = text.replace(pattern, (_, ...groups) => rewrite(...groups));
  return text
    .replace(/\b(a?(?:sin|cos|tan)h?|exp|ln|log) +(\p{L}+)(?= *([-+=)]|$))/gu, "$1($2)")
    .replace(/\s+/g, " ")
    .replace(/([(∂]|∇²?|\bd) | (?=[)/_])/g, "$1")
    .trim();
}
