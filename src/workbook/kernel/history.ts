import type { Content } from "./wire.js";

/** A cell that was run with `store_history`. */
export interface Entry {
  count: number;
  code: string;
  /** The text of its last expression. */
  output: string | null;
}

/** History is not kept on disk, so this kernel's is the only session. Clients may call it 0. */
const SESSION = 1;

function globExpression(glob: string): RegExp {
  const escaped = glob.replace(/[\\^$.+()[\]{}|]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/\*+/g, ".*").replaceAll("?", ".")}$`, "su");
}

function select(entries: Entry[], request: Content): Entry[] {
  const { hist_access_type: access, session, start, stop, n, pattern, unique } = request;
  if (access === "range") {
    if (session && session !== SESSION) return [];
    const [from, to] = [Number(start ?? 0), Number(stop || Infinity)];
    return entries.filter(({ count }) => count >= from && count < to);
  }
  if (access === "search") {
    const wanted = globExpression(String(pattern ?? "*"));
    const latest = new Map(entries.map((entry) => [entry.code, entry]));
    entries = entries.filter(
      (one) => wanted.test(one.code) && (!unique || latest.get(one.code) === one),
    );
  }
  return entries.slice(Math.max(0, entries.length - Number(n ?? Infinity)));
}

/** The content of a history_reply. */
export function historyReply(entries: Entry[], request: Content): object {
  const history = select(entries, request).map(({ count, code, output }) => [
    SESSION,
    count,
    request.output ? [code, output] : code,
  ]);
  return { status: "ok", history };
}
