import { manifest } from "../installation.js";
import { readDeclarations, type Entry } from "./declarations.js";
import { escapeHtml, renderMarkdown } from "./markdown.js";
import { page } from "./page.js";
import { referenceStyle } from "./style.js";

const HOW_TO_READ = `Generated from the comments in the source. Options are passed as one record, like a
MATLAB struct or a Python dict: \`solve(problem, { cells: 32, tEnd: 1 })\`.

| Written | Means |
| --- | --- |
| \`name?\` | it may be left out |
| \`(x: number) => number\` | a function of x, such as \`(x) => Math.exp(-(x ** 2))\` |
| \`number[]\`, \`ArrayLike<number>\` | a list, such as \`[0.5, 1, 2]\` |
| \`A \\| B\`, \`OneOf<"a" \\| "b">\` | either of the two |
| \`Record<string, A>\` | a record with names of your choice, each with a value of type A |
| \`solve<D>\`, \`Run<S>\` | one name for the line and the plane. Leave \`<…>\` out: the problem's \`domain\` decides |`;

const linkTo = ({ id, name }: Entry): string => `<a href="#${id}">${name}</a>`;

/** Code in which the names of the package's types are links. */
function linked(code: string, types: Entry[]): string {
  return code.replace(/"[^"]*"|\w+|[^]/g, (word) => {
    const type = types.find(({ name }) => name === word);
    return type ? linkTo(type) : escapeHtml(word);
  });
}

function entryHtml(entry: Entry): string {
  const rows = entry.members.map(
    ({ name, optional, type, comment }) =>
      `<tr><td><code><b>${escapeHtml(name)}</b>${optional ? "?" : ""}</code>` +
      `<td><code>${linked(type, entry.inMembers)}</code><td>${renderMarkdown(comment)}`,
  );
  return [
    `<section id="${entry.id}" class="${entry.isType ? "type" : "value"}"><h3>${entry.name}</h3>`,
    ...entry.signatures.map(
      (one) => `<pre class="source">${linked(one, entry.inSignatures)}</pre>`,
    ),
    renderMarkdown(entry.comment),
    rows.length > 0 ? `<table>\n${rows.join("\n")}\n</table>` : "",
    "</section>",
  ].join("\n");
}

/** Every export. A function is followed by the types that it is the first to take or return. */
export function referencePage(): string {
  const modules = [...readDeclarations()];
  const shown = new Set<Entry>();
  const sections = modules.flatMap(([id, exported]) => {
    const values = exported.filter((entry) => !entry.isType);
    const withTypes = values.flatMap((value) => [value, ...value.inSignatures]);
    const rest = new Set([...withTypes, ...exported]);
    // A set's loop also visits what is added during it.
    for (const entry of rest)
      for (const type of [...entry.inSignatures, ...entry.inMembers]) rest.add(type);
    const fresh = [...rest].filter((entry) => !shown.has(entry) && shown.add(entry));
    const others = fresh.filter((entry) => !withTypes.includes(entry));
    return [
      `<h2>From "${id}"</h2>`,
      ...fresh.filter((entry) => withTypes.includes(entry)).map(entryHtml),
      `<h2>More types of "${id}"</h2>`,
      ...others.sort((a, b) => a.name.localeCompare(b.name, "en")).map(entryHtml),
    ];
  });
  const contents = modules.map(([id, exported]) => {
    const names = exported.filter((entry) => !entry.isType).map(linkTo);
    return `<pre class="source">import { ${names.join(", ")} } from "${id}";</pre>`;
  });
  const title = `Reference for ${manifest.name} ${manifest.version}`;
  const head = ['<nav><a href="../index.html">All notebooks</a></nav>', `<h1>${title}</h1>`];
  return page(
    title,
    [...head, ...contents, renderMarkdown(HOW_TO_READ), ...sections],
    referenceStyle,
  );
}
