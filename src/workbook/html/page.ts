import { escapeHtml } from "./markdown.js";
import { typeset, type Piece } from "./math.js";
import { pageStyle } from "./style.js";

/** A page runs no script and fetches nothing, whatever a cell has put in it. */
const POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'";

/** What is not text for the reader, in well-formed HTML. */
const MARKUP = /<(style|svg|textarea|script)\b[^]*?<\/\1>|<(?:"[^"]*"|[^>"])*>/;
/** 1e-9, 3 × 10⁻⁹, and 3 × 10 before its <sup>. */
const NUMBER = /(?<![\w.])[-−]?\d[\d.]*(?:[eE][-+−]?\d+| ?[×·] ?10[⁺⁻⁰¹²³⁴-⁹]*)/;
const MARKUP_OR_NUMBER = new RegExp(`${MARKUP.source}|${NUMBER.source}`, "g");

/** A browser would break a line at the hyphen of 1e-9. A joining character would spoil a copied number. */
const withNumbersWhole = (html: string): string =>
  html.replace(MARKUP_OR_NUMBER, (one) =>
    one.startsWith("<") ? one : `<span class="whole">${one}</span>`,
  );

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
${withNumbersWhole(typeset(body))}
</body>
</html>
`;
}

export function anchor(path: string[], html: string): string {
  return `<a href="${escapeHtml(path.map(encodeURIComponent).join("/"))}">${html}</a>`;
}

/** Where the API reference is, in the folder of results. */
export const REFERENCE = ["reference", "fokker-planck-dg.html"];
