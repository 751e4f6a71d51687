package syncing

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// subject is a user with a request that only one of their roles permits.
type subject struct {
	user, role string
	check      load.Check
}

// subjects come from the first SampleSize requests, so the small directory has them too.
func (b *bench) subjects() ([]subject, error) {
	var subjects []subject
	for i, request := range b.workload.Requests[:SampleSize] {
		if role, ok := b.workload.SoleRole(request); ok {
			subjects = append(subjects, subject{user: request.User.Name, role: role, check: b.checks[i]})
		}
	}
	if len(subjects) == 0 {
		return nil, errors.New("no request depends on a single role; use more routes")
	}
	return subjects, nil
}

// write is a REST call that changes a subject, and what it must do to the subject's request.
type write struct {
	name         string
	method, path string
	body         any
	permits      bool
}

func (s subject) revoke() write {
	return write{name: "revoke a role", method: http.MethodDelete, path: "/roles/" + s.user + "/" + s.role}
}

func (s subject) grant() write {
	return write{name: "grant a role", method: http.MethodPost, path: "/roles/" + s.user, body: map[string]any{"role": s.role}, permits: true}
}

func (s subject) setActive(active bool) write {
	return write{name: "edit a user", method: http.MethodPatch, path: "/users/" + s.user, body: map[string]any{"active": active}, permits: active}
}

// fleet is all the running sidecars of a stack.
type fleet struct {
	stack    *stack.Stack
	sidecars []*stack.Sidecar
}

// timing counts from just before a write is sent.
type timing struct {
	// acknowledged ends with the answer to ?wait=true.
	acknowledged time.Duration
	// confirmed ends when every sidecar has then given a check the new answer.
	confirmed time.Duration
}

// enforce makes a write and waits for it. Before it, every sidecar must give the
// old answer, which also caches the user. After it, each must give the new one
// at the first try.
func (f fleet) enforce(ctx context.Context, s subject, w write) (timing, error) {
	ctx, cancel := context.WithTimeout(ctx, launch.Patience)
	defer cancel()
	if err := f.expect(ctx, s.check, !w.permits); err != nil {
		return timing{}, fmt.Errorf("before %s %s: %w", w.method, w.path, err)
	}
	start := time.Now()
	written, err := f.stack.Admin.Enforce(ctx, w.method, w.path, w.body)
	acknowledged := time.Since(start)
	if err != nil {
		return timing{}, err
	}
	if count := written.Acknowledgement.Acknowledged; count != len(f.sidecars) {
		return timing{}, fmt.Errorf("%s %s: %d sidecars acknowledged, and %d are running", w.method, w.path, count, len(f.sidecars))
	}
	if err := f.expect(ctx, s.check, w.permits); err != nil {
		return timing{}, fmt.Errorf("after %s %s was acknowledged: %w", w.method, w.path, err)
	}
	return timing{acknowledged: acknowledged, confirmed: time.Since(start)}, nil
}

func (f fleet) expect(ctx context.Context, check load.Check, permit bool) error {
	check.Permit = permit
	return f.each(func(sidecar *stack.Sidecar) error { return sidecar.Explain(sidecar.Send(ctx, &check)) })
}

func (f fleet) longestLag(ctx context.Context) (longest time.Duration, err error) {
	for _, sidecar := range f.sidecars {
		lag, err := sidecar.Lag(ctx)
		if err != nil {
			return 0, err
		}
		longest = max(longest, lag)
	}
	return longest, nil
}

func (f fleet) stop() error { return f.each((*stack.Sidecar).Stop) }

// each does something with all the sidecars at once.
func (f fleet) each(do func(*stack.Sidecar) error) error {
	var group errgroup.Group
	for _, sidecar := range f.sidecars {
		group.Go(func() error { return do(sidecar) })
	}
	return group.Wait()
}
