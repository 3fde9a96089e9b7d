import { escapeHtml } from "./markdown.js";
import { typeset, type Piece } from "./math.js";
import { pageStyle } from "./style.js";

/** A page runs no script and fetches nothing, whatever a cell has put in it. */
const POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'";

export function page(title: string, body: Piece[], style = ""): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${escapeHtml(title)}</title>
<style>${pageStyle}${style}</style>
</head>
<body>
${typeset(body)}
</body>
</html>
`;
}

export function anchor(path: string[], html: string): string {
  return `<a href="${escapeHtml(path.map(encodeURIComponent).join("/"))}">${html}</a>`;
}

/** Where the API reference is, in the folder of results. */
export const REFERENCE = ["reference", "fokker-planck-dg.html"];
