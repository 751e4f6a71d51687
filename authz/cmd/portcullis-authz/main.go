// Command portcullis-authz is the sidecar that answers Envoy's ext_authz checks.
package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/authz/internal/server"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/completion"
	"github.com/portcullis-authz/portcullis/control/api/release"
)

func main() {
	command := &cobra.Command{
		Use:           "portcullis-authz",
		Short:         "Answer Envoy's ext_authz checks from a model of roles and policies",
		Example:       "  portcullis-authz --config sidecar.yaml",
		Version:       release.Version(),
		Args:          cobra.NoArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE:          run,
	}
	settings.AddFlags(command.Flags())
	completion.Add(command, os.Args[1:], map[string][]string{"--audit-otlp-protocol": {"grpc", "http"}})
	if err := command.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "portcullis-authz:", err)
		os.Exit(1)
	}
}

func run(command *cobra.Command, _ []string) error {
	config, err := settings.Load(command.Flags())
	if err != nil {
		return err
	}
	// A log reader that goes away must not take the sidecar with it.
	signal.Ignore(syscall.SIGPIPE)
	reopen := make(chan os.Signal, 1)
	signal.Notify(reopen, syscall.SIGHUP)

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// After the first signal, a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	return server.Run(ctx, config, newLogger(config.Log), reopen)
}

// newLogger writes to standard error, which leaves standard output to the decision log.
func newLogger(config settings.Log) *slog.Logger {
	options := &slog.HandlerOptions{Level: config.Level}
	if config.Format == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}
