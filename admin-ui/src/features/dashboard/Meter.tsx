import { Box } from "@mantine/core";
import type { ReactNode } from "react";
import classes from "./Dashboard.module.css";

/** A bar beside a figure that is also given as text. */
export function Meter({ share, color }: { share: number; color: string }): ReactNode {
  return (
    <div className={classes.meter} aria-hidden>
      <Box w={`${share * 100}%`} miw={share > 0 ? 3 : 0} bg={color} />
    </div>
  );
}

export function Swatch({ color, level = "100%" }: { color: string; level?: string }): ReactNode {
  return <Box component="span" className={classes.swatch} style={{ "--heat": color, "--level": level }} />;
}
