package auditing

import (
	"context"
	"fmt"
	"net/http"
	"time"
)

// Replay is one call that reads every record.
type Replay struct {
	Took         time.Duration
	Gained, Lost Impact
}

// Impact counts the requests whose answer a draft changes in one direction, and their users.
type Impact struct{ Requests, UserCount int }

func (b *bench) measureReplay(ctx context.Context) (*Replay, error) {
	draft := b.workload.Draft()
	impact := func(permitted bool) Impact {
		users := map[string]bool{}
		requests := b.count(func(i int) bool {
			before, after := b.workload.Requests[i], draft.Requests[i]
			changed := before.Permitted() != permitted && after.Permitted() == permitted
			if changed {
				users[after.User.Name] = true
			}
			return changed
		})
		return Impact{Requests: requests, UserCount: len(users)}
	}
	var got, want struct {
		Replayed, Drifted int
		Gained, Lost      Impact
	}
	want.Replayed, want.Gained, want.Lost = b.Records, impact(true), impact(false)

	took, err := b.time(ctx, http.MethodPost, fmt.Sprintf("/replay?limit=%d&%s", b.Records, b.sinceOldest()), draft.ModelWith(nil), &got)
	if err != nil {
		return nil, err
	}
	if got != want {
		return nil, fmt.Errorf("the report has %+v, not %+v", got, want)
	}
	return &Replay{Took: took, Gained: got.Gained, Lost: got.Lost}, nil
}
