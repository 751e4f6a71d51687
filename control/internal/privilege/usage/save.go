package usage

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// batchSize bounds the rows of one statement.
const batchSize = 2000

type dayRow struct {
	day        Minute
	kind, name string
}

// mergeInto adds stored counters to those of the fold. The query gives one row for each of added, in order.
func mergeInto(ctx context.Context, tx pgx.Tx, added func(i int) []Counter, write func(counterSet), sql string, args ...any) error {
	var (
		packed []byte
		stored []Counter
		next   int
	)
	merged := counterSet{}
	rows, _ := tx.Query(ctx, sql, args...)
	_, err := pgx.ForEachRow(rows, []any{&packed}, func() (err error) {
		if stored, err = Unpack(stored[:0], packed); err != nil {
			return err
		}
		clear(merged)
		for _, counter := range append(stored, added(next)...) {
			merged.add(counter)
		}
		next++
		write(merged)
		return nil
	})
	return err
}

func (s counterSet) pack() []byte {
	packed := make([]byte, 0, 14*len(s))
	for _, counter := range s {
		packed = counter.appendTo(packed)
	}
	return packed
}

func saveDays(ctx context.Context, tx pgx.Tx, added map[dayRow][]Counter) error {
	for batch := range slices.Chunk(slices.Collect(maps.Keys(added)), batchSize) {
		days, subjects := make([]time.Time, len(batch)), make([]string, len(batch))
		for i, row := range batch {
			days[i], subjects[i] = row.day.Time(), row.kind+row.name
		}
		var counters [][]byte
		if err := mergeInto(ctx, tx, func(i int) []Counter { return added[batch[i]] }, func(merged counterSet) {
			counters = append(counters, merged.pack())
		}, `SELECT (SELECT counters FROM usage_days d WHERE d.day = given.day AND d.subject = given.subject)
			FROM unnest($1::date[], $2::text[]) WITH ORDINALITY AS given (day, subject, n) ORDER BY n`, days, subjects); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `INSERT INTO usage_days (day, subject, counters) SELECT * FROM unnest($1::date[], $2::text[], $3::bytea[])
			ON CONFLICT (day, subject) DO UPDATE SET counters = excluded.counters`, days, subjects, counters); err != nil {
			return err
		}
	}
	return nil
}

func saveUsers(ctx context.Context, tx pgx.Tx, added map[string][]Counter, oldest Minute) error {
	for batch := range slices.Chunk(slices.Collect(maps.Keys(added)), batchSize) {
		var (
			counters [][]byte
			lastSeen []time.Time
			groups   []string
		)
		if err := mergeInto(ctx, tx, func(i int) []Counter { return added[batch[i]] }, func(merged counterSet) {
			maps.DeleteFunc(merged, func(_ Key, counter Counter) bool { return counter.Last < oldest })
			last, ids := merged.summary()
			counters, lastSeen, groups = append(counters, merged.pack()), append(lastSeen, last.Time()), append(groups, ids)
		}, `SELECT (SELECT counters FROM usage_users WHERE username = given.name)
			FROM unnest($1::text[]) WITH ORDINALITY AS given (name, n) ORDER BY n`, batch); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `INSERT INTO usage_users (username, last_seen, groups, counters)
			SELECT name, last_seen, string_to_array(groups, ' ')::integer[], counters
			FROM unnest($1::text[], $2::timestamptz[], $3::text[], $4::bytea[]) AS given (name, last_seen, groups, counters)
			ON CONFLICT (username) DO UPDATE SET last_seen = excluded.last_seen, groups = excluded.groups, counters = excluded.counters`,
			batch, lastSeen, groups, counters); err != nil {
			return err
		}
	}
	return nil
}

// summary gives the groups' ids as text, since Postgres has no array of arrays that differ in length.
func (s counterSet) summary() (last Minute, groups string) {
	var ids []string
	for key, counter := range s {
		if last = max(last, counter.Last); key.Kind == Group {
			ids = append(ids, strconv.Itoa(int(key.Name)))
		}
	}
	return last, strings.Join(ids, " ")
}
