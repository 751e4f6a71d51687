import type { Page } from "@playwright/test";
import { administer } from "../e2e/support/administrator";
import { expect, test } from "../e2e/support/test";

const sizes = { small: { roles: 40, permissions: 100 }, large: { roles: 400, permissions: 10_000 } };
const [rounds, frames, presses] = [5, 120, 20];

/** A tenth of the permissions are subtrees that cover the next nine. Each role lists a fortieth, and three in four have a parent. */
function modelOf(size: { roles: number; permissions: number }) {
  const permissions = Array.from({ length: size.permissions }, (_, index) => ({
    name: `permission-${String(index).padStart(5, "0")}`,
    service: `service-${Math.floor(index / 500)}`,
    action: index % 10 === 0 ? "*" : ["GET", "POST", "PUT"][index % 3],
    resource: `api/area-${Math.floor(index / 10)}/${index % 10 === 0 ? "*" : `{id}/part-${index % 10}`}`,
  }));
  const every = (step: number, start: number) =>
    permissions.filter((_, index) => index % step === start % step).map(({ name }) => name);
  const nameOf = (index: number) => `role-${String(index).padStart(3, "0")}`;
  const roles = Array.from({ length: size.roles }, (_, index) => ({
    name: nameOf(index),
    parents: index % 4 === 0 ? [] : [nameOf(index - 1)],
    permissions: every(40, index * 7),
    denies: index % 5 === 0 ? every(200, index * 7 + 1) : [],
  }));
  return { permissions, roles };
}

function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
}

/** The time between frames, while each frame scrolls by so many pixels and turns round at an edge. */
function scroll(page: Page, down: number, across: number): Promise<number[]> {
  return page.getByRole("grid").evaluate(
    async (grid, { frames, down, across }) => {
      const frame = () => new Promise<number>(requestAnimationFrame);
      const bounce = (distance: number, room: number) => room - Math.abs((distance % (2 * room)) - room);
      const times = [await frame()];
      for (let step = 1; step <= frames; step++) {
        grid.scrollTo(
          bounce(step * across, grid.scrollWidth - grid.clientWidth),
          bounce(step * down, grid.scrollHeight - grid.clientHeight),
        );
        times.push(await frame());
      }
      return times.slice(1).map((time, index) => time - times[index]);
    },
    { frames, down, across },
  );
}

/** The time from each key until the frame after it has been drawn. */
function press(page: Page, key: string): Promise<number[]> {
  return page.getByRole("grid").evaluate(
    async (grid, { presses, key }) => {
      const times: number[] = [];
      for (let count = 0; count < presses; count++) {
        const start = performance.now();
        grid.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
        await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
        times.push(performance.now() - start);
      }
      return times;
    },
    { presses, key },
  );
}

async function measure(page: Page, controlUrl: string): Promise<Record<string, number[]>> {
  await page.goto(`${controlUrl}/matrix`);
  const opened = await page.waitForFunction(() => document.querySelector("[role=gridcell]") && performance.now());
  await press(page, "ArrowDown");
  // An even number of presses, so that no unsaved edit is left.
  const edits = await press(page, " ");
  await expect(page.getByRole("button", { name: "Review and save" })).toBeHidden();
  return {
    "open the page, ms": [Number(await opened.jsonValue())],
    "edit a cell, ms": edits,
    "arrow key, ms": await press(page, "ArrowDown"),
    "frame, scrolling down, ms": await scroll(page, 40, 0),
    "frame, scrolling across, ms": await scroll(page, 0, 20),
    "frame, a new screen each, ms": await scroll(page, 1500, 110),
    "cells in the page": [await page.getByRole("gridcell").count()],
  };
}

test.use({ user: null });

test("the matrix at 400 roles by 10,000 permissions, against 40 by 100", async ({ page, emptyControl }) => {
  const samples: Record<string, Record<string, number[]>> = { small: {}, large: {} };
  const servers = [];
  for (const [name, size] of Object.entries(sizes)) {
    const control = await emptyControl();
    await control.api("POST", "/apply", modelOf(size));
    await administer(page, control);
    // Cookies ignore ports, so the two servers' sessions would replace one another.
    servers.push({ name, url: control.controlUrl, cookies: await page.context().cookies() });
  }
  // In turns, so that other work on the machine falls on both alike.
  for (let round = 0; round < rounds; round++) {
    for (const { name, url, cookies } of servers) {
      await page.goto("about:blank");
      await page.context().addCookies(cookies);
      for (const [figure, values] of Object.entries(await measure(page, url)))
        (samples[name][figure] ??= []).push(...values);
    }
  }
  const rounded = (value: number) => Number(value.toPrecision(3));
  const table = Object.keys(samples.small).map((figure) => {
    const [small, large] = [samples.small[figure], samples.large[figure]];
    return [
      figure,
      {
        "small, median": rounded(quantile(small, 0.5)),
        "large, median": rounded(quantile(large, 0.5)),
        ratio: rounded(quantile(large, 0.5) / quantile(small, 0.5)),
        "small, p95": rounded(quantile(small, 0.95)),
        "large, p95": rounded(quantile(large, 0.95)),
      },
    ];
  });
  console.table(Object.fromEntries(table));
});
