package replay

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

var (
	ctx   = context.Background()
	admin = store.Actor{Name: "ada", Administrator: true, Unlimited: true}
)

const office = `
permissions:
  - {name: read, resource: docs/*, action: GET}
  - {name: write, resource: docs/*, action: PUT}
  - {name: status, resource: status, action: GET}
roles:
  - {name: everyone, public: true, permissions: [status]}
  - {name: reader, permissions: [read]}
  - {name: writer, parents: [reader], permissions: [write]}
users:
  - {username: noor, roles: [reader]}
  - {username: omar, roles: [writer]}
`

type fixture struct {
	*Replayer
	t testing.TB
}

func start(t testing.TB, files ...string) *fixture {
	pool := pgtest.Pool(t)
	f := &fixture{New(store.New(pool, nil), pool, audit.New(pool, settings.Default().Audit, nil, nil)), t}
	require.NoError(t, f.model.Bootstrap(ctx))
	for _, file := range files {
		_, err := f.model.Apply(ctx, admin, []byte(file), store.ApplyOptions{})
		require.NoError(t, err)
	}
	return f
}

func (f *fixture) record(decisions ...*syncv1.Decision) {
	f.t.Helper()
	audittest.Deliver(f.t, f.trail, decisions...)
}

func (f *fixture) replay(file string, options Options) *Report {
	f.t.Helper()
	report, err := f.Replay(ctx, admin, store.FileDraft{File: []byte(file)}, options)
	require.NoError(f.t, err)
	return report
}

func permitted(user, action, resource string) *syncv1.Decision {
	return &syncv1.Decision{User: user, Action: action, Resource: resource, Decision: "PERMIT", Code: "role_permit"}
}

func refused(user, action, resource, code string) *syncv1.Decision {
	return &syncv1.Decision{User: user, Action: action, Resource: resource, Decision: "DENY", Code: code}
}

func with(record *syncv1.Decision, change func(*syncv1.Decision)) *syncv1.Decision {
	change(record)
	return record
}

// listed has a line for each resource of an impact.
func listed(impact Impact) (lines []string) {
	for _, user := range impact.Users {
		for _, change := range user.Changes {
			for _, resource := range change.Resources {
				lines = append(lines, fmt.Sprintf("%s %s %s x%d: %s to %s",
					user.User, change.Action, resource.Resource, resource.Requests, change.Before.Code, change.After.Code))
			}
		}
	}
	return lines
}
