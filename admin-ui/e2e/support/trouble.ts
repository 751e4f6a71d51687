import type { Page } from "@playwright/test";
import { loadavg } from "node:os";
import { setTimeout as pause } from "node:timers/promises";

/** Tells a fault in the page from a stall of the browser, the server or the machine, where only the log is kept. */
export async function describeTrouble(page: Page, controlUrl: string) {
  const orSilence = (answer: Promise<unknown>) =>
    Promise.race([answer.catch(String), pause(5000, "no answer", { ref: false })]);
  const [server, shown] = await Promise.all([
    orSilence(fetch(`${controlUrl}/readyz`).then(({ status }) => status)),
    orSilence(
      page.evaluate(() => {
        const parts = document.querySelectorAll<HTMLElement>("[role=alert], [role=dialog], [role=progressbar], h1");
        return [...parts].map((part) => (part.innerText || `${part.ariaLabel}`).slice(0, 70)).join(" | ");
      }),
    ),
  ]);
  const free = (process.availableMemory() / 2 ** 30).toFixed(1);
  return `Load ${loadavg()[0]}, ${free} GiB free. Server: ${server}. Page: ${shown}`.replace(/\s+/g, " ");
}
