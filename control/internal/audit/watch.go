package audit

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/singleflight"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// These keep the list within one gRPC message.
const (
	maxWatches          = 5000
	maxWatchedNameBytes = 512
)

const (
	watchListLifetime = time.Second
	watchListTimeout  = 5 * time.Second
)

// ErrCannotWatch is a full list or an unfit name. Its message is fit to show, and the transaction can go on.
var ErrCannotWatch = errors.New("the user cannot be watched")

// Watched is a user whose decisions are never sampled and carry their explanation.
type Watched struct {
	User   string    `json:"user"`
	Since  time.Time `json:"since"`
	Until  time.Time `json:"until"`
	Reason string    `json:"reason"`
}

// Watch starts a watch or lengthens it. It never shortens one.
func Watch(ctx context.Context, tx store.Querier, user string, until time.Time, reason string) error {
	if user == "" || len(user) > maxWatchedNameBytes || !isStorable(user) {
		return fmt.Errorf("%w: a name is 1 to %d bytes of text", ErrCannotWatch, maxWatchedNameBytes)
	}
	err := tx.QueryRow(ctx, `INSERT INTO audit_watches AS w (username, until, reason)
		SELECT $1::text, $2, $3 WHERE (SELECT count(*) FROM audit_watches WHERE until > now() AND username <> $1) < $4
		ON CONFLICT (username) DO UPDATE SET since = CASE WHEN w.until > now() THEN w.since ELSE now() END,
			until = greatest(w.until, excluded.until), reason = CASE WHEN w.until > excluded.until THEN w.reason ELSE excluded.reason END
		RETURNING true`, user, until, storable(reason, maxTextBytes), maxWatches).Scan(nil)
	if errors.Is(err, pgx.ErrNoRows) {
		return fmt.Errorf("%w: the list is at its limit of %d users", ErrCannotWatch, maxWatches)
	}
	return err
}

// Unwatch ends a watch, and reports whether there was one.
func Unwatch(ctx context.Context, tx store.Querier, user string) (found bool, err error) {
	if isStorable(user) {
		err = tx.QueryRow(ctx, `WITH ended AS (DELETE FROM audit_watches WHERE username = $1 RETURNING until)
			SELECT EXISTS (SELECT FROM ended WHERE until > now())`, user).Scan(&found)
	}
	return found, err
}

// Watches lists those in force, by user.
func Watches(ctx context.Context, tx store.Querier) ([]Watched, error) {
	rows, _ := tx.Query(ctx, `SELECT username, since, until, reason FROM audit_watches WHERE until > now() ORDER BY username`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (w Watched, err error) {
		err = row.Scan(&w.User, &w.Since, &w.Until, &w.Reason)
		w.Since, w.Until = w.Since.UTC(), w.Until.UTC()
		return w, err
	})
}

// watchCache lets a whole fleet share one query a second.
type watchCache struct {
	latest  atomic.Pointer[readWatchList]
	reading singleflight.Group
}

type readWatchList struct {
	*syncv1.WatchList
	at time.Time
}

func (t *Trail) currentWatchList(ctx context.Context) (*syncv1.WatchList, error) {
	if latest := t.watchList.latest.Load(); latest != nil && time.Since(latest.at) < watchListLifetime {
		return latest.WatchList, nil
	}
	_, err, _ := t.watchList.reading.Do("", func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), watchListTimeout)
		defer cancel()
		watches, err := Watches(ctx, t.pool)
		if err == nil {
			t.watchList.latest.Store(&readWatchList{watchListOf(watches), time.Now()})
		}
		return nil, err
	})
	if err != nil {
		return nil, err
	}
	return t.watchList.latest.Load().WatchList, nil
}

// watchListOf takes the version from the content, so that replicas and restored databases agree on it.
func watchListOf(watches []Watched) *syncv1.WatchList {
	users, hash := map[string]int64{}, sha256.New()
	for _, w := range watches {
		users[w.User] = w.Until.UnixMicro()
		_, _ = fmt.Fprintf(hash, "%s\x00%d\x00", w.User, w.Until.UnixMicro())
	}
	return &syncv1.WatchList{Version: fmt.Sprintf("%x", hash.Sum(nil)[:12]), Users: users}
}
