// The console's log, newest first.

import { get } from "./api.js";
import { clock, fill, make, table } from "./dom.js";

/** @returns {import("./api.js").View} */
export function showConsole() {
  const log = make("div", { className: "column" });
  const refresh = async () => {
    /** @type {{time: string, job: number | null, text: string}[]} */
    const messages = await get("/messages");
    const rows = messages.map(({ time, job, text }) => [
      clock(time),
      job !== null && make("a", { href: `#/jobs/${job}` }, String(job)),
      text,
    ]);
    fill(log, table(["time", "job", "message"], rows.reverse()));
  };
  return { element: make("div", { className: "column" }, make("h1", {}, "Console"), log), refresh };
}
