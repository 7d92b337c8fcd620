// A real daemon in a folder of its own, on a loopback port that the system chooses.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

const binary = process.env.DECKHAND ?? resolve(import.meta.dirname, "../../target/debug/deckhand");

/** A statement may begin with a label of one digit. */
export function program(...statements) {
  const card = (statement) => (/^\d /.test(statement) ? statement.replace(" ", "     ") : `      ${statement}`);
  return [...statements, "END"].map((statement) => `${card(statement)}\n`).join("");
}

export async function startSite() {
  const folder = mkdtempSync(join(tmpdir(), "deckhand-"));
  const env = { ...process.env, DECKHAND_HOME: join(folder, "home"), ZOWE_CLI_HOME: join(folder, "zowe") };
  const daemon = spawn(binary, ["serve", "--http", "0"], { env, stdio: ["ignore", "ignore", "pipe"] });
  const link = await new Promise((found, failed) => {
    createInterface(daemon.stderr).on("line", (line) => /http:\S+/.test(line) && found(new URL(/http:\S+/.exec(line))));
    daemon.on("exit", () => failed(new Error("the daemon ended")));
  });
  const call = (command, words) => execFileSync(command, words, { env, cwd: folder, encoding: "utf8", stdio: "pipe" });
  return {
    folder,
    link,
    call,
    deckhand: (...words) => call(binary, words),
    write: (name, contents) => writeFileSync(join(folder, name), contents),
    async stop() {
      daemon.kill();
      await once(daemon, "exit");
      rmSync(folder, { recursive: true });
    },
  };
}
