import { send } from "../../api/client";
import { ApiError } from "../../api/error";
import { parseJson } from "../../api/json";
import type { Schemas } from "../../api/types";
import type { AuditQuery } from "./filters";

export const keptRecords = 200;

/** The server speaks at least every ten seconds, so a longer silence is a dead connection. */
const longestSilence = 30_000;
const longestPause = 10_000;

export interface TailState {
  /** The latest to arrive come first. */
  records: Schemas["DecisionRecord"][];
  received: number;
  skipped: number;
  connection: "connecting" | "open" | "broken" | "refused";
  error?: unknown;
}

function mayPass(error: unknown): boolean {
  return !(error instanceof ApiError) || error.status >= 500 || [0, 408, 429].includes(error.status);
}

/** Follows decisions as they arrive. It reads the stream itself, since EventSource cannot name the acting tenant. */
export class Tail {
  state: TailState = { records: [], received: 0, skipped: 0, connection: "connecting" };
  #cursor: string | undefined;
  /** Counted once the cursor has passed it, since until then a new connection is told of it again. */
  #skipping = 0;

  constructor(private readonly query: AuditQuery) {}

  /** Runs until it is aborted or refused. A later call goes on from where this one stopped. */
  async follow(signal: AbortSignal): Promise<void> {
    let pause = 0;
    this.#update({ connection: "connecting", error: undefined });
    while (!signal.aborted) {
      try {
        await this.#read(signal);
        pause = 250;
      } catch (error) {
        if (signal.aborted) return;
        pause = this.state.connection === "open" ? 500 : Math.min(longestPause, Math.max(500, pause * 2));
        this.#update({ connection: mayPass(error) ? "broken" : "refused", error });
        if (!mayPass(error)) return;
      }
      await new Promise((resume) => setTimeout(resume, pause));
    }
  }

  #update(changes: Partial<TailState>): void {
    this.state = { ...this.state, ...changes };
  }

  async #read(stopped: AbortSignal): Promise<void> {
    const silence = new AbortController();
    const listen = (): number => window.setTimeout(() => silence.abort(), longestSilence);
    let watchdog = listen();
    try {
      const signal = AbortSignal.any([stopped, silence.signal]);
      const response = await send("tailDecisions", { query: { ...this.query, cursor: this.#cursor }, signal });
      const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
      let unfinished = "";
      this.#skipping = 0;
      for (;;) {
        const text = (await reader?.read())?.value;
        if (text === undefined || stopped.aborted) return;
        window.clearTimeout(watchdog);
        watchdog = listen();
        const events = (unfinished + text).split("\n\n");
        unfinished = events.pop() ?? "";
        this.#take(events);
      }
    } finally {
      window.clearTimeout(watchdog);
      silence.abort();
    }
  }

  #take(events: string[]): void {
    const arrivals: string[] = [];
    let { skipped } = this.state;
    let problem: Schemas["ProblemDetails"] | undefined;
    for (const event of events) {
      // Not ".", which stops at the Unicode line separators that JSON may hold.
      const [, id, name, data = ""] = /^(?:id: (\d+)\n)?event: (\w+)\ndata: ([^\n]*)$/.exec(event) ?? [];
      if (name === "skipped") {
        this.#skipping += (parseJson(data) as { count: number }).count;
      } else if (name === "problem") {
        problem = parseJson(data) as Schemas["ProblemDetails"];
      } else if (id !== undefined) {
        if (name === "decision") arrivals.push(data);
        skipped += this.#skipping;
        [this.#cursor, this.#skipping] = [id, 0];
      }
    }
    const latest = arrivals.slice(-keptRecords).map((data) => parseJson(data) as Schemas["DecisionRecord"]);
    const { records, received } = this.state;
    this.#update({
      records: latest.length > 0 ? [...latest.reverse(), ...records].slice(0, keptRecords) : records,
      received: received + arrivals.length,
      skipped,
      connection: "open",
      error: undefined,
    });
    if (problem) throw new ApiError(problem.status, problem.detail);
  }
}
