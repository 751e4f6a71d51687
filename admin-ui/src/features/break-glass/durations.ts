import { counted } from "../../shared/format";

const usualMinutes = [5, 15, 30, 60, 120, 240, 480];

/** "1 hour 30 minutes". */
export function describeSeconds(seconds: number): string {
  const parts = [
    [Math.floor(seconds / 3600), "hour"],
    [Math.floor(seconds / 60) % 60, "minute"],
    [seconds % 60, "second"],
  ] as const;
  return parts
    .filter(([count]) => count > 0)
    .map(([count, unit]) => counted(count, unit))
    .join(" ");
}

/** The durations to offer, as the server spells them. The longest comes last. */
export function durationsUpTo(maxSeconds: number): { value: string; label: string }[] {
  const shorter = usualMinutes.map((minutes) => minutes * 60).filter((seconds) => seconds < maxSeconds);
  return [...shorter, maxSeconds].map((seconds) => ({ value: `${seconds}s`, label: describeSeconds(seconds) }));
}
