package syncing

import (
	"context"
	"errors"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// Change has the times until ?wait=true answers, for each kind of write to one
// user, in the directory of SampleSize users and in the whole one.
type Change struct {
	Small, Large map[string]stats.Times
}

// writes leaves the subject as it was.
func (s subject) writes() []write {
	return []write{s.revoke(), s.grant(), s.setActive(false), s.setActive(true)}
}

func (b *bench) measureChange(ctx context.Context) (*Change, error) {
	subjects, err := b.subjects()
	if err != nil {
		return nil, err
	}
	small, err := stack.Start(ctx, b.Binaries)
	if err != nil {
		return nil, err
	}
	defer small.Stop()
	var sample []workload.User
	for _, request := range b.workload.Requests[:SampleSize] {
		sample = append(sample, *request.User)
	}
	if err := small.Seed(ctx, b.workload, sample); err != nil {
		return nil, err
	}
	var sides [2]side
	for i, s := range []*stack.Stack{small, b.large} {
		sides[i].times = map[string]stats.Times{}
		if sides[i].fleet, err = b.startSidecars(ctx, s, 1); err != nil {
			return nil, err
		}
	}

	laps := max(1, b.Revocations/len(subjects[0].writes()))
	for lap := range warmUpLaps + laps {
		// Taking turns cancels a slow spell of the machine, and each goes first in every other lap.
		for turn := range sides {
			if err := sides[(lap+turn)%len(sides)].change(ctx, subjects[lap%len(subjects)], lap >= warmUpLaps); err != nil {
				return nil, err
			}
		}
	}
	return &Change{Small: sides[0].times, Large: sides[1].times}, errors.Join(sides[0].stop(), sides[1].stop())
}

// side is one of the two directories.
type side struct {
	fleet
	times map[string]stats.Times
}

func (s side) change(ctx context.Context, subject subject, timed bool) error {
	for _, w := range subject.writes() {
		took, err := s.enforce(ctx, subject, w)
		if err != nil {
			return err
		}
		if timed {
			s.times[w.name] = append(s.times[w.name], took.acknowledged)
		}
	}
	return nil
}
