import { randomUUID } from "node:crypto";
import type { Progress } from "../../run/progress.js";
import { PROGRESS_MIME } from "../mime.js";

export interface ProgressBar {
  update(progress: Progress): void;
  /** Ends the cell. If a run was cut short, the bar stays and tells how far it came. */
  close(): void;
}

function describe({ t, tEnd, mass, energy, steps }: Progress): string {
  return [
    `t = ${t.toPrecision(4)} of ${tEnd}`,
    `mass ${mass.toPrecision(10)}`,
    `energy ${energy.toPrecision(8)}`,
    `${steps.toLocaleString("en")} steps`,
  ].join(" · ");
}

/** One bar for a cell. Its runs take turns on it, so a study of twenty leaves no pile of bars. */
export function progressBar(publish: (type: string, content: object) => void): ProgressBar {
  const transient = { display_id: randomUUID() };
  let shown = false;
  let running: Progress | undefined;

  function send(data: object, progress: Progress): void {
    const content = { data: { ...data, [PROGRESS_MIME]: progress }, metadata: {}, transient };
    publish(shown ? "update_display_data" : "display_data", content);
    shown = true;
  }

  function draw(progress: Progress, prefix: string): void {
    const text = prefix + (progress.text ?? describe(progress));
    const html =
      `<div style="font-variant-numeric: tabular-nums">` +
      `<progress value="${progress.t / progress.tEnd}" max="1"></progress> ${text}</div>`;
    send({ "text/html": html, "text/plain": text }, progress);
  }

  return {
    update(progress) {
      running = progress.done ? undefined : progress;
      // Jupyter cannot remove one output, so a finished bar is emptied.
      if (progress.done) send({ "text/plain": "" }, progress);
      else draw(progress, "");
    },
    close() {
      if (running) draw(running, "Stopped at ");
    },
  };
}
