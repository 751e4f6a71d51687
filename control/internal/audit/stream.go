package audit

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// Stream is one life of one process. Each of its decisions is stored, sampled or lost.
type Stream struct {
	ID        string    `json:"id" format:"uuid"`
	SidecarID string    `json:"sidecarId"`
	Sidecar   string    `json:"sidecar"`
	StartedAt time.Time `json:"startedAt" doc:"When its first batch came"`
	LastSeen  time.Time `json:"lastSeen"`
	Decisions int64     `json:"decisions"`
	Stored    int64     `json:"stored"`
	Sampled   int64     `json:"sampled"`
	Lost      int64     `json:"lost"`
	Ending    string    `json:"ending,omitempty" enum:"stopped,killed,unknown" doc:"Absent while it is open"`
}

// Gap is a loss of records.
type Gap struct {
	NoticedAt time.Time `json:"noticedAt"`
	Stream    string    `json:"stream" format:"uuid"`
	Sidecar   string    `json:"sidecar"`
	// The lost decisions are among those from FirstSequence to just before EndSequence.
	FirstSequence int64  `json:"firstSequence"`
	EndSequence   int64  `json:"endSequence"`
	Lost          int64  `json:"lost" doc:"With the cause unknown, more may have been lost"`
	Cause         string `json:"cause" enum:"dropped,unreadable,killed,unknown"`
}

// The causes of a gap.
const (
	// CauseDropped is a sidecar's full queue or spool, a damaged spool, or a restored database.
	CauseDropped = "dropped"
	// CauseUnreadable is a record that arrived and was past repair.
	CauseUnreadable = "unreadable"
	// CauseKilled is a process that died with records in memory.
	CauseKilled = "killed"
	// CauseUnknown is a process that died without a count. Lost is then a lower bound, and may be zero.
	CauseUnknown = "unknown"
)

const (
	streamColumns = `id, sidecar_id, sidecar_name, started_at, last_seen, next_sequence, stored, sampled, lost, ending`
	gapColumns    = `noticed_at, stream, sidecar_name, first_sequence, end_sequence, lost, cause`
)

var endings = map[syncv1.Ending]string{
	syncv1.Ending_ENDING_STOPPED: "stopped", syncv1.Ending_ENDING_KILLED: CauseKilled, syncv1.Ending_ENDING_UNKNOWN: CauseUnknown,
}

// lockStreams creates those that are new. The order keeps two deliveries from deadlocking.
func lockStreams(ctx context.Context, tx pgx.Tx, request *syncv1.DeliverRequest, batches []batch) (map[uuid.UUID]*Stream, error) {
	ids := make([][16]byte, len(batches))
	for i, b := range batches {
		ids[i] = b.stream
	}
	rows, _ := tx.Query(ctx, `INSERT INTO audit_streams (id, sidecar_id, sidecar_name)
		SELECT DISTINCT id, $2::text, $3::text FROM unnest($1::uuid[]) id ORDER BY id
		ON CONFLICT (id) DO UPDATE SET last_seen = now() RETURNING `+streamColumns,
		ids, storable(request.GetSidecarId(), maxNameBytes), storable(request.GetSidecarName(), maxNameBytes))
	locked, err := pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[Stream])
	streams := map[uuid.UUID]*Stream{}
	for _, stream := range locked {
		streams[uuid.MustParse(stream.ID)] = stream
	}
	return streams, err
}

// accept adds to a delivery what the stream has not had yet.
func (s *Stream) accept(b batch, d *delivery, now time.Time) {
	ends := s.Ending == "" && endings[b.ending] != ""
	if b.end <= s.Decisions && !ends {
		if b.first < b.end { // An empty batch only marks the position.
			d.repeated++
		}
		return
	}
	gap := Gap{NoticedAt: now.UTC(), Stream: s.ID, Sidecar: s.Sidecar, FirstSequence: s.Decisions, EndSequence: max(b.end, s.Decisions), Cause: CauseDropped}
	// No batch accounts for more decisions than it has new numbers. If it overlaps an earlier one, its last records are the new ones.
	room := gap.EndSequence - max(b.first, s.Decisions)
	records := b.records[max(0, int64(len(b.records))-room):]
	d.records, s.Stored, room = append(d.records, records...), s.Stored+int64(len(records)), room-int64(len(records))
	for _, tally := range b.tallies {
		if count := int64(tally.Count); count <= room { //nolint:gosec // At most maxSequence.
			d.tallies, s.Sampled, room = append(d.tallies, tally), s.Sampled+count, room-count
		}
	}
	gap.Lost = gap.EndSequence - s.Stored - s.Sampled - s.Lost
	s.Decisions, s.Lost = gap.EndSequence, s.Lost+gap.Lost

	if ends {
		s.Ending = endings[b.ending]
	}
	switch {
	case ends && b.ending != syncv1.Ending_ENDING_STOPPED:
		gap.Cause = s.Ending
	case b.unreadable:
		gap.Cause = CauseUnreadable
	}
	if gap.Lost > 0 || gap.Cause == CauseUnknown {
		d.gaps = append(d.gaps, gap)
	}
}

func (s *Stream) queueSave(writes *pgx.Batch) {
	writes.Queue(`UPDATE audit_streams SET next_sequence = $2, stored = $3, sampled = $4, lost = $5, ending = $6 WHERE id = $1`,
		s.ID, s.Decisions, s.Stored, s.Sampled, s.Lost, s.Ending)
}
