package store

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/portcullis-authz/portcullis/pdp"
)

// The kinds of refusal, for errors.Is. Their messages are fit to show to the
// caller. Input that is invalid gives a *pdp.InvalidError instead.
var (
	ErrNotFound = errors.New("not found")
	// ErrConflict is a name that is taken, an entry that is in use or built in,
	// or the loss of the last administrator.
	ErrConflict = errors.New("conflict")
	// ErrStale says that the entry is no longer at the version that the caller gave.
	ErrStale = errors.New("changed since it was read")
	// ErrForbidden is a write that goes beyond what its actor holds.
	ErrForbidden = errors.New("forbidden")
)

// IsUnavailable reports whether an error says that the database cannot be
// reached or cannot take work now, so that a later try may succeed.
func IsUnavailable(err error) bool {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return true
	}
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		// Connection faults, lack of resources, shutdown, and a primary that has become a standby.
		return strings.HasPrefix(failure.Code, "08") || strings.HasPrefix(failure.Code, "53") ||
			strings.HasPrefix(failure.Code, "57") || failure.Code == "25006"
	}
	_, network := errors.AsType[net.Error](err)
	return network || pgconn.SafeToRetry(err) || errors.Is(err, io.ErrUnexpectedEOF)
}

type refusal struct {
	kind    error
	message string
}

func (r *refusal) Error() string { return r.message }
func (r *refusal) Unwrap() error { return r.kind }

func refuse(kind error, format string, args ...any) error {
	return &refusal{kind, fmt.Sprintf(format, args...)}
}

func invalid(path, format string, args ...any) error {
	return &pdp.InvalidError{Problems: []pdp.Problem{{Path: path, Message: fmt.Sprintf(format, args...)}}}
}

// reword changes each problem of a *pdp.InvalidError, and leaves other errors alone.
func reword(err error, change func(*pdp.Problem)) error {
	if found, ok := errors.AsType[*pdp.InvalidError](err); ok {
		for i := range found.Problems {
			change(&found.Problems[i])
		}
	}
	return err
}

// under puts an error's problems beneath a path.
func under(path string, err error) error {
	return reword(err, func(problem *pdp.Problem) { problem.Path = joinPath(path, problem.Path) })
}

func joinPath(outer, inner string) string {
	if outer == "" || inner == "" || inner[0] == '[' {
		return outer + inner
	}
	return outer + "." + inner
}
