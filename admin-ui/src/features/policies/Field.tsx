import { Box, type BoxProps } from "@mantine/core";
import type { ReactNode } from "react";
import { Findings } from "../../shared/Findings";
import { within, type Finding } from "../../shared/problemPaths";

interface FieldProps extends BoxProps {
  findings: Finding[];
  /** The path of the value that the input edits. */
  at: string;
  children: ReactNode;
}

/** An input, with what was found about its value beneath it. */
export function Field({ findings, at, children, ...box }: FieldProps): ReactNode {
  return (
    <Box miw={0} {...box}>
      {children}
      <Findings findings={within(findings, at)} />
    </Box>
  );
}
