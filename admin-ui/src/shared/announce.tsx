import { notifications } from "@mantine/notifications";
import { isObject } from "../api/json";
import type { Schemas } from "../api/types";
import { describeEnforcement } from "./enforcement";
import { ErrorText } from "./ErrorAlert";

/** If the answer has an acknowledgement that is incomplete, the notice stays until it is dismissed. */
export function announceSuccess(title: string, answer?: unknown): void {
  const acknowledgement = (isObject(answer) ? answer.acknowledgement : undefined) as
    Schemas["Acknowledgement"] | undefined;
  const doubtful = acknowledgement !== undefined && !acknowledgement.complete;
  notifications.show({
    title,
    message: acknowledgement && describeEnforcement(acknowledgement),
    color: doubtful ? "yellow" : "green",
    autoClose: doubtful ? false : 6000,
    role: "status",
  });
}

export function announceFailure(error: unknown): void {
  notifications.show({
    title: "That did not work",
    message: <ErrorText error={error} />,
    color: "red",
    autoClose: false,
  });
}
