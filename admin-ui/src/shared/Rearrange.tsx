import {
  DndContext,
  DragOverlay,
  KeyboardSensor,
  PointerSensor,
  useDraggable,
  useDroppable,
  useSensor,
  useSensors,
  type Active,
  type Announcements,
  type CollisionDetection,
  type DroppableContainer,
  type KeyboardCoordinateGetter,
  type Over,
} from "@dnd-kit/core";
import { ActionIcon } from "@mantine/core";
import { GripVertical } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import classes from "./Rearrange.module.css";

/** A gap in a list, where an item can be dropped. Lists may lie within items. */
export interface Place {
  /** The ids of the lists around it, outermost first. A list within an item has that item's id. */
  lists: string[];
  /** The items on either side. */
  after: string | undefined;
  before: string | undefined;
  /** Such as "position 2 in group 1". */
  label: string;
}

const placeOf = (slot: Over | DroppableContainer): Place => slot.data.current as Place;
const labelOf = (active: Active): string => (active.data.current as { label: string }).label;

/** An item cannot go into itself, and the gap after it is the same place as the gap before. */
function admits(place: Place, { id }: Active): boolean {
  return place.after !== id && !place.lists.includes(String(id));
}

function whereTo(active: Active, over: Over): string {
  return placeOf(over).before === active.id ? "where it was" : placeOf(over).label;
}

const announcements: Announcements = {
  onDragStart: ({ active }) => `Picked up ${labelOf(active)}.`,
  onDragOver: ({ active, over }) => (over ? `Moving ${labelOf(active)} to ${whereTo(active, over)}.` : undefined),
  onDragEnd: ({ active, over }) => `Dropped ${labelOf(active)} at ${over ? whereTo(active, over) : "where it was"}.`,
  onDragCancel: ({ active }) => `Cancelled. Nothing happened to ${labelOf(active)}.`,
};

const screenReaderInstructions = {
  draggable:
    "Press Space to pick it up, the up and down arrows to choose a place, and Space to drop it. Escape cancels.",
};
// The library scrolls within a fifth of the window from its edges, which pulls a place away from under the pointer.
const autoScroll = { threshold: { x: 0, y: 0.1 } };
const keyboardCodes = { start: ["Space", "Enter"], end: ["Space", "Enter"], cancel: ["Escape", "Tab"] };
const steps: Record<string, number | undefined> = { ArrowUp: -1, ArrowDown: 1 };

function inPageOrder(a: DroppableContainer, b: DroppableContainer): number {
  const [first, second] = [a.node.current, b.node.current];
  return first && second && first.compareDocumentPosition(second) & Node.DOCUMENT_POSITION_FOLLOWING ? -1 : 1;
}

interface RearrangeProps {
  onMove: (id: string, to: Place) => void;
  children: ReactNode;
}

/** Lets each Handle within be dragged to a Slot. The keyboard steps from slot to slot, however deep they lie. */
export function Rearrange({ onMove, children }: RearrangeProps): ReactNode {
  const [carried, setCarried] = useState<string>();
  const [, redraw] = useState<DroppableContainer>();
  // A ref, because a sensor keeps the function that it had when the drag began.
  const aim = useRef<DroppableContainer>(undefined);

  const coordinateGetter: KeyboardCoordinateGetter = (event, { context: { active, droppableContainers } }) => {
    const step = steps[event.code];
    if (!step || !active) return;
    event.preventDefault();
    const slots = droppableContainers.getEnabled().filter((slot) => admits(placeOf(slot), active));
    const at = slots
      .sort(inPageOrder)
      .findIndex((slot) => (aim.current ? slot.id === aim.current.id : placeOf(slot).before === active.id));
    aim.current = slots[at + step] ?? aim.current;
    aim.current?.node.current?.scrollIntoView({ block: "nearest" });
    redraw(aim.current);
  };

  const collisionDetection: CollisionDetection = ({ active, droppableContainers, pointerCoordinates }) => {
    if (!pointerCoordinates) return aim.current ? [{ id: aim.current.id }] : [];
    // Measured now, since an error that comes or goes during the drag moves the places below it.
    const distance = ({ node }: DroppableContainer): number =>
      Math.abs((node.current?.getBoundingClientRect().top ?? Infinity) - pointerCoordinates.y);
    return droppableContainers
      .filter((slot) => !placeOf(slot).lists.includes(String(active.id)))
      .sort((a, b) => distance(a) - distance(b))
      .map(({ id }) => ({ id }));
  };

  const sensors = useSensors(
    useSensor(PointerSensor, { activationConstraint: { distance: 4 } }),
    useSensor(KeyboardSensor, { coordinateGetter, keyboardCodes }),
  );
  return (
    <DndContext
      sensors={sensors}
      autoScroll={autoScroll}
      collisionDetection={collisionDetection}
      accessibility={{ announcements, screenReaderInstructions }}
      onDragStart={({ active, activatorEvent }) => {
        aim.current = undefined;
        setCarried(activatorEvent instanceof KeyboardEvent ? undefined : labelOf(active));
      }}
      onDragEnd={({ active, over }) => {
        const slot = aim.current ?? over;
        const place = slot && placeOf(slot);
        if (place && admits(place, active) && place.before !== active.id) onMove(String(active.id), place);
      }}
    >
      {children}
      <DragOverlay dropAnimation={null}>{carried && <div className={classes.ghost}>{carried}</div>}</DragOverlay>
    </DndContext>
  );
}

export function Slot(place: Place): ReactNode {
  const id = `${place.lists.at(-1)} ${place.before}`;
  const { setNodeRef, isOver, active } = useDroppable({ id, data: place });
  const open = active !== null && !place.lists.includes(String(active.id));
  return (
    <div ref={setNodeRef} className={classes.slot} data-open={open || undefined} data-over={isOver || undefined} />
  );
}

/** While its item is carried it has aria-pressed, by which the item can be styled. */
export function Handle({ id, label }: { id: string; label: string }): ReactNode {
  const { attributes, listeners, setNodeRef, isDragging } = useDraggable({ id, data: { label } });
  return (
    <ActionIcon
      ref={setNodeRef}
      variant={isDragging ? "filled" : "subtle"}
      color={isDragging ? undefined : "gray"}
      className={classes.handle}
      aria-label={`Move ${label}`}
      // Escape cancels the move, and must not also close a dialog.
      data-mantine-stop-propagation={isDragging || undefined}
      {...attributes}
      {...listeners}
    >
      <GripVertical size={16} />
    </ActionIcon>
  );
}
