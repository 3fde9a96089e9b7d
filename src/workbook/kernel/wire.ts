// Jupyter's wire protocol, version 5.3, for the kernel and for the runner.
import { createHmac, randomUUID, timingSafeEqual } from "node:crypto";

export const PROTOCOL_VERSION = "5.3";
const DELIMITER = "<IDS|MSG>";

export interface Header {
  msg_id: string;
  msg_type: string;
}

export type Content = Record<string, unknown>;

export interface WireMessage {
  /** The frames by which a reply finds its way back. */
  route: Uint8Array[];
  header: Header;
  parent: Partial<Header>;
  content: Content;
}

/** The part of a connection file that says how messages are signed. */
export interface Signing {
  key?: string;
  signature_scheme?: string;
}

export interface Session {
  /** The frames of a new message, without its route. `content` is JSON. */
  encode(type: string, content: string, parent?: object): { id: string; frames: string[] };
  /** Throws if the frames are not a message that was signed with this session's key. */
  decode(frames: Buffer[]): WireMessage;
}

export function createSession({ key, signature_scheme = "hmac-sha256" }: Signing): Session {
  const session = randomUUID();

  /** An empty key turns signing off. */
  function sign(parts: (string | Buffer)[]): string {
    if (!key) return "";
    const hmac = createHmac(signature_scheme.replace(/^hmac-/, ""), key);
    for (const part of parts) hmac.update(part);
    return hmac.digest("hex");
  }

  return {
    encode(type, content, parent = {}) {
      const id = randomUUID();
      const stamp = { session, username: "", date: new Date(), version: PROTOCOL_VERSION };
      const header = { msg_id: id, msg_type: type, ...stamp };
      const parts = [JSON.stringify(header), JSON.stringify(parent), "{}", content];
      return { id, frames: [DELIMITER, sign(parts), ...parts] };
    },
    decode(frames) {
      const start = frames.findIndex((frame) => frame.equals(Buffer.from(DELIMITER)));
      // Binary buffers may follow the four parts, and are not signed.
      const [signature, ...parts] = frames.slice(start + 1, start + 6);
      if (start < 0 || parts.length < 4) throw new Error("it is not a Jupyter message");
      const wanted = Buffer.from(sign(parts));
      if (key && !(signature.length === wanted.length && timingSafeEqual(signature, wanted)))
        throw new Error("its signature is wrong");
      const [header, parent, , content] = parts.map((part) => Object(JSON.parse(String(part))));
      // A copy, because a Buffer is a view of memory that it shares with others.
      const route = frames.slice(0, start).map((frame) => new Uint8Array(frame));
      return { route, header, parent, content };
    },
  };
}
