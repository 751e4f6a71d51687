package feed

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/portcullis-authz/portcullis/control/internal/fleet"
)

const (
	// changesChannel is what the store notifies in each write.
	changesChannel = "portcullis"
	// A quiet connection is tested this often, so that a dead one is replaced.
	listenCheckInterval = 10 * time.Second
	listenTimeout       = 3 * time.Second
	listenRetryPause    = time.Second
)

// listen wakes the poller and the waits on each notification. They only get
// slower without it.
func (f *Feed) listen(ctx context.Context) {
	var complaint string
	for {
		err := f.listenOnce(ctx, func() { complaint = "" })
		if ctx.Err() != nil {
			return
		}
		if err.Error() != complaint {
			complaint = err.Error()
			f.log.Warn("cannot LISTEN; other replicas' changes are found by polling", "error", err)
		}
		if !pause(ctx, listenRetryPause) {
			return
		}
	}
}

func (f *Feed) listenOnce(ctx context.Context, onListening func()) error {
	conn, err := f.connectListener(ctx)
	if err != nil {
		return err
	}
	defer func() {
		closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = conn.Close(closing)
	}()
	for {
		// Repeating LISTEN is harmless, and tests the connection.
		limited, cancel := context.WithTimeout(ctx, listenTimeout)
		err := conn.Exec(limited, "LISTEN "+changesChannel+"; LISTEN "+fleet.Channel).Close()
		cancel()
		if err != nil {
			return err
		}
		onListening()
		// What was committed before LISTEN took effect is announced to nobody.
		f.polls.wake()
		for err == nil {
			limited, cancel := context.WithTimeout(ctx, listenCheckInterval)
			err = conn.WaitForNotification(limited)
			cancel()
		}
		if ctx.Err() != nil || conn.IsClosed() {
			return err
		}
	}
}

func (f *Feed) connectListener(ctx context.Context) (*pgconn.PgConn, error) {
	config := f.pool.Config().ConnConfig
	if f.options.ListenURL != "" {
		var err error
		if config, err = pgx.ParseConfig(f.options.ListenURL); err != nil {
			return nil, errors.New("the URL for LISTEN does not parse") // The error could quote a password.
		}
	}
	config.OnNotification = func(_ *pgconn.PgConn, notification *pgconn.Notification) {
		if notification.Channel == fleet.Channel {
			f.options.Fleet.Wake()
			return
		}
		f.metrics.notices.hear(time.Now())
		f.polls.wake()
	}
	ctx, cancel := context.WithTimeout(ctx, listenTimeout)
	defer cancel()
	return pgconn.ConnectConfig(ctx, &config.Config)
}
