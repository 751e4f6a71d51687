import type { ReactNode } from "react";

/** The zone in which every time is shown and entered: the browser's. */
export const timeZone: string = new Intl.DateTimeFormat().resolvedOptions().timeZone;

const date = { year: "numeric", month: "short", day: "numeric" } as const;
const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZoneName: "short" } as const;
const formats = {
  minute: new Intl.DateTimeFormat("en-GB", { ...date, ...clock }),
  second: new Intl.DateTimeFormat("en-GB", { ...date, ...clock, second: "2-digit" }),
  clock: new Intl.DateTimeFormat("en-GB", { ...clock, second: "2-digit" }),
};

type Detail = keyof typeof formats;

/** A time with its zone. */
export function formatTime(value: string | Date, detail: Detail = "minute"): string {
  const time = new Date(value);
  return Number.isNaN(time.getTime()) ? String(value) : formats[detail].format(time);
}

export function Time({ value, detail }: { value: string; detail?: Detail }): ReactNode {
  return (
    <time dateTime={value} title={value}>
      {formatTime(value, detail)}
    </time>
  );
}
