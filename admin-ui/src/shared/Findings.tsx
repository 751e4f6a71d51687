import { VisuallyHidden } from "@mantine/core";
import { CircleAlert, GitCompareArrows, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import classes from "./Findings.module.css";
import { asSentence } from "./format";
import type { Finding } from "./problemPaths";

const icons = { error: CircleAlert, warning: TriangleAlert, conflict: GitCompareArrows };
const listed = 20;

/** Remarks beside the thing that they are about. Shows nothing without any. */
export function Findings({ findings }: { findings: Finding[] }): ReactNode {
  if (findings.length === 0) return null;
  return (
    <div className={classes.findings}>
      {findings.slice(0, listed).map(({ level, message }, index) => {
        const Icon = icons[level];
        return (
          <p key={index} className={classes.finding} data-level={level}>
            <Icon size={15} aria-hidden />
            <span>
              <VisuallyHidden>{level}: </VisuallyHidden>
              {asSentence(message)}
            </span>
          </p>
        );
      })}
      {findings.length > listed && <p className={classes.finding}>And {findings.length - listed} more.</p>}
    </div>
  );
}
