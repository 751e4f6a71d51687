package server

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync"
	"syscall"
	"time"

	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

const listenerPoll = 100 * time.Millisecond

// awaitOthers returns once nothing listens on the addresses in wait_for, or after max_wait.
//
// Envoy's own connections could not tell as much: it opens one only when a
// request comes, and may open another at any time while it drains.
func awaitOthers(ctx context.Context, config settings.Shutdown, log *slog.Logger) {
	if len(config.WaitFor) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, config.MaxWait)
	defer cancel()
	stillListening := func(endpoints []string) []string {
		return slices.DeleteFunc(slices.Clone(endpoints), func(endpoint string) bool { return hasGone(ctx, endpoint) })
	}
	remaining := stillListening(config.WaitFor)
	if len(remaining) == 0 {
		log.Warn("nothing listens on shutdown.wait_for: it has stopped already, or the address is wrong", "wait_for", config.WaitFor)
		return
	}
	log.Info("told to stop; answering until others have finished", "wait_for", remaining, "max_wait", config.MaxWait)
	for ; len(remaining) > 0; remaining = stillListening(remaining) {
		select {
		case <-time.After(listenerPoll):
		case <-ctx.Done():
			log.Warn("shutdown.max_wait is over, and others have not finished", "wait_for", remaining)
			return
		}
	}
}

// hasGone takes only a clear no for an answer. A listener that is slow may still have requests to check.
func hasGone(ctx context.Context, endpoint string) bool {
	network, address := settings.Endpoint(endpoint)
	connection, err := (&net.Dialer{Timeout: time.Second}).DialContext(ctx, network, address)
	if err == nil {
		_ = connection.Close() // Nothing was written.
	}
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, fs.ErrNotExist)
}

// withdraw gives Envoy time to learn that it should ask another replica.
func withdraw(readiness *readiness, delay time.Duration, log *slog.Logger) {
	log.Info("stopping", "delay", delay)
	readiness.setStopping()
	time.Sleep(delay)
}

// drain takes no more checks, and finishes those in flight.
func drain(grpcChecks *grpc.Server, httpChecks *http.Server, timeout time.Duration, log *slog.Logger) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	cutOff := time.AfterFunc(timeout, func() {
		log.Warn("closing the connections that are still open", "timeout", timeout)
		cancel()
		grpcChecks.Stop()
	})
	defer cutOff.Stop()
	var draining sync.WaitGroup
	draining.Go(grpcChecks.GracefulStop)
	draining.Go(func() {
		if httpChecks.Shutdown(ctx) != nil {
			_ = httpChecks.Close() // It could only report the listener, which is closed.
		}
	})
	draining.Wait()
}
