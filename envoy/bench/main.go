// Command bench measures Portcullis beside an empty gRPC server and other
// authorization engines, and then with control, Postgres and Redis.
// docs/performance.md describes the method.
//
// It prints Markdown, and its progress on standard error. A wrong answer from
// any contender fails the run; a missed speed target is only reported.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/auditing"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/inprocess"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/report"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/servers"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/syncing"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("bench: ")
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	options, err := parseOptions()
	if err != nil {
		return err
	}
	routes, source, err := loadRoutes(options)
	if err != nil {
		return err
	}
	fmt.Print(report.Setting())

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	if err = compare(ctx, routes, source, options); err == nil {
		err = measureSync(ctx, routes, source, options)
	}
	if err == nil {
		err = measureAudit(ctx, routes, source, options)
	}
	if ctx.Err() != nil {
		return errors.New("interrupted")
	}
	return err
}

func loadRoutes(options options) (routes []workload.Route, source string, err error) {
	if options.routesFile == "" {
		return workload.SyntheticRoutes(options.seed), "generated", nil
	}
	routes, err = workload.ReadRoutes(options.routesFile)
	return routes, filepath.Base(options.routesFile), err
}

func compare(ctx context.Context, routes []workload.Route, source string, options options) error {
	if len(options.servers.Contenders)+len(options.inProcess.Contenders) == 0 {
		return nil
	}
	w, err := workload.Generate(routes, options.requests, options.seed)
	if err != nil {
		return err
	}
	fmt.Print(report.Workload(w, source, options.seed))

	remote, err := servers.Compare(ctx, w, options.servers)
	if err != nil {
		return err
	}
	fmt.Print(report.Servers(remote, options.servers.Window))

	local, err := inprocess.Compare(ctx, w, options.inProcess)
	if err != nil {
		return err
	}
	fmt.Print(report.InProcess(local, options.inProcess.Window), report.Targets(remote, local))
	return nil
}

func measureSync(ctx context.Context, routes []workload.Route, source string, options options) error {
	if len(options.sync.Parts) == 0 {
		return nil
	}
	w, err := workload.GenerateSized(routes, options.syncSize, options.seed)
	if err != nil {
		return err
	}
	fmt.Print("\nSync, with control, Postgres and Redis.\n\n", report.Workload(w, source, options.seed))

	// The parts that finished before a failure took minutes, so they are printed too.
	results, err := syncing.Measure(ctx, w, options.sync)
	fmt.Print(report.Sync(results))
	return err
}

func measureAudit(ctx context.Context, routes []workload.Route, source string, options options) error {
	if len(options.audit.Parts) == 0 {
		return nil
	}
	w, err := workload.Generate(routes, options.requests, options.seed)
	if err != nil {
		return err
	}
	fmt.Print("\nThe audit trail in control.\n\n", report.Workload(w, source, options.seed))

	results, err := auditing.Measure(ctx, w, options.audit)
	fmt.Print(report.Audit(results))
	return err
}
