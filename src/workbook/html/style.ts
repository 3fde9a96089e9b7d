/** The look of the HTML copies. */
export const pageStyle = `
body { max-width: 54rem; margin: 2rem auto 5rem; padding: 0 1rem; color: #1c1e21; background: #fff;
  font: 16px/1.55 system-ui, sans-serif; }
h1, h2, h3 { line-height: 1.25; margin: 1.8em 0 0.5em; }
h1 { margin-top: 0.8em; }
a[href] { color: #0b5cad; }
.whole { white-space: nowrap; }
nav, small { font-size: 0.85rem; color: #5c6370; }
code, pre { font: 0.84rem/1.45 ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace; }
pre { margin: 0; overflow-x: auto; }
blockquote { margin: 1em 0; padding-left: 1em; border-left: 3px solid #d5d9de; }
img { max-width: 100%; height: auto; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums;
  border-block: 1.5px solid; }
th, td { padding: 0.2em 0.7em; }
thead { border-bottom: 1px solid; }
caption { text-align: left; padding-bottom: 0.3em; }
li { margin: 0.25em 0; }
.source { margin: 1em 0; padding: 0.7em 0.9em; background: #f5f6f8; border-radius: 4px; }
.output { margin: 0.8em 0; padding: 0 0.9em; overflow-x: auto; }
.output pre { white-space: pre-wrap; }
.stderr, .error { padding: 0.5em 0.9em; background: #fdecea; }
.failed { color: #b3261e; }
.comment { color: #5c6370; }
.string { color: #0a6b3d; }
.keyword { color: #7a2ea0; }
.number { color: #0b5cad; }
@media print { nav { display: none; } .source { white-space: pre-wrap; } }
`;

export const galleryStyle = `
body { max-width: 66rem; }
.gallery { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)); gap: 1.2rem; }
article { display: flex; flex-direction: column; padding: 0.9rem; border: 1px solid #d5d9de;
  border-radius: 6px; overflow-wrap: anywhere; }
article img { display: block; width: 100%; height: 13rem; object-fit: contain; }
article h3 { margin: 0.6em 0 0.3em; font-size: 1rem; }
article h3 a { text-decoration: none; }
article p { flex: 1; margin: 0 0 0.5em; font-size: 0.9rem; }
ul { columns: 22rem; font-size: 0.9rem; }
`;

export const manualStyle = `
pre { margin: 1em 0; padding: 0.7em 0.9em; background: #f5f6f8; border-radius: 4px; }
table { display: block; width: fit-content; max-width: 100%; margin: 1em 0; overflow-x: auto; }
tbody tr:nth-child(even) { background: #f5f6f8; }
th { text-align: left; }
td { vertical-align: baseline; }
`;

export const referenceStyle = `
body { max-width: 64rem; }
.source { white-space: pre-wrap; }
.value { margin-top: 2.5em; border-top: 1px solid #d5d9de; }
.value h3 { margin-top: 0.8em; font-size: 1.3rem; }
.type { margin-left: 1.5em; }
section table { width: 100%; table-layout: fixed; border-block: 1px solid #d5d9de; }
section tr:nth-child(even) { background: #f5f6f8; }
section td { vertical-align: baseline; overflow-wrap: anywhere; }
section td:nth-child(1) { width: 16%; }
section td:nth-child(2) { width: 30%; }
td p { margin: 0; }
th { text-align: left; }
`;
