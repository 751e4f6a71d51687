import { Asterisk, Check, CornerDownRight, Pause, X, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { Standing } from "./access";
import { standingNames } from "./describe";
import classes from "./Mark.module.css";

const icons: Record<Exclude<Standing, "none">, LucideIcon> = {
  direct: Check,
  inherited: CornerDownRight,
  covered: Asterisk,
  denied: X,
  deniedElsewhere: X,
  dormant: Pause,
};

/** Grants are round and denies square. What the role itself lists is filled. */
export function Mark({ standing, partial }: { standing: Standing; partial?: boolean }): ReactNode {
  if (standing === "none") return null;
  const Icon = icons[standing];
  return (
    <span className={classes.mark} data-standing={standing} data-partial={partial || undefined} aria-hidden>
      <Icon size={12} strokeWidth={3} />
    </span>
  );
}

export function Legend(): ReactNode {
  return (
    <ul className={classes.legend} aria-label="Legend">
      {(Object.keys(icons) as Standing[]).map((standing) => (
        <li key={standing}>
          <Mark standing={standing} /> {standingNames[standing]}
        </li>
      ))}
      <li>
        <span className={classes.limits} /> With limits
      </li>
    </ul>
  );
}
