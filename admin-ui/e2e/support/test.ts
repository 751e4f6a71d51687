import { test as base, expect, type BrowserContext, type Page } from "@playwright/test";
import { recordNotices } from "./notices";
import { apiOf, envoyOf, startEmptyControl, theStack, type Stack } from "./stack";
import { describeTrouble } from "./trouble";

export { expect };
export { look } from "./look";
export { expectEnforced, takeNotice } from "./notices";
export { visit } from "./visit";

interface Fixtures {
  /** Who `page` is signed in as: the demo's administrator unless a test says otherwise, and nobody for null. */
  user: string | null | undefined;
  stack: Stack;
  api: ReturnType<typeof apiOf>;
  envoy: ReturnType<typeof envoyOf>;
  /** Makes `page` another user's from its next load. It costs less than a second browser. */
  signInAs: (username: string) => Promise<void>;
  /** Opens a second browser, signed in as a user who has the demo's password. */
  pageOf: (username: string) => Promise<Page>;
  emptyControl: (env?: Record<string, string>) => ReturnType<typeof startEmptyControl>;
  /** Script errors, breaches of the content security policy, and requests to other origins. Any fails the test. */
  faults: string[];
}

async function watch(context: BrowserContext, faults: string[]) {
  await context.addInitScript(recordNotices);
  context.on("weberror", (thrown) => faults.push(`${thrown.error().stack}`));
  context.on("console", (message) => {
    // The browser logs each refusal from the API, and tests provoke those.
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource"))
      faults.push(message.text());
  });
  context.on("request", (request) => {
    if (request.isNavigationRequest() || request.url().startsWith("blob:")) return;
    if (new URL(request.url()).origin !== new URL(request.frame().url()).origin)
      faults.push(`request to ${request.url()}`);
  });
}

async function signIn(context: BrowserContext, { controlUrl, signIn }: Stack, username = signIn.username) {
  const response = await context.request.post(`${controlUrl}/api/v1/auth/login`, {
    headers: { "X-Requested-With": "test" },
    data: { username, password: signIn.password },
  });
  await expect(response).toBeOK();
}

/* eslint-disable no-empty-pattern -- Playwright reads a fixture's needs from this pattern. */
export const test = base.extend<Fixtures>({
  user: [undefined, { option: true }],
  stack: ({}, use) => use(theStack()),
  baseURL: ({ stack }, use) => use(stack.controlUrl),
  api: ({ stack }, use) => use(apiOf(stack)),
  envoy: ({ stack }, use) => use(envoyOf(stack)),
  faults: async ({}, use) => {
    const faults: string[] = [];
    await use(faults);
    expect(faults, "faults in the browser").toEqual([]);
  },
  context: async ({ context, stack, user, faults }, use) => {
    await watch(context, faults);
    if (user !== null) await signIn(context, stack, user);
    await use(context);
  },
  page: async ({ page, stack }, use, info) => {
    await use(page);
    if (info.errors.length > 0) await info.attach("trouble", { body: await describeTrouble(page, stack.controlUrl) });
  },
  signInAs: ({ context, stack }, use) => use((username) => signIn(context, stack, username)),
  pageOf: async ({ browser, stack, faults }, use) => {
    const contexts: BrowserContext[] = [];
    await use(async (username) => {
      const context = await browser.newContext();
      contexts.push(context);
      await watch(context, faults);
      await signIn(context, stack, username);
      return context.newPage();
    });
    await Promise.all(contexts.map((context) => context.close()));
  },
  emptyControl: async ({ stack }, use) => {
    const stops: (() => Promise<void>)[] = [];
    await use(async (env = {}) => {
      const control = await startEmptyControl(stack, env);
      stops.push(control.stop);
      return control;
    });
    await Promise.all(stops.map((stop) => stop()));
  },
});
