package fleet

import (
	"context"
	"errors"
	"math"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	maxLabelLength = 256
	maxErrorLength = 1024
	// A hello without a max staleness gets the sidecar's default.
	defaultStaleness = time.Hour
	longestStaleness = 10 * 365 * 24 * time.Hour
)

// ErrBadID is Join's answer to a hello that does not identify its sidecar.
var ErrBadID = errors.New("the hello's id must be a UUID")

// Session is the row of one stream.
type Session struct {
	recorder   *Recorder
	superseded chan struct{}

	// The recorder's mutex guards these.
	row      row
	lastSeen time.Time
	dirty    bool
	// waiting are told the outcome of the next write.
	waiting []chan<- error
}

// row is a session as the upsert takes it.
type row struct {
	ID      string `json:"id"`
	Session string `json:"session"`
	// ConnectedAt is the database's time of the first write, and nil before it.
	ConnectedAt      *time.Time         `json:"connected_at"`
	Name             string             `json:"name"`
	Service          string             `json:"service"`
	Version          string             `json:"version"`
	Address          string             `json:"address"`
	StalenessSeconds int64              `json:"staleness_seconds"`
	SilentSeconds    float64            `json:"silent_seconds"`
	Gone             bool               `json:"gone"`
	SignedOff        bool               `json:"signed_off"`
	Epoch            string             `json:"epoch"`
	Revision         int64              `json:"revision"`
	Mark             int64              `json:"mark"`
	Error            string             `json:"error"`
	HitRatios        map[string]float64 `json:"hit_ratios"`
}

// Join returns once the sidecar's row is committed, with nothing
// acknowledged. The session takes the row from any earlier one.
func (r *Recorder) Join(ctx context.Context, hello *syncv1.Hello, address string) (*Session, error) {
	id, err := uuid.Parse(hello.GetId())
	if err != nil {
		return nil, ErrBadID
	}
	staleness := min(hello.GetMaxStalenessSeconds(), int64(longestStaleness.Seconds()))
	if staleness <= 0 {
		staleness = int64(defaultStaleness.Seconds())
	}
	s := &Session{recorder: r, superseded: make(chan struct{}), lastSeen: time.Now(), row: row{
		ID: id.String(), Session: uuid.NewString(), StalenessSeconds: staleness, HitRatios: map[string]float64{},
		Name: printable(hello.GetName(), maxLabelLength), Service: printable(hello.GetService(), maxLabelLength),
		Version: printable(hello.GetVersion(), maxLabelLength), Address: printable(address, maxLabelLength),
	}}
	if err := s.store(ctx, func() { r.sessions[s] = struct{}{} }); err != nil {
		s.Leave()
		return nil, err
	}
	return s, nil
}

// Report notes a status. It is stored at once if it acknowledges something
// new, and otherwise within a second.
func (s *Session) Report(status *syncv1.Status) {
	ratios := map[string]float64{}
	for _, tier := range []string{"l1", "l2", "l3", health.RecentRatio} {
		if ratio, ok := status.GetHitRatios()[tier]; ok && !math.IsNaN(ratio) {
			ratios[tier] = min(max(ratio, 0), 1)
		}
	}
	position, problem := status.GetAcknowledged(), printable(status.GetError(), maxErrorLength)
	epoch := printable(position.GetEpoch(), maxLabelLength)

	s.recorder.mutex.Lock()
	defer s.recorder.mutex.Unlock()
	if s.row.Epoch != epoch || s.row.Revision != position.GetRevision() || s.row.Mark != position.GetMark() {
		s.recorder.hurry()
	}
	s.row.Epoch, s.row.Revision, s.row.Mark = epoch, position.GetRevision(), position.GetMark()
	s.row.Error, s.row.HitRatios, s.lastSeen, s.dirty = problem, ratios, time.Now(), true
}

// SignOff returns once it is stored that the sidecar has stopped deciding.
func (s *Session) SignOff(ctx context.Context) error {
	return s.store(ctx, func() { s.row.Gone, s.row.SignedOff = true, true })
}

// Leave notes that the stream has ended. Every session must end with it.
func (s *Session) Leave() {
	s.recorder.mutex.Lock()
	defer s.recorder.mutex.Unlock()
	s.row.Gone, s.dirty = true, true
	s.recorder.hurry()
}

// Superseded is closed when a later stream with the same id turns out to have the row.
func (s *Session) Superseded() <-chan struct{} { return s.superseded }

func (s *Session) store(ctx context.Context, change func()) error {
	outcome := make(chan error, 1)
	s.recorder.mutex.Lock()
	change()
	s.dirty, s.waiting = true, append(s.waiting, outcome)
	s.recorder.hurry()
	s.recorder.mutex.Unlock()
	select {
	case err := <-outcome:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// printable makes a sidecar's text fit for Postgres and for a terminal.
func printable(text string, limit int) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, strings.ToValidUTF8(text[:min(len(text), limit)], ""))
}
