package rest

import (
	"context"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	defaultWait = 10 * time.Second
	maxWait     = 5 * time.Minute
)

// Waiting is the query of every write that sidecars follow.
type Waiting struct {
	Wait        bool   `query:"wait" doc:"Answer when every connected sidecar has acknowledged the write"`
	WaitTimeout string `query:"waitTimeout" doc:"How long to wait, such as 500ms or 30s. A number alone is seconds. The default is 10s and the limit 5m"`
	timeout     time.Duration
}

// Resolve is called by huma before the handler, so that nothing is written if the wait cannot be read.
func (w *Waiting) Resolve(huma.Context) []error {
	if w.timeout = defaultWait; w.WaitTimeout == "" {
		return nil
	}
	text := w.WaitTimeout
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	fault := &huma.ErrorDetail{Location: "query.waitTimeout"}
	var err error
	switch w.timeout, err = time.ParseDuration(text); {
	case err != nil || w.timeout < 0 || w.timeout > maxWait:
		fault.Message = "expected a time such as 500ms or 30s, of at most " + maxWait.String()
	case !w.Wait:
		fault.Message = "it has no effect without wait=true"
	default:
		return nil
	}
	return []error{fault}
}

// outcome is in the answer to every write.
type outcome struct {
	Revision        int64                  `json:"revision" doc:"The revision that holds the write. It is the latest one if nothing changed"`
	Acknowledgement *fleet.Acknowledgement `json:"acknowledgement,omitempty" doc:"Present with wait=true"`
}

// settle waits if asked to. It cannot fail, because the write has been made.
func (s *service) settle(ctx context.Context, waiting Waiting, position store.Position) outcome {
	if !waiting.Wait {
		return outcome{Revision: position.Revision}
	}
	acknowledgement, err := s.Fleet.Wait(ctx, position, waiting.timeout)
	if err != nil {
		if ctx.Err() == nil {
			logFrom(ctx).Error("cannot tell which sidecars have a write", "revision", position.Revision, "error", err)
		}
		acknowledgement = fleet.Acknowledgement{Pending: []fleet.Sidecar{}, Reason: "the list of sidecars could not be read from the database"}
	}
	if auth.ActorFrom(ctx).Tenant != "" && len(acknowledgement.Pending) > 0 {
		// A sidecar's name can be another tenant's.
		acknowledgement.Pending, acknowledgement.Reason = []fleet.Sidecar{}, "some sidecars have not acknowledged"
	}
	return outcome{position.Revision, &acknowledgement}
}
