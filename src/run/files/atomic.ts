import { node } from "../../platform.js";

/** Node's own messages would name the draft. */
const FAULTS: Record<string, string> = {
  EISDIR: "it is a folder",
  EEXIST: "a folder on its path is a file",
  ENOTDIR: "a folder on its path is a file",
  EACCES: "permission is denied",
  EPERM: "permission is denied, or another program has it open",
  EROFS: "the disk is read-only; choose another folder",
  ENAMETOOLONG: "the name is too long",
  EDQUOT: "your disk quota is used up",
  ENOSPC: "the disk is full",
};

/**
 * Replaces a file in one step, so that a crash or a full disk leaves the old one whole.
 * The file keeps its permissions, and a link to it stays a link.
 */
export function writeAtomically(path: string, content: string | Uint8Array): void {
  const fs = node!.getBuiltinModule("node:fs");
  const { dirname, join } = node!.getBuiltinModule("node:path");
  let draft = "";
  try {
    const old = fs.existsSync(path) ? fs.statSync(path) : undefined;
    // A pipe or a device, such as /dev/stdout, must be written to and not replaced.
    if (old && !old.isFile()) return fs.writeFileSync(path, content);
    const target = old ? fs.realpathSync(path) : path;
    draft = join(dirname(target), `.${crypto.randomUUID()}.tmp`);
    fs.mkdirSync(dirname(target), { recursive: true });
    fs.writeFileSync(draft, content, { flush: true, mode: old?.mode });
    if (old) fs.chmodSync(draft, old.mode);
    fs.renameSync(draft, target);
  } catch (cause) {
    if (fs.existsSync(draft)) fs.rmSync(draft);
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot write ${JSON.stringify(path)}: ${FAULTS[code] ?? message}.`, { cause });
  }
}
