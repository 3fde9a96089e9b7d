import { withScope } from "../../core/passes.js";
import { asUsers, methodOf } from "../../problem/checks.js";

/** A method that has not called a built-in part in so many calls is not watched any longer. */
const WATCHED_CALLS = 64;

type Method = (...values: never[]) => unknown;

/**
 * A user's method may call a built-in part, as in `limiters.scaling.limit(cell)`. Its text cannot show
 * that the name means our table, but its first calls do, and those come before the translation.
 */
export function ownMethod<F extends (...values: never[]) => unknown>(
  part: object,
  method: F,
  tables: Record<string, object> = {},
): F {
  const own = methodOf(part, method) as Method;
  const names = asUsers(own);
  const [name, table] = Object.entries(tables)[0] ?? [];
  if (!table || !String(own).includes(name)) return own as F;
  const watch = {
    calls: names[name] ? 0 : WATCHED_CALLS,
    call(...values: never[]): unknown {
      const entries = Object.getOwnPropertyDescriptors(table);
      for (const [key, { value }] of Object.entries(entries)) {
        const get = (): unknown => {
          names[name] = table;
          return value;
        };
        Object.defineProperty(table, key, { get });
      }
      try {
        return own(...values);
      } finally {
        Object.defineProperties(table, entries);
        watch.calls = names[name] ? 0 : watch.calls - 1;
      }
    },
  };
  const watched: Method = withScope(
    { own, watch },
    (s) => (a, b, c) => (s.watch.calls > 0 ? s.watch.call(a, b, c) : s.own(a, b, c)),
  );
  return watched as F;
}
