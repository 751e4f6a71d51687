import { Badge, List } from "@mantine/core";
import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { asSentence } from "../../shared/format";
import { Recorded } from "../../shared/Recorded";

const alertingScore = 0.8;

export function ScoreBadge({ score }: { score: number }): ReactNode {
  // Two digits would round a score just above the threshold down to it.
  return <Badge color={score > alertingScore ? "red" : score >= 0.5 ? "yellow" : "gray"}>{score.toFixed(3)}</Badge>;
}

export function Reasons({ reasons }: { reasons: Schemas["AnomalyReason"][] }): ReactNode {
  return (
    <List size="sm">
      {reasons.map(({ signal, text }) => (
        <List.Item key={signal}>
          <Recorded text={asSentence(text.charAt(0).toUpperCase() + text.slice(1))} />
        </List.Item>
      ))}
    </List>
  );
}
