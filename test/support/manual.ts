// The pages of the manual, and their code blocks.
import { readdirSync, readFileSync } from "node:fs";

export interface Block {
  readonly page: string;
  /** The number of lines of the page above the code. */
  readonly line: number;
  readonly language: string;
  /** The paragraph above the block. */
  readonly lead: string;
  /** The name under which the page says to save it. */
  readonly file?: string;
  code: string;
}

export const FENCE = /^( *)```(.*)\n([\s\S]*?)^\1```$/gm;
const FILE_NAME = /`([\w-]+\.(?:m?js|json|csv|obj|html))`:$/;

export const read = (path: string): string => readFileSync(path, "utf8");
export const linesBefore = (text: string, index: number): number => text.slice(0, index).split("\n").length - 1;

export const manual = readdirSync("docs")
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
export const pages = ["README.md", "examples/README.md", ...manual];

/** Blocks that name one file are joined into the first, with empty lines that keep the page's numbering. */
export function blocksOf(page: string): Block[] {
  const blocks: Block[] = [];
  for (const { 2: language, 3: code, index, input } of read(page).matchAll(FENCE)) {
    const line = linesBefore(input, index) + 1;
    const lead = input.slice(0, index).trimEnd().split("\n\n").at(-1) as string;
    const file = lead.match(FILE_NAME)?.[1];
    const first = file && blocks.find((block) => block.file === file);
    if (first) first.code += "\n".repeat(line - first.line - linesBefore(first.code, Infinity)) + code;
    else blocks.push({ page, line, language, lead, file, code });
  }
  return blocks;
}
