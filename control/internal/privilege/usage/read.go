package usage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Start returns when counting began, or nil if no decision has arrived yet.
func Start(ctx context.Context, q store.Querier) (since *time.Time, err error) {
	if err = q.QueryRow(ctx, `SELECT (SELECT since FROM usage_history)`).Scan(&since); since != nil {
		since = new(since.UTC())
	}
	return since, err
}

// TenantSince returns a time since which the model has named a tenant, or nil if it does not.
func TenantSince(ctx context.Context, q store.Querier, tenant string) (since *time.Time, err error) {
	err = q.QueryRow(ctx, `SELECT least((SELECT created_at FROM tenants WHERE name = $1), (SELECT min(updated_at) FROM abac_policies WHERE tenant = $1),
		(SELECT min(assigned_at) FROM user_roles WHERE tenant = $1))`, tenant).Scan(&since)
	return since, err
}

// OfUser returns a user's counters of permissions and policies from a day on. A key may repeat.
func OfUser(ctx context.Context, q store.Querier, name string, since time.Time) ([]Counter, error) {
	return ofSubject(ctx, q, userSubject+name, since)
}

// OfRole is OfUser for the permissions that a role itself lists, whoever used them.
func OfRole(ctx context.Context, q store.Querier, name string, since time.Time) ([]Counter, error) {
	return ofSubject(ctx, q, roleSubject+name, since)
}

func ofSubject(ctx context.Context, q store.Querier, subject string, since time.Time) (counters []Counter, _ error) {
	var (
		days   []time.Time
		packed []byte
	)
	for day, now := MinuteOf(since).startOfDay(), MinuteOf(time.Now()); day <= now; day += minutesInDay {
		days = append(days, day.Time())
	}
	rows, _ := q.Query(ctx, `SELECT (SELECT counters FROM usage_days WHERE day = wanted AND subject = $2) FROM unnest($1::date[]) AS wanted`, days, subject)
	_, err := pgx.ForEachRow(rows, []any{&packed}, func() (err error) {
		counters, err = Unpack(counters, packed)
		return err
	})
	return counters, err
}

// Overall returns each user's counters over all the days that are kept, groups
// included. A user who has none is left out.
func Overall(ctx context.Context, q store.Querier, names ...string) (map[string][]Counter, error) {
	var (
		name   string
		packed []byte
	)
	found := map[string][]Counter{}
	rows, _ := q.Query(ctx, `SELECT username, counters FROM usage_users WHERE username = ANY($1)`, names)
	_, err := pgx.ForEachRow(rows, []any{&name, &packed}, func() (err error) {
		found[name], err = Unpack(nil, packed)
		return err
	})
	return found, err
}
