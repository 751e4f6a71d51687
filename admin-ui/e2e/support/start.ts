import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "./programs";

/** Runs the demo for all the tests: Postgres, Redis, control, the sidecar, Envoy and an application. */
export default async function start() {
  const folder = await mkdtemp(join(tmpdir(), "portcullis-ui-"));
  const file = join(folder, "stack.json");
  try {
    const demo = await run("portcullis-demo", ["-describe", file], {}, () => readFile(file, "utf8"));
    process.env.UI_TEST_STACK = demo.value;
    return demo.stop;
  } finally {
    await rm(folder, { recursive: true });
  }
}
