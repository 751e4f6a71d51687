package anomaly

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Filter selects peaks. An empty User or Tenant selects all.
type Filter struct {
	User, Tenant string
	// Since is inclusive and Until exclusive. A zero Until is now, and a zero Since a day before Until.
	Since, Until time.Time
}

// place is a cursor's content.
type place struct {
	Score float64
	User  string
	At    time.Time
}

// Peaks lists each user's highest score of each day, the highest first. limit must be positive.
func (d *Detector) Peaks(ctx context.Context, filter Filter, cursor string, limit int) (page store.Page[Peak], _ error) {
	after := place{Score: 2}
	if cursor != "" {
		text, err := base64.RawURLEncoding.DecodeString(cursor)
		if err != nil || json.Unmarshal(text, &after) != nil || strings.ContainsRune(after.User, 0) {
			return page, &pdp.InvalidError{Problems: []pdp.Problem{{Path: "cursor", Message: "this is not a cursor from an earlier page"}}}
		}
	}
	if filter.Until.IsZero() {
		filter.Until = time.Now().Add(time.Minute) // Another replica's clock may be ahead.
	}
	if filter.Since.IsZero() {
		filter.Since = filter.Until.Add(-24 * time.Hour)
	}
	rows, _ := d.pool.Query(ctx, `SELECT username, tenant, service, score, at, reasons FROM anomaly_scores
		WHERE at >= $1 AND at < $2 AND ($3 = '' OR username = $3) AND ($4 = '' OR tenant = $4) AND (-score, username, at) > (-$5::float8, $6, $7)
		ORDER BY -score, username, at LIMIT $8`, filter.Since, filter.Until, filter.User, filter.Tenant, after.Score, after.User, after.At, limit+1)
	peaks, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (p Peak, err error) {
		err = row.Scan(&p.User, &p.Tenant, &p.Service, &p.Score.Score, &p.At, &p.Reasons)
		p.At = p.At.UTC()
		return p, err
	})
	if err != nil || len(peaks) <= limit {
		return store.Page[Peak]{Items: peaks}, err
	}
	last := peaks[limit-1]
	next, err := json.Marshal(place{last.Score.Score, last.User, last.At})
	return store.Page[Peak]{Items: peaks[:limit], Next: base64.RawURLEncoding.EncodeToString(next)}, err
}
