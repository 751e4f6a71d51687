import type { ReactNode } from "react";
import { Recorded } from "./Recorded";
import { Time } from "./Time";

/** Who did something, and when. */
export function Deed({ by, at }: { by: string; at?: string }): ReactNode {
  return (
    <>
      <Recorded text={by} />
      {at && ", "}
      {at && <Time value={at} />}
    </>
  );
}
