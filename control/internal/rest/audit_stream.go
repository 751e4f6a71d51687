package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
)

// readmitInterval is for how long a stream may outlast its caller's right.
const readmitInterval = time.Second

// registerStream adds a route with a long answer, and refuses callers past a number of them at once.
func registerStream[I any](s *service, route huma.Operation, limit int, serve func(huma.Context, *I)) {
	places := make(chan struct{}, limit)
	huma.Register(s.api, route, func(_ context.Context, input *I) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			select {
			case places <- struct{}{}:
				defer func() { <-places }()
				serve(ctx, input)
			default:
				_, writer := humago.Unwrap(ctx)
				writer.Header().Set("Retry-After", "5")
				refuse(http.StatusTooManyRequests, "this server is at its limit of %d such streams at once", limit).write(writer)
			}
		}}, nil
	})
}

// readmitter returns a check that the request would still be let in.
func (s *service) readmitter(request *http.Request) func() error {
	admittedAt := time.Now()
	return func() error {
		if time.Since(admittedAt) < readmitInterval {
			return nil
		}
		var admitted bool
		refusal := &keptAnswer{header: http.Header{}}
		s.Auth.Middleware(http.HandlerFunc(func(writer http.ResponseWriter, again *http.Request) {
			// The stream's filter was chosen for what the caller was then.
			if admitted = auth.ActorFrom(again.Context()).Tenant == auth.ActorFrom(request.Context()).Tenant; !admitted {
				refuse(http.StatusForbidden, "the caller's rights changed while the request was under way").write(writer)
			}
		})).ServeHTTP(refusal, request)
		if admitted {
			admittedAt = time.Now()
			return nil
		}
		cause := internalProblem()
		_ = json.Unmarshal(refusal.Bytes(), cause) // It is a refusal either way.
		return cause
	}
}

// streamProblem is problemOf for an error that may come from a readmitter.
func streamProblem(ctx huma.Context, err error) *problem {
	if refusal, ok := errors.AsType[*problem](err); ok {
		return refusal
	}
	return problemOf(ctx, err)
}

// keptAnswer is a ResponseWriter that sends nothing.
type keptAnswer struct {
	bytes.Buffer
	header http.Header
}

func (k *keptAnswer) Header() http.Header { return k.header }
func (*keptAnswer) WriteHeader(int)       {}
