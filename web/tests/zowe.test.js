// The z/OSMF routes, through Zowe's own commands.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";

import { program, startSite } from "./site.js";

const command = resolve(import.meta.dirname, "../node_modules/.bin/zowe");

test("Zowe submits, lists, views, downloads, holds, cancels and deletes", async (context) => {
  const site = await startSite();
  context.after(site.stop);
  const token = site.link.hash.split("=")[1];
  const zowe = (words, password = token) => {
    const server = `--host 127.0.0.1 --port ${site.link.port} --protocol http --user me --password ${password}`;
    return site.call(command, `zos-jobs ${words} ${server}`.split(" "));
  };
  const data = (words) => JSON.parse(zowe(`${words} --rfj`)).data;
  const states = () => JSON.parse(site.deckhand("jobs", "--json")).map((job) => job.result ?? job.state);

  site.write("sum.jcl", `//SUM JOB\n// EXEC FORTGCLG\n${program("N=6*7", "WRITE(6,1) N", "1 FORMAT(' SUM',I3)")}/*\n`);
  assert.equal(data("submit local-file sum.jcl").jobid, "JOB00001");
  site.deckhand("wait");
  assert.match(zowe("list jobs"), /JOB00001 +CC 0000 +SUM +OUTPUT/);
  assert.match(zowe("view spool-file-by-id JOB00001 2"), /^SUM 42$/m);
  zowe("download output JOB00001");
  assert.match(readFileSync(join(site.folder, "output/JOB00001/JOB/SYSPRINT.txt"), "utf8"), /^\f?SUM 42$/m);

  site.write("pause.f", program("PAUSE"));
  site.deckhand("submit", "pause.f");
  site.deckhand("submit", "--after", "2", "pause.f");
  zowe("modify job JOB00003 --hold");
  zowe("cancel job JOB00002");
  assert.throws(() => site.deckhand("wait", "2"));
  assert.deepEqual(states(), ["ok", "cancelled", "held"]);
  zowe("delete job JOB00001");
  assert.deepEqual(states(), ["cancelled", "held"]);
  assert.throws(() => zowe("list jobs", "wrong"), /401/);
});
