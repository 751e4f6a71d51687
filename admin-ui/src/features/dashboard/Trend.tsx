import type { ReactNode } from "react";
import classes from "./Dashboard.module.css";

/** A decoration: the chart of traffic has the same figures, with a table. The line runs past a step without a value. */
export function Trend({ values, color }: { values: (number | null)[]; color: string }): ReactNode {
  const most = Math.max(...values.map((value) => value ?? 0)) || 1;
  const points = values.flatMap((value, x) => (value === null ? [] : { x, y: 1 - value / most }));
  const [first, ...rest] = points;
  const last = rest.at(-1);
  if (!first || !last) return null;
  const line = points.map(({ x, y }) => `${x},${y}`).join(" ");
  return (
    <svg className={classes.trend} viewBox={`0 0 ${values.length - 1} 1`} preserveAspectRatio="none" aria-hidden>
      <polygon points={`${first.x},1 ${line} ${last.x},1`} fill={color} opacity={0.12} />
      <polyline points={line} stroke={color} />
    </svg>
  );
}
