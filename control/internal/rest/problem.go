package rest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/feed"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	problemType = "application/problem+json"
	// statusClientGone is nginx's code, which only metrics will see.
	statusClientGone = 499
)

// statuses maps the errors whose messages are fit to show.
var statuses = map[error]int{
	store.ErrNotFound:   http.StatusNotFound,
	store.ErrConflict:   http.StatusConflict,
	store.ErrStale:      http.StatusPreconditionFailed,
	store.ErrForbidden:  http.StatusForbidden,
	feed.ErrUnknownKey:  http.StatusNotFound,
	feed.ErrLastKey:     http.StatusConflict,
	feed.ErrTooManyKeys: http.StatusConflict,
	fleet.ErrNotFound:   http.StatusNotFound,
	fleet.ErrConnected:  http.StatusConflict,
}

// huma has no other way to be given an error type.
func init() {
	huma.NewError = func(status int, message string, causes ...error) huma.StatusError {
		return listing(status, message, causes)
	}
	huma.NewErrorWithContext = func(ctx huma.Context, status int, message string, causes ...error) huma.StatusError {
		switch {
		case status != http.StatusInternalServerError:
			return listing(status, message, causes)
		case message == "cannot read request body":
			return refuse(http.StatusBadRequest, "the body was cut short or is badly framed")
		}
		return problemOf(ctx, errors.Join(causes...))
	}
}

// problem is an error in the form of RFC 9457.
type problem struct {
	Title  string        `json:"title"`
	Status int           `json:"status"`
	Detail string        `json:"detail"`
	Errors []pdp.Problem `json:"errors,omitempty" doc:"Each mistake in the input, with its path and line where known"`
}

func (p *problem) Error() string             { return p.Detail }
func (p *problem) GetStatus() int            { return p.Status }
func (p *problem) ContentType(string) string { return problemType }

func (p *problem) write(writer http.ResponseWriter) {
	writer.Header().Set("Content-Type", problemType)
	writer.WriteHeader(p.Status)
	_ = huma.DefaultJSONFormat.Marshal(writer, p) // It fails only if the caller has gone.
}

func refuse(status int, format string, args ...any) *problem {
	return &problem{Title: http.StatusText(status), Status: status, Detail: fmt.Sprintf(format, args...)}
}

func internalProblem() *problem {
	return refuse(http.StatusInternalServerError, "something went wrong in the server; its log has the cause")
}

// listing takes huma's findings without the values that it found, which could be passwords.
func listing(status int, message string, causes []error) *problem {
	var mistakes []pdp.Problem
	for _, cause := range causes {
		if detail, ok := errors.AsType[*huma.ErrorDetail](cause); ok {
			mistakes = append(mistakes, pdp.Problem{Path: detail.Location, Message: detail.Message})
		} else if cause != nil && status < http.StatusInternalServerError {
			mistakes = append(mistakes, pdp.Problem{Message: cause.Error()})
		}
	}
	if mistakes == nil {
		return refuse(status, "%s", message)
	}
	return invalid(status, mistakes)
}

// invalid repeats the first mistake as the detail, for callers who show only that.
func invalid(status int, mistakes []pdp.Problem) *problem {
	first := pdp.Problem{Path: mistakes[0].Path, Message: mistakes[0].Message}
	result := refuse(status, "%s", first)
	if result.Errors = mistakes; len(mistakes) > 1 {
		result.Detail += fmt.Sprintf(" (and %d more)", len(mistakes)-1)
	}
	return result
}

// problemOf turns a handler's error into an answer. What it does not know it logs, and does not show.
func problemOf(ctx huma.Context, err error) *problem {
	if found, ok := errors.AsType[*pdp.InvalidError](err); ok && len(found.Problems) > 0 {
		return invalid(http.StatusUnprocessableEntity, found.Problems)
	}
	for kind, status := range statuses {
		if errors.Is(err, kind) {
			return refuse(status, "%v", err)
		}
	}
	if errors.Is(ctx.Context().Err(), context.Canceled) {
		return refuse(statusClientGone, "the request was cancelled")
	}
	logFrom(ctx.Context()).Error("a request failed", "operation", ctx.Operation().OperationID, "error", err)
	if !store.IsUnavailable(err) && !errors.Is(err, context.DeadlineExceeded) {
		return internalProblem()
	}
	ctx.SetHeader("Retry-After", "1")
	return refuse(http.StatusServiceUnavailable, "the database is not answering; a write may or may not have been made")
}

type logKey struct{}

func withLog(ctx context.Context, log *slog.Logger) context.Context {
	return context.WithValue(ctx, logKey{}, log)
}

func logFrom(ctx context.Context) *slog.Logger {
	if log, ok := ctx.Value(logKey{}).(*slog.Logger); ok {
		return log
	}
	return slog.Default()
}
