import { useState, type ReactNode } from "react";
import { hasStatus } from "../api/error";
import { sameJson } from "../api/json";
import type { Tagged } from "../api/types";
import { useWrite } from "../api/writes";
import { announceSuccess } from "./announce";
import { ClashDialog } from "./ClashDialog";
import { withoutServerKeys } from "./entries";
import { useUnsavedGuard } from "./unsaved";

interface EditorOptions<T, W> {
  /** The entry as last read, or a blank one without an ETag. It is followed only while there are no edits. */
  stored: Tagged<T>;
  /** Must send the ETag as ifMatch. */
  write: (draft: T, etag: string | undefined) => Promise<Tagged<W>>;
  /** Reads the entry again, to show a clash. A new entry needs none. */
  reread?: () => Promise<Tagged<T>>;
  success: string;
  onSaved?: (written: W) => void;
}

export interface Editor<T> {
  draft: T;
  /** The version that the draft started from. */
  base: T;
  setDraft: (draft: T) => void;
  /** Sets some fields; undefined removes one. Fields that the form does not know are kept. */
  change: (fields: Partial<T>) => void;
  dirty: boolean;
  discard: () => void;
  save: () => void;
  saving: boolean;
  error: Error | null;
  /** Render this anywhere. */
  clashDialog: ReactNode;
}

function bare<T extends object>({ data, etag }: Tagged<T>): Tagged<T> {
  return { data: withoutServerKeys(data), etag };
}

/** A draft of one entry, guarded against being lost and against overwriting another's edit. */
export function useEditor<T extends object, W extends T = T>(options: EditorOptions<T, W>): Editor<T> {
  const { stored, write, reread, success, onSaved } = options;
  const [base, setBase] = useState(() => bare(stored));
  const [draft, setDraft] = useState(base.data);
  const [followed, setFollowed] = useState(stored.etag);
  const [theirs, setTheirs] = useState<Tagged<T>>();
  const dirty = !sameJson(draft, base.data);
  const release = useUnsavedGuard(dirty);

  function startFrom(version: Tagged<T>, edited = version.data): void {
    setBase(version);
    setDraft(edited);
    setTheirs(undefined);
  }
  if (stored.etag !== followed && !dirty) {
    setFollowed(stored.etag);
    startFrom(bare(stored));
  }

  const saving = useWrite(
    (sent: T) =>
      write(sent, base.etag).catch(async (error: unknown) => {
        if (hasStatus(error, 412) && reread) setTheirs(bare(await reread()));
        throw error;
      }),
    {
      inlineError: true,
      onSuccess(written, sent) {
        const saved = bare<T>(written);
        setBase(saved);
        setFollowed(stored.etag);
        // What was typed while the write was under way stays.
        setDraft((current) => (current === sent ? saved.data : current));
        release();
        announceSuccess(success, written.data);
        onSaved?.(written.data);
      },
    },
  );

  return {
    draft,
    base: base.data,
    setDraft,
    change: (fields) => setDraft((current) => ({ ...current, ...fields })),
    dirty,
    discard() {
      setDraft(base.data);
      saving.reset();
    },
    save: () => saving.mutate(draft),
    saving: saving.isPending,
    error: saving.error,
    clashDialog: theirs && (
      <ClashDialog
        base={base.data}
        mine={draft}
        theirs={theirs.data}
        onClose={() => setTheirs(undefined)}
        onResume={(edited) => {
          startFrom(theirs, edited);
          saving.reset();
        }}
      />
    ),
  };
}
