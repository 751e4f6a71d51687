// Command demo runs Envoy, the sidecar, a small application and a token issuer on loopback, sends
// some requests through them, and keeps them running until it is interrupted. Start it with
// `make demo`.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

func main() {
	sidecarBinary := flag.String("sidecar", "bin/portcullis-authz", "the sidecar `program` to run")
	flag.Parse()
	if err := run(*sidecarBinary); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(sidecarBinary string) error {
	// SIGHUP is a closed terminal, and SIGPIPE a reader such as head that has seen enough.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()
	go whenOrphaned(ctx, os.Getppid(), stop)

	system := newSystem()
	err := demonstrate(ctx, system, sidecarBinary)
	if ctx.Err() != nil {
		err = nil // Being interrupted is the normal end, even halfway through starting.
		fmt.Println("\nStopping.")
	}
	return errors.Join(err, system.stop())
}

func demonstrate(ctx context.Context, system *system, sidecarBinary string) error {
	fmt.Println("Starting Envoy, the sidecar, an application and a token issuer.")
	if err := system.start(ctx, sidecarBinary); err != nil {
		return err
	}
	if err := showTour(ctx, system.ports); err != nil {
		return err
	}
	showNextSteps(system)
	return system.wait(ctx)
}

// whenOrphaned calls stop if the parent goes away, as make does without a word when it is killed.
func whenOrphaned(ctx context.Context, parent int, stop func()) {
	for os.Getppid() == parent {
		select {
		case <-ctx.Done():
			return
		case <-time.After(200 * time.Millisecond):
		}
	}
	stop()
}
