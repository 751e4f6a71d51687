package rest

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	defaultWatch = 24 * time.Hour
	maxWatch     = 30 * 24 * time.Hour
	watchKind    = "watch"
)

type watchList struct {
	Items []audit.Watched `json:"items" doc:"By username"`
}

type watchRequest struct {
	Duration string `json:"duration,omitempty" doc:"From now, such as 90m or 48h. It is 24h by default, and at most 720h"`
	Reason   string `json:"reason,omitempty" maxLength:"500"`
}

type watchInput struct {
	SeenUser
	Body *watchRequest
}

func (s *service) listWatches(ctx context.Context, _ *struct{}) (*reply[watchList], error) {
	watches, err := s.Anomalies.Watches(ctx)
	if err != nil {
		return nil, err
	}
	return &reply[watchList]{watchList{orEmpty(watches)}}, nil
}

func (s *service) startWatch(ctx context.Context, input *watchInput) (*reply[audit.Watched], error) {
	request := cmp.Or(input.Body, new(watchRequest))
	duration, err := time.ParseDuration(cmp.Or(request.Duration, defaultWatch.String()))
	if err != nil || duration < time.Minute || duration > maxWatch {
		return nil, refuse(http.StatusUnprocessableEntity, "duration: expected 1m to 720h, found %.40q", request.Duration)
	}
	if fault := textFault(request.Reason); fault != "" {
		return nil, refuse(http.StatusUnprocessableEntity, "the reason %s", fault)
	}
	var after *audit.Watched
	_, err = s.Store.Write(ctx, auth.ActorFrom(ctx), func(tx *store.Tx) error {
		before, err := watchOf(ctx, tx, input.User)
		if err != nil {
			return err
		}
		if err := audit.Watch(ctx, tx, input.User, time.Now().Add(duration), cmp.Or(request.Reason, "started by hand")); err != nil {
			return err
		}
		switch after, err = watchOf(ctx, tx, input.User); {
		case err != nil:
			return err
		case after == nil:
			return refuse(http.StatusConflict, "the watch would already be over by the database's clock, which is ahead of this server's")
		case before == nil:
			tx.Log("create", watchKind, input.User, nil, after)
		case after.Until.After(before.Until):
			tx.Log("update", watchKind, input.User, before, after)
		}
		return nil
	})
	if errors.Is(err, audit.ErrCannotWatch) {
		return nil, refuse(http.StatusConflict, "%v", err)
	} else if err != nil {
		return nil, err
	}
	return &reply[audit.Watched]{*after}, nil
}

func (s *service) endWatch(ctx context.Context, input *SeenUser) (*struct{}, error) {
	_, err := s.Store.Write(ctx, auth.ActorFrom(ctx), func(tx *store.Tx) error {
		before, err := watchOf(ctx, tx, input.User)
		if err != nil {
			return err
		}
		if before == nil {
			return refuse(http.StatusNotFound, "%.255q is not being watched", input.User)
		}
		tx.Log("delete", watchKind, input.User, before, nil)
		_, err = audit.Unwatch(ctx, tx, input.User)
		return err
	})
	return nil, err
}

// watchOf returns nil for a user who is not being watched.
func watchOf(ctx context.Context, tx *store.Tx, user string) (*audit.Watched, error) {
	watches, err := audit.Watches(ctx, tx)
	if i := slices.IndexFunc(watches, func(w audit.Watched) bool { return w.User == user }); i >= 0 {
		return &watches[i], nil
	}
	return nil, err
}
