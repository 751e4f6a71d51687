// Command demo runs Postgres, Redis, control, the sidecar, Envoy, a small application and a token
// issuer on loopback, sends some requests through them, revokes a role, loads a made-up company
// for the admin UI to show, and keeps running until it is interrupted. Start it with `make demo`.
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

// options are the command's flags.
type options struct {
	sidecar, control string // the paths of Portcullis's two programs
	describe         string
	company          bool
	traffic          time.Duration
}

func (o options) pace() pace {
	if o.describe != "" {
		return trickle
	}
	return morningRush
}

func main() {
	var chosen options
	flag.StringVar(&chosen.sidecar, "sidecar", "bin/portcullis-authz", "the sidecar `program` to run")
	flag.StringVar(&chosen.control, "control", "bin/portcullis", "the portcullis `program` to run")
	flag.StringVar(&chosen.describe, "describe", "", "take any free ports, and once ready write the addresses and credentials to this `file` as JSON")
	flag.BoolVar(&chosen.company, "company", true, "load a made-up company after the tour, and send its requests")
	flag.DurationVar(&chosen.traffic, "traffic", 30*time.Minute, "how long the company goes on sending requests")
	flag.Parse()
	if err := run(chosen); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(chosen options) error {
	// SIGHUP is a closed terminal, and SIGPIPE a reader such as head that has seen enough.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	defer stop()
	go whenOrphaned(ctx, os.Getppid(), stop)

	system := newSystem(chosen)
	err := demonstrate(ctx, system)
	if ctx.Err() != nil {
		err = nil // Being interrupted is the normal end, even halfway through starting.
		fmt.Println("\nStopping.")
	}
	return errors.Join(err, system.stop())
}

func demonstrate(ctx context.Context, system *system) error {
	fmt.Println("Starting Postgres, Redis, control, the sidecar, Envoy, an application and a token issuer.")
	if err := system.start(ctx); err != nil {
		return err
	}
	if err := showTour(ctx, system); err != nil {
		return err
	}
	if system.options.company {
		work, err := system.loadCompany(ctx)
		if err != nil {
			return fmt.Errorf("loading the company: %w", err)
		}
		go work.flow(ctx, system.options.pace(), system.options.traffic)
	}
	if err := system.describe(); err != nil {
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
