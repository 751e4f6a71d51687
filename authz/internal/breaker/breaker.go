// Package breaker spares checks the wait for a service that is down.
package breaker

import (
	"errors"
	"log/slog"
	"time"

	"github.com/sony/gobreaker/v2"
)

// ErrAbandoned marks a call that its caller gave up, which says nothing of the service.
var ErrAbandoned = errors.New("the caller has gone")

// New returns a breaker that opens after five failures in a row, and tries again every second.
func New[T any](target string, log *slog.Logger) *gobreaker.CircuitBreaker[T] {
	const failuresToOpen, probes = 5, 3
	return gobreaker.NewCircuitBreaker[T](gobreaker.Settings{
		Name: target, Timeout: time.Second, MaxRequests: probes,
		ReadyToTrip: func(counts gobreaker.Counts) bool { return counts.ConsecutiveFailures >= failuresToOpen },
		IsExcluded:  func(err error) bool { return errors.Is(err, ErrAbandoned) },
		OnStateChange: func(_ string, from, to gobreaker.State) {
			if from == gobreaker.StateClosed {
				log.Warn("the circuit breaker opened", "target", target)
			} else if to == gobreaker.StateClosed {
				log.Info("the circuit breaker closed", "target", target)
			}
		},
	})
}
