// Text, rules and backgrounds are all mixed from the inherited colour, so the views suit a light or a dark page.
const ink = (percent: number): string => `color-mix(in srgb, currentColor ${percent}%, transparent)`;
const ACCENT = "#2f7ed8";

export const style = (): string => `
.ansatz, .ansatz .view { display: grid; gap: 16px; }
.ansatz { font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
.ansatz * { box-sizing: border-box; min-width: 0; }
.ansatz :is(figure, dl, dd, ul) { margin: 0; padding: 0; }
.ansatz :is(dl, ul, div):empty, .ansatz [hidden] { display: none; }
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
.ansatz line.moment { stroke: ${ink(50)}; stroke-dasharray: 3 3; }
.ansatz path { fill: none; stroke-linecap: round; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.ansatz .legend:not(:empty) { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 14px; margin-top: 4px; font-size: 12px; list-style: none; }
.ansatz .notes { margin-top: 6px; color: ${ink(70)}; font-size: 12px; list-style: none; }
.ansatz .legend i { display: inline-block; width: 14px; margin-right: 5px; border-top: 2px solid; vertical-align: middle; }
.ansatz .legend .dashes { border-top-style: dashed; }
.ansatz .legend :is(.dots, .data) { width: 6px; border: 3px solid; border-radius: 3px; }
.ansatz path.faint { opacity: 0.16; }
.ansatz path.data { opacity: 0.6; }
.ansatz path.rim { stroke: #fff; }
${viewerStyle()}`;

const viewerStyle = (): string => `
.ansatz .pictures:not(:empty) { display: grid; gap: 10px; container-type: inline-size; }
.ansatz .view button { margin: 0; border: 0; border-radius: 7px; background: none; color: inherit; font: inherit; cursor: pointer; }
.ansatz .view :focus-visible { outline: 2px solid ${ACCENT}; outline-offset: 2px; }
.ansatz .toolbar, .ansatz .toolbar > :not(:empty) { display: flex; flex-wrap: wrap; gap: 4px; }
.ansatz .toolbar { justify-content: space-between; align-items: start; gap: 8px 20px; }
.ansatz .toolbar button { min-width: 34px; min-height: 30px; padding: 3px 10px; font-size: 13px; overflow-wrap: anywhere; }
.ansatz .view .views button { background: ${ink(6)}; }
.ansatz .view .switches button { border-radius: 99px; box-shadow: inset 0 0 0 1px ${ink(22)}; }
.ansatz .view :is(.toolbar, .gallery) button:hover { background: ${ink(12)}; }
.ansatz .view .toolbar button[aria-pressed=true] { background: #2368b8; color: #fff; box-shadow: none; }
.ansatz .stage { display: grid; gap: 0 12px; --height: clamp(260px, min(var(--room, 58vh), 75cqw), 560px); }
.ansatz .stage.pair { --height: clamp(170px, min(27vh, 50cqw), 280px); }
@container (min-width: 720px) { .ansatz .stage.pair { grid-template-columns: 1fr 1fr; --height: clamp(260px, var(--room, 48vh), 440px); } }
.ansatz .stage figure { padding: 0; border: 0; }
.ansatz .stage figcaption { text-align: center; }
.ansatz .stage .margins { padding-top: 6px; }
.ansatz .stage .plot:not(.to-scale) { height: var(--height); }
.ansatz .stage .plot.to-scale { max-width: calc(var(--height) * var(--aspect)); }
.ansatz .stage .notes:not(:empty) { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 24px; color: inherit; font-size: 14px; }
.ansatz [data-title] { cursor: crosshair; touch-action: pan-y pinch-zoom; }
.ansatz .others:not(:empty) { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(210px, 100%), 1fr)); gap: 10px; }
.ansatz .others figure { padding: 8px 6px 2px; font-size: 13px; }
.ansatz .others figcaption { padding-left: 6px; }
.ansatz .others .plot { cursor: zoom-in; }
.ansatz .others .plot:not(.to-scale) { height: 104px; }
.ansatz .others .plot.to-scale { max-width: calc(120px * var(--aspect)); }
.ansatz .others .notes, .ansatz .others .legend:not(:empty) { display: none; }
.ansatz .others :is(.data, .observations path) { stroke-width: 3; }
.ansatz .controls:not(:empty) { display: flex; flex-wrap: wrap; justify-content: center; gap: 4px 28px; }
.ansatz .slider { display: flex; flex: 1 1 260px; align-items: center; gap: 10px; max-width: 720px; white-space: nowrap; }
.ansatz .slider :not(input) { flex: none; }
.ansatz .slider input { flex: 1; width: 0; height: 32px; margin: 0; padding: 0; accent-color: ${ACCENT}; }
.ansatz .slider output { min-width: 7ch; }
.ansatz .view .play { width: 34px; height: 34px; padding: 10px; border-radius: 50%; background: #2368b8; }
.ansatz .play svg { display: block; }
.ansatz .play path { fill: #fff; }
.ansatz .gallery:not(:empty) { display: grid; gap: 6px; grid-template-columns: repeat(auto-fit, minmax(100px, 1fr)); }
.ansatz .gallery button { padding: 8px 4px; font-size: 12px; overflow-wrap: anywhere; }
.ansatz .gallery button > * { display: block; }
.ansatz .gallery button[aria-pressed=true] { box-shadow: inset 0 0 0 2px ${ACCENT}; }
.ansatz .gallery .plot:not(.to-scale) { height: 60px; margin: 0 6px 6px; }
.ansatz .gallery .plot.to-scale { max-width: calc(96px * var(--aspect)); margin-bottom: 6px; }
.ansatz :is(.overlays, .overlays > svg, .readout) { position: absolute; inset: 0; width: 100%; height: 100%; }
.ansatz .plot * { pointer-events: none; }
.ansatz :is(.flow, .edges, .cursor) path { stroke: #fff; stroke-width: 1; }
.ansatz .cursor path { stroke-width: 1.5; }
.ansatz .overlays path.halo { stroke: #0004; stroke-width: 2.5; }
.ansatz .chart .edges path { stroke: ${ink(45)}; stroke-dasharray: 2 4; }
.ansatz .chart .edges path.halo { stroke: none; }
.ansatz .error path:not(.rim) { stroke: #f0287a; }
.ansatz .error .area { fill: #f0287a55; }
.ansatz .plot .readout { display: block; z-index: 1; }
.ansatz .readout i { position: absolute; width: 10px; height: 10px; margin: -5px; border: 2px solid #fff; border-radius: 50%; box-shadow: 0 0 0 1.5px #1b2230; }
.ansatz .readout p { position: absolute; display: grid; width: max-content; max-width: 240px; margin: 0; padding: 5px 9px; border-radius: 7px; background: #1b2230f0; box-shadow: 0 0 0 1px #fff4; color: #fff; font-size: 12px; }
.ansatz .training summary { width: fit-content; padding: 4px 0; color: ${ink(75)}; cursor: pointer; }
.ansatz .training[open] summary { margin-bottom: 8px; }
@media (forced-colors: active) { .ansatz .view [aria-pressed=true] { outline: 2px solid; } .ansatz .play path { fill: ButtonText; } }
@media print, (scripting: none) { .ansatz :is(.toolbar, .play, .slider input) { display: none; } }
`;
