import { useEffect, useState } from "react";
import { urlOf } from "../../api/client";

const failureMark = "#sign-in-failed=";
const maxReturnLength = 1000;

const failures = new Map([
  ["not_configured", "Single sign-on is not set up on this server."],
  ["provider_down", "Your identity provider does not answer. Try again in a moment."],
  ["not_started", "The sign-in took too long, or was started in another browser. Try again."],
  ["provider_refused", "Your identity provider refused the sign-in, or it was cancelled there."],
  ["unconfirmed", "Your identity provider did not confirm who you are. The server's log tells an administrator why."],
  [
    "claims",
    "Your identity provider did not send a usable name, a verified email address or your whole list of groups. The server's log tells an administrator which.",
  ],
  ["inactive", "Your account is deactivated. Ask an access administrator."],
  ["local_account", "Your account has a password here. Sign in with that, or ask an administrator to remove it."],
]);

function failureInAddress(): string | undefined {
  const { hash } = window.location;
  if (!hash.startsWith(failureMark)) return undefined;
  return failures.get(hash.slice(failureMark.length)) ?? "The sign-in could not be completed. Try again.";
}

function presentPage(): string {
  return window.location.pathname + window.location.search;
}

/** Why the last single sign-on failed. Anyone can write the address, so it only chooses among our own sentences. */
export function useSingleSignOnFailure(): string | undefined {
  const [failure] = useState(failureInAddress);
  useEffect(() => {
    if (failure) window.history.replaceState(window.history.state, "", window.location.origin + presentPage());
  }, [failure]);
  return failure;
}

/** Where single sign-on starts. It comes back to the given page, or to the first if the server would refuse that one. */
export function singleSignOnUrl(page = presentPage()): string {
  const returnTo = page.replaceAll("\\", "%5C");
  const usable = returnTo.length <= maxReturnLength && !returnTo.startsWith("//");
  return urlOf("beginOIDC", { query: { returnTo: usable ? returnTo : "/" } });
}
