// Text, rules and backgrounds are all mixed from the inherited colour, so the views suit a light or a dark page.
const ink = (percent: number): string => `color-mix(in srgb, currentColor ${percent}%, transparent)`;

export const style = (): string => `
.ansatz { display: grid; gap: 16px; font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
.ansatz * { box-sizing: border-box; min-width: 0; }
.ansatz :is(figure, dl, dd, ul) { margin: 0; padding: 0; }
.ansatz :is(dl, ul, .controls, .figures):empty, .ansatz [hidden] { display: none; }
.ansatz :is(dt, dd, li, figcaption) { overflow-wrap: anywhere; }
.ansatz dt { color: ${ink(70)}; font-size: 12px; }
.ansatz .summary, .ansatz .facts { display: flex; flex-wrap: wrap; align-items: center; gap: 10px 28px; }
.ansatz .facts dd { font-size: 16px; font-weight: 600; }
.ansatz .status { padding: 5px 14px; border-radius: 99px; background: #2f7ed82e; }
.ansatz .status.good { background: #1fa37c38; }
.ansatz .status.bad { background: #e8772e40; }
.ansatz .warnings { flex-basis: 100%; padding: 8px 14px; border-left: 3px solid #e8772e; background: #e8772e17; list-style: none; }
.ansatz .statement { columns: 440px; padding: 12px 18px; border-radius: 10px; background: ${ink(4.5)}; }
.ansatz .statement > div:has(.outline) { display: block; }
.ansatz .statement > div { display: grid; grid-template-columns: 84px 1fr; gap: 12px; align-items: baseline; padding: 2px 0; break-inside: avoid; }
.ansatz .statement dd { font-family: ui-monospace, Menlo, Consolas, monospace; white-space: pre-wrap; }
.ansatz .controls { display: flex; flex-wrap: wrap; gap: 8px 28px; }
.ansatz .controls label { display: flex; flex: 0 1 340px; align-items: center; gap: 12px; margin: 0; font-weight: 600; white-space: nowrap; }
.ansatz .controls input { flex: 1; height: 24px; accent-color: #2f7ed8; }
.ansatz .controls output { min-width: 6ch; font-weight: 400; }
.ansatz .figures:not([hidden], :empty) { display: flex; flex-wrap: wrap; gap: 14px; }
.ansatz figure { flex: 1 1 300px; padding: 12px 14px; border: 1px solid ${ink(13)}; border-radius: 10px; break-inside: avoid; }
.ansatz figure:has(.cells) { flex-basis: 260px; }
.ansatz figcaption { font-weight: 600; }
.ansatz .margins { padding: 12px 10px 38px 46px; }
.ansatz .map .margins { padding-right: 58px; }
.ansatz .plot { position: relative; height: 230px; }
.ansatz .plot.to-scale { height: auto; max-width: calc(340px * var(--aspect)); margin: auto; aspect-ratio: var(--aspect); }
.ansatz :is(.plot, .bar) > :is(svg, img, canvas) { position: absolute; inset: 0; width: 100%; height: 100%; }
.ansatz .cells > :is(img, canvas) { image-rendering: pixelated; }
.ansatz .bar { position: absolute; top: 0; right: -20px; width: 10px; height: 100%; }
.ansatz svg { overflow: visible; }
.ansatz text { fill: ${ink(72)}; font-size: 11px; }
.ansatz text.label { fill: currentColor; font-size: 12px; }
.ansatz :is(line, rect) { fill: none; stroke: ${ink(28)}; shape-rendering: crispEdges; }
.ansatz line.rule { stroke: ${ink(9)}; }
.ansatz path { fill: none; stroke-linecap: round; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.ansatz .legend:not(:empty) { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 14px; margin-top: 4px; font-size: 12px; list-style: none; }
.ansatz .notes { margin-top: 6px; color: ${ink(70)}; font-size: 12px; list-style: none; }
.ansatz .legend i { display: inline-block; width: 14px; margin-right: 5px; border-top: 2px solid; vertical-align: middle; }
.ansatz .legend .dashes { border-top-style: dashed; }
.ansatz .legend .dots { width: 6px; border: 3px solid; border-radius: 3px; }
`;
