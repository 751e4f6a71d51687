import { Alert, Button, Code, List } from "@mantine/core";
import { CircleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { ApiError } from "../api/error";
import { asSentence, formatCount } from "./format";

const listedProblems = 20;

export function ErrorText({ error }: { error: unknown }): ReactNode {
  const problems = error instanceof ApiError ? error.problems : [];
  if (problems.length === 0) return asSentence(error instanceof Error ? error.message : String(error));
  return (
    <List size="sm" listStyleType={problems.length === 1 ? "none" : "disc"} pl={problems.length === 1 ? 0 : undefined}>
      {problems.slice(0, listedProblems).map(({ path, message }, index) => (
        <List.Item key={index}>
          {path && <Code>{path}</Code>} {asSentence(message)}
        </List.Item>
      ))}
      {problems.length > listedProblems && (
        <List.Item>And {formatCount(problems.length - listedProblems)} more.</List.Item>
      )}
    </List>
  );
}

interface ErrorAlertProps {
  error: unknown;
  title?: string;
  onRetry?: () => void;
}

/** Shows nothing without an error. */
export function ErrorAlert({ error, title, onRetry }: ErrorAlertProps): ReactNode {
  if (!error) return null;
  return (
    <Alert color="red" title={title} icon={<CircleAlert size={18} />}>
      <div>
        <ErrorText error={error} />
      </div>
      {onRetry && (
        <Button variant="default" size="xs" mt="sm" onClick={onRetry}>
          Try again
        </Button>
      )}
    </Alert>
  );
}
