import type { ReactNode } from "react";
import { useSession } from "../../app/session";
import { PasswordForm } from "./PasswordForm";

export function SignInAgain({ onSignedIn }: { onSignedIn: () => void }): ReactNode {
  return <PasswordForm only={useSession().identity.username} onSignedIn={onSignedIn} />;
}
