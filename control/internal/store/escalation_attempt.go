package store

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// errSlip is the ErrForbidden that raises no alert, since it could have gained nobody anything.
var errSlip = fmt.Errorf("%w", ErrForbidden)

// Attempt is the ErrForbidden for someone who tried to grant what they do not hold.
type Attempt struct {
	Actor  Actor
	Reason string
}

func (a *Attempt) Error() string { return a.Reason }
func (a *Attempt) Unwrap() error { return ErrForbidden }

// OnAttempt sets the function that is told of each attempt, once its write has been rolled back.
func (s *Store) OnAttempt(report func(context.Context, *Attempt) error) { s.onAttempt.Store(&report) }

// Refuse reports and returns an attempt that was stopped before it became a write.
func (s *Store) Refuse(ctx context.Context, actor Actor, reason string) error {
	return s.Report(ctx, actor, &Attempt{Actor: actor, Reason: reason})
}

// Report returns the error of a write, having reported it as an attempt if it is ErrForbidden.
// Write does so itself, so this is for what is refused before it.
func (s *Store) Report(ctx context.Context, actor Actor, err error) error {
	if !errors.Is(err, ErrForbidden) || errors.Is(err, errSlip) {
		return err
	}
	attempt := &Attempt{Actor: actor.storable(), Reason: err.Error()}
	s.log.Warn("refused an escalation", "actor", attempt.Actor.Name, "reason", attempt.Reason)
	if report := s.onAttempt.Load(); report != nil {
		// Hanging up must not suppress the alert.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		if err := (*report)(ctx, attempt); err != nil {
			s.log.Error("could not raise the alert for an escalation", "error", err)
		}
	}
	return err
}
