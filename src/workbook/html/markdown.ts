import markdownIt from "markdown-it";
import { defaultTreeAdapter as tree, parseFragment, serialize } from "parse5";
import type { DefaultTreeAdapterTypes as Dom, Token } from "parse5";

const anyOf = (...parts: RegExp[]): string => parts.map((part) => part.source).join("|");

/** What JupyterLab hides from Markdown, which would misread its _, *, | and \. */
const MATH = anyOf(
  /\$\$[^]+?\$\$/,
  /\$(?:(?!\n\s*\n)(?:\\[^]|[^\\$]))+\$/,
  /\\begin\{(?<environment>[A-Za-z]+\*?)\}[^]+?\\end\{\k<environment>\}/,
  /\\\\\((?:(?!\n\s*\n)[^])+?\\\\\)|\\\\\[(?:(?!\n\s*\n)[^])+?\\\\\]/,
  /\\\$/,
);
/** Where a dollar opens no formula. */
const VERBATIM = anyOf(
  /^ *(?<fence>```+|~~~+)[^]*?^ *\k<fence>/,
  /(?<tick>`+)(?:(?!\n\s*\n)[^])*?\k<tick>/,
  /<!--[^]*?-->/,
  /\\\\\$?|\\`/,
);
/** Stands for a formula while Markdown is parsed. Text that looks like one is hidden too. */
const PLACEHOLDER = /@@(\d+)@@/g;
const HIDDEN_OR_VERBATIM = new RegExp(`(${MATH}|${PLACEHOLDER.source})|${VERBATIM}`, "gm");

const TAGS =
  "a abbr b big blockquote br caption center cite code col colgroup dd del details div dl dt em " +
  "figcaption figure font h[1-6] hr i img ins kbd li mark ol p pre q s samp section small span " +
  "strike strong sub summary sup table tbody td tfoot th thead tr tt u ul var";
const ATTRIBUTES =
  /^(align|alt|color|colspan|height|href|id|name|open|rowspan|src|start|style|title|width)$/;
/** A comment, or a < that opens none of the tags above. */
const NOT_A_TAG = new RegExp(`<!--[^]*?-->|<(?!/?(?:${TAGS.replaceAll(" ", "|")})[\\s/>])`, "gi");

const parser = markdownIt({ html: true, linkify: true });
parser.linkify.set({ fuzzyLink: false, fuzzyEmail: false });
parser.renderer.rules.html_inline = parser.renderer.rules.html_block = (tokens, i) =>
  tokens[i].content.replace(NOT_A_TAG, (match) => (match === "<" ? "&lt;" : ""));

export const escapeHtml: (text: string) => string = parser.utils.escapeHtml;

/** Says where links and images point in the copy. One with no address shows as its text. */
export interface Addresses {
  link(href: string): string | undefined;
  image(src: string): string | undefined;
  /** Of a heading. Default: the id that JupyterLab gives, so that links to sections hold. */
  id?(heading: string): string;
}

function textOf(node: Dom.Node): string {
  if (tree.isTextNode(node)) return node.value;
  return "childNodes" in node ? node.childNodes.map(textOf).join("") : "";
}

export const plainText = (html: string): string => textOf(parseFragment(html));

const attribute = (element: Dom.Element, name: string): Token.Attribute | undefined =>
  element.attrs.find((one) => one.name === name);

function readdress(element: Dom.Element, addresses?: Addresses): void {
  const [href, src] = [attribute(element, "href"), attribute(element, "src")];
  if (href && addresses && element.tagName === "a") {
    const target = addresses.link(href.value);
    // The reader can still learn which file was meant.
    if (target === undefined) href.name = "title";
    else href.value = target;
  }
  if (element.tagName !== "img") return;
  const address = src && addresses?.image(src.value);
  if (address) src.value = address;
  else {
    tree.insertTextBefore(element.parentNode!, attribute(element, "alt")?.value ?? "", element);
    tree.detachNode(element);
  }
}

function adjust(element: Dom.Element, addresses?: Addresses): void {
  element.attrs = element.attrs.filter(
    ({ name, value }) => ATTRIBUTES.test(name) && (name !== "href" || isSafeLink(value)),
  );
  if (/^h\d$/.test(element.tagName) && !attribute(element, "id")) {
    const heading = textOf(element);
    const value = addresses?.id?.(heading) ?? heading.replaceAll(" ", "-");
    element.attrs.push({ name: "id", value });
  }
  readdress(element, addresses);
}

/** Browsers ignore white space in the name of a protocol. */
const isSafeLink = (href: string): boolean => parser.validateLink(href.replace(/[\0- ]/g, ""));

function elementsIn(parent: Dom.ParentNode): Dom.Element[] {
  return parent.childNodes.filter(tree.isElementNode).flatMap((one) => [one, ...elementsIn(one)]);
}

/** The HTML that a cell has displayed, with its links and images at their addresses. */
export function relinked(html: string, addresses: Addresses): string {
  const fragment = parseFragment(html);
  for (const element of elementsIn(fragment)) readdress(element, addresses);
  return serialize(fragment);
}

/**
 * Markdown to well-formed HTML, with its formulas left as TeX. Tags that format text take effect
 * and comments go, as in JupyterLab. Any other tag stays text.
 */
export function renderMarkdown(source: string, addresses?: Addresses): string {
  const formulas: string[] = [];
  const hidden = source.replace(HIDDEN_OR_VERBATIM, (match, formula?: string) => {
    if (formula === undefined) return match;
    // In Markdown, \( and \[ are typed with two backslashes.
    return `@@${formulas.push(formula.replace(/^\\(\\[([][^]*)\\(\\[)\]])$/, "$1$2")) - 1}@@`;
  });
  const html = parser.render(hidden);
  const fragment = parseFragment(
    html.replace(PLACEHOLDER, (match, index) => escapeHtml(formulas[index] ?? match)),
  );
  for (const element of elementsIn(fragment)) adjust(element, addresses);
  return serialize(fragment);
}
