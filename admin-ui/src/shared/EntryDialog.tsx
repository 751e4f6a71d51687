import { useState, type ReactNode } from "react";
import type { Schemas } from "../api/types";
import { FormDialog } from "./FormDialog";
import { ReviewDialog } from "./ReplayPreview";
import type { Editor } from "./useEditor";

interface EntryDialogProps<T> {
  editor: Editor<T>;
  title: string;
  /** The label of the button that saves. */
  action: string;
  /** If saving could change a decision: the draft as a model file, and what to show above its replay. */
  review: { model: Schemas["Model"]; summary: ReactNode } | undefined;
  onClose: () => void;
  children: ReactNode;
}

/** An entry's form, followed where it matters by who gains and loses access. */
export function EntryDialog<T>({ editor, title, action, review, onClose, children }: EntryDialogProps<T>): ReactNode {
  // A review is of one draft. Settling a clash makes another, which returns to the form.
  const [reviewed, setReviewed] = useState<{ draft: T; sent: boolean }>();
  const { draft, dirty, saving, error, save } = editor;
  return (
    <>
      {review && reviewed?.draft === draft ? (
        <ReviewDialog
          kind="model"
          draft={review.model}
          title={title}
          action={action}
          saving={saving}
          error={reviewed.sent && error}
          onConfirm={() => {
            setReviewed({ draft, sent: true });
            save();
          }}
          onClose={() => setReviewed(undefined)}
        >
          {review.summary}
        </ReviewDialog>
      ) : (
        <FormDialog
          title={title}
          action={review ? "Review changes" : action}
          size="xl"
          dirty={dirty}
          saving={saving}
          error={error}
          onSubmit={review ? () => setReviewed({ draft, sent: false }) : save}
          onClose={onClose}
        >
          {children}
        </FormDialog>
      )}
      {editor.clashDialog}
    </>
  );
}
