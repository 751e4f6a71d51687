import { Text, VisuallyHidden } from "@mantine/core";
import { structuredPatch } from "diff";
import { useMemo, type ReactNode } from "react";
import { canonicalJson } from "../api/json";
import classes from "./Diff.module.css";
import { spellUnseen } from "./Recorded";

// Past this many changed lines a comparison takes seconds, so each side is shown whole.
const maxEditLength = 2000;

function linesOf(value: unknown): string[] {
  return value === undefined || value === null
    ? []
    : canonicalJson(value)
        .split("\n")
        .map((line) => spellUnseen(line.replace(/,$/, "")));
}

/** Groups of lines, each line starting with "+", "-" or a space. */
function compare(before: unknown, after: unknown): string[][] {
  const [old, current] = [linesOf(before), linesOf(after)];
  const text = (lines: string[]): string => lines.map((line) => `${line}\n`).join("");
  const patch = structuredPatch("", "", text(old), text(current), "", "", { context: 4, maxEditLength });
  return patch?.hunks.map((hunk) => hunk.lines) ?? [old.map((line) => `-${line}`), current.map((line) => `+${line}`)];
}

function Line({ line }: { line: string }): ReactNode {
  if (line.startsWith(" ")) return <div>{line}</div>;
  const added = line.startsWith("+");
  const Mark = added ? "ins" : "del";
  return (
    <Mark className={added ? classes.added : classes.removed}>
      <VisuallyHidden>{added ? "Added" : "Removed"}</VisuallyHidden>
      {line}
    </Mark>
  );
}

/** What changed between two JSON values. A missing side is an entry that was created or deleted. */
export function Diff({ before, after, label }: { before: unknown; after: unknown; label: string }): ReactNode {
  const groups = useMemo(() => compare(before, after), [before, after]);
  if (groups.length === 0) {
    return (
      <Text c="dimmed" size="sm">
        No difference.
      </Text>
    );
  }
  return (
    <div className={classes.diff} role="group" aria-label={label} tabIndex={0}>
      {groups.map((lines, group) => (
        <div key={group} className={classes.group}>
          {lines.map((line, index) => (
            <Line key={index} line={line} />
          ))}
        </div>
      ))}
    </div>
  );
}
