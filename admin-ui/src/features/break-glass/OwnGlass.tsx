import { Alert, Box, Button, Group, Stack, Text } from "@mantine/core";
import { Siren } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";
import { describeSeconds } from "./durations";
import { RoleInTenant } from "./RoleInTenant";
import { TakeDialog } from "./TakeDialog";

type Offer = Schemas["GlassOffer"];

function Held({ use: { role, tenant, expiresAt, reason } }: { use: Schemas["GlassHeld"] }): ReactNode {
  const can = useCan();
  const end = useWrite(() => call("endOwnGlassBreaks", { query: { role } }), { success: "Emergency access ended" });
  async function ask(): Promise<void> {
    const body = "You lose it at once, wherever you took it by breaking the glass. The review still takes place.";
    if (await confirm({ title: `Give up ${role}?`, body, action: "End access" })) end.mutate();
  }
  return (
    <Alert color="orange" role="note" icon={<Siren size={18} />}>
      <Group justify="space-between" gap="xs">
        <Box flex="1 1 16rem" miw={0}>
          <Text size="sm" fw={600}>
            You hold <RoleInTenant role={role} tenant={tenant} /> until <Time value={expiresAt} />
          </Text>
          <Text size="sm" lineClamp={2}>
            <bdi>{reason}</bdi>
          </Text>
        </Box>
        {can("endOwnGlassBreaks") && (
          <Button variant="default" loading={end.isPending} onClick={() => void ask()}>
            End now
          </Button>
        )}
      </Group>
    </Alert>
  );
}

function Offered({ offer, held, onTake }: { offer: Offer; held: boolean; onTake: () => void }): ReactNode {
  const can = useCan();
  const { role, tenant, description, maxSeconds } = offer;
  const action = held ? "Take it again" : "Break the glass";
  return (
    <Group justify="space-between" gap="xs">
      <Box flex="1 1 16rem" miw={0}>
        <Text size="sm" fw={500}>
          <RoleInTenant role={role} tenant={tenant} />, for up to {describeSeconds(maxSeconds)}
        </Text>
        <Text size="sm" c="dimmed">
          {description}
        </Text>
      </Box>
      {can("breakGlass") && (
        <Button
          color="red"
          variant={held ? "default" : "filled"}
          aria-label={`${action}${held ? ":" : " for"} ${role}${tenant ? ` in ${tenant}` : ""}`}
          onClick={onTake}
        >
          {action}
        </Button>
      )}
    </Group>
  );
}

export function OwnGlass(): ReactNode {
  const query = useRead("getOwnGlass", {}, { every: 10_000 });
  const [taking, setTaking] = useState<Offer>();
  return (
    <Panel title="Your emergency access">
      <Loaded query={query}>
        {({ eligible, inForce }) => (
          <Stack gap="md">
            {inForce.map((use) => (
              <Held key={use.id} use={use} />
            ))}
            {eligible.map((offer, index) => (
              <Offered
                key={index}
                offer={offer}
                held={inForce.some(({ role, tenant }) => role === offer.role && tenant === offer.tenant)}
                onTake={() => setTaking(offer)}
              />
            ))}
            {eligible.length === 0 && (
              <Text size="sm" c="dimmed">
                You are not eligible for any emergency role, from here and at this time. Each such role names the roles
                whose holders may take it.
              </Text>
            )}
          </Stack>
        )}
      </Loaded>
      {taking && <TakeDialog offer={taking} onClose={() => setTaking(undefined)} />}
    </Panel>
  );
}
