import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../../../", import.meta.url));

const patience = 180_000;

/** Starts a program from bin/, and waits until `ready` gives a value. If it ends first, the error has its output. */
export async function run<T>(
  name: string,
  args: string[],
  env: Record<string, string>,
  ready: (output: string) => Promise<T | undefined>,
) {
  const inherited = Object.entries(process.env).filter(([key]) => !/^(PORTCULLIS_|DATABASE_URL|REDIS_URL)/.test(key));
  const child = spawn(`${root}bin/${name}`, args, { cwd: root, env: { ...Object.fromEntries(inherited), ...env } });
  let output = "";
  let running = true;
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const ended = once(child, "exit")
    .catch((error) => (output += `${error}. Run the tests with make test-ui.`))
    .finally(() => (running = false));
  async function stop() {
    child.kill();
    await ended;
  }
  for (const deadline = Date.now() + patience; running && Date.now() < deadline; await pause(50)) {
    const value = await ready(output).catch(() => undefined);
    if (value !== undefined) return { value, stop };
  }
  await stop();
  throw new Error(`${name} did not start:\n${output}`);
}
