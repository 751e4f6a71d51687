package auth

import (
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"
)

const challenge = `Bearer realm="portcullis"`

// refusalOf makes a 503 of any error that is not a verdict on the caller.
func (a *Auth) refusalOf(e *exchange, err error) huma.StatusError {
	if verdict, ok := errors.AsType[huma.StatusError](err); ok {
		if verdict.GetStatus() == http.StatusUnauthorized {
			e.writer.Header().Set("WWW-Authenticate", challenge)
		}
		return verdict
	}
	if e.request.Context().Err() == nil {
		a.log.Error("cannot check access", "error", err)
	}
	e.writer.Header().Set("Retry-After", "1")
	return huma.Error503ServiceUnavailable("access cannot be checked, because the database does not answer")
}

func (e *exchange) unauthorized(detail string) error {
	e.writer.Header().Set("WWW-Authenticate", challenge)
	return huma.Error401Unauthorized(detail)
}

func (e *exchange) retryAfter(wait time.Duration, detail string) error {
	e.writer.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(wait.Seconds()))))
	return huma.Error429TooManyRequests(detail)
}

// WriteProblem answers in the form of RFC 9457.
func WriteProblem(w http.ResponseWriter, status int, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(huma.ErrorModel{Title: http.StatusText(status), Status: status, Detail: detail})
}
