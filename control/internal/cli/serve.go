package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/redis/go-redis/v9"
	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/server"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the control server",
		Long: "Run the control server: the REST API, and the service that sidecars sync from.\n\n" +
			"DATABASE_URL, PORTCULLIS_ADMIN_TOKEN and PORTCULLIS_SIDECAR_TOKEN are enough to start on loopback.\n" +
			"Each flag is also a variable, as in PORTCULLIS_LISTEN_HTTP, and a key of the --config file.",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			loaded, err := settings.Load(command.Flags())
			if err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			context.AfterFunc(ctx, stop) // A second signal then ends the process at once.
			log := newLogger(command.ErrOrStderr(), loaded.Log)
			if loaded.Redis.URL != "" {
				redis.SetLogger(redisLog{log})
			}
			return server.Run(ctx, loaded, log)
		},
	}
	settings.AddFlags(command.Flags())
	return command
}

func newLogger(out io.Writer, log settings.Log) *slog.Logger {
	options := &slog.HandlerOptions{Level: log.Level}
	if log.Format == "json" {
		return slog.New(slog.NewJSONHandler(out, options))
	}
	return slog.New(slog.NewTextHandler(out, options))
}

// redisLog keeps go-redis from printing a line of its own for each failed dial.
type redisLog struct{ *slog.Logger }

func (l redisLog) Printf(ctx context.Context, format string, args ...any) {
	l.DebugContext(ctx, "redis", "message", fmt.Sprintf(format, args...))
}
