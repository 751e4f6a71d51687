package audit

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// minuteRetention is how far back there are rollups by the minute.
	minuteRetention = 48 * time.Hour
	// maxLead is how far ahead a clock may be before its decisions are counted at their arrival.
	maxLead = time.Hour
	// maxGuestTenants bounds the rollups of tenant names that any client can make up.
	maxGuestTenants = 200

	countColumns = `permits, denials, indeterminate, sampled, duration_nanos`
)

func (c *counts) targets() []any {
	return []any{&c.permits, &c.denials, &c.indeterminate, &c.sampled, &c.nanos}
}

// cellKey has times in seconds. An empty service or tenant stands for all.
type cellKey struct {
	span, start     int64
	service, tenant string
}

type cells map[cellKey]*cell

func (c cells) at(key cellKey) *cell {
	if c[key] == nil {
		c[key] = newCell()
	}
	return c[key]
}

// rollUp is the digest's first consumer. As the only writer, it can replace rows with their sums.
func rollUp(ctx context.Context, tx pgx.Tx, chunk *Chunk) error {
	now, finest := time.Now(), cells{}
	cellOf := func(micros int64, service, tenant string) *cell {
		when, span := time.UnixMicro(micros), int64(60)
		if when.After(now.Add(maxLead)) {
			when = now
		} else if when.Before(now.Add(-minuteRetention - time.Hour)) {
			span = 3600
		}
		return finest.at(cellKey{span, when.Unix() / span * span, cut(service, maxNameBytes), tenantKey(tenant)})
	}
	for _, d := range chunk.Decisions {
		cellOf(d.Time, d.Service, d.Tenant).addDecision(d)
	}
	for _, t := range chunk.Tallies {
		cellOf(t.Minute, t.Service, t.Tenant).addTally(t)
	}
	counted, err := admitTenants(ctx, tx, finest)
	if err != nil {
		return err
	}
	added := cells{}
	for key, c := range finest {
		if !counted[key.tenant] {
			key.tenant = ""
		}
		for _, span := range slices.Compact([]int64{key.span, 3600}) {
			for _, service := range slices.Compact([]string{key.service, ""}) {
				for _, tenant := range slices.Compact([]string{key.tenant, ""}) {
					added.at(cellKey{span, key.start / span * span, service, tenant}).merge(c)
				}
			}
		}
	}
	return added.save(ctx, tx)
}

// admitTenants returns those that get rollups of their own: all that the model defines, and a limited number of others.
func admitTenants(ctx context.Context, tx pgx.Tx, finest cells) (map[string]bool, error) {
	volume := map[string]int64{}
	for key, c := range finest {
		if key.tenant != "" {
			volume[key.tenant] += c.permits
		}
	}
	if len(volume) == 0 {
		return nil, nil
	}
	names := slices.SortedFunc(maps.Keys(volume), func(a, b string) int { return int(volume[b] - volume[a]) })
	rows, _ := tx.Query(ctx, `
		WITH seen AS (
			SELECT name, place, EXISTS (SELECT FROM tenants t WHERE t.name = s.name) OR EXISTS (SELECT FROM audit_guest_tenants g WHERE g.name = s.name) AS known
			FROM unnest($1::text[]) WITH ORDINALITY s (name, place)),
		touched AS (UPDATE audit_guest_tenants SET last_seen = now() WHERE name = ANY ($1) AND last_seen < now() - interval '1 hour'),
		admitted AS (
			INSERT INTO audit_guest_tenants (name) SELECT name FROM seen WHERE NOT known ORDER BY place
			LIMIT greatest(0, $2 - (SELECT count(*) FROM audit_guest_tenants)) RETURNING name)
		SELECT name FROM seen WHERE known UNION ALL SELECT name FROM admitted`, names, maxGuestTenants)
	counted, name := map[string]bool{}, ""
	_, err := pgx.ForEachRow(rows, []any{&name}, func() error { counted[name] = true; return nil })
	return counted, err
}

func (c cells) save(ctx context.Context, tx pgx.Tx) error {
	var spans, starts []int64
	var services, tenants []string
	for key := range c {
		spans, starts, services, tenants = append(spans, key.span), append(starts, key.start), append(services, key.service), append(tenants, key.tenant)
	}
	// The subquery finds each row by its key, whatever the statistics say.
	rows, _ := tx.Query(ctx, `DELETE FROM audit_rollups WHERE ctid = ANY (ARRAY(
			SELECT (SELECT ctid FROM audit_rollups r WHERE (r.span, r.service, r.tenant, r.start) = (k.span, k.service, k.tenant, to_timestamp(k.start)))
			FROM unnest($1::int[], $2::text[], $3::text[], $4::bigint[]) k (span, service, tenant, start)))
		RETURNING span, service, tenant, extract(epoch FROM start)::bigint, details, `+countColumns, spans, services, tenants, starts)
	var key cellKey
	var stored counts
	var details []byte
	_, err := pgx.ForEachRow(rows, append([]any{&key.span, &key.service, &key.tenant, &key.start, &details}, stored.targets()...), func() error {
		sum := newCell()
		sum.counts = stored
		err := sum.addDetails(details)
		sum.merge(c[key])
		c[key] = sum
		return err
	})
	if err != nil {
		return err
	}
	values := make([][]any, 0, len(c))
	for key, sum := range c {
		values = append(values, []any{
			key.span, key.service, key.tenant, time.Unix(key.start, 0), sum.details(), sum.permits, sum.denials, sum.indeterminate, sum.sampled, sum.nanos,
		})
	}
	_, err = tx.CopyFrom(ctx, pgx.Identifier{"audit_rollups"},
		[]string{"span", "service", "tenant", "start", "details", "permits", "denials", "indeterminate", "sampled", "duration_nanos"}, pgx.CopyFromRows(values))
	return err
}
