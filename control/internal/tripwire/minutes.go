package tripwire

import (
	"context"
	"encoding/binary"

	"github.com/jackc/pgx/v5"
)

// minute counts one caller's refusals in each second of a minute of the clock.
type minute struct {
	seconds [60]uint32
	alerted bool
	// changed says that it differs from its row.
	changed bool
}

// peak returns the most refusals in sixty seconds that end at one of this minute's, and that second. previous may be nil.
func (m *minute) peak(previous *minute) (most, at int) {
	if previous == nil {
		previous = new(minute)
	}
	window := 0
	for _, count := range previous.seconds {
		window += int(count)
	}
	for second, count := range m.seconds {
		if window += int(count) - int(previous.seconds[second]); count > 0 && window > most {
			most, at = window, second
		}
	}
	return most, at
}

func (m *minute) encode() []byte {
	encoded := make([]byte, 0, len(m.seconds))
	for _, count := range m.seconds {
		encoded = binary.AppendUvarint(encoded, uint64(count))
	}
	return encoded
}

func (m *minute) add(encoded []byte) {
	for second := range m.seconds {
		count, size := binary.Uvarint(encoded)
		m.seconds[second] += uint32(count) //nolint:gosec // It was a uint32.
		encoded = encoded[max(size, 0):]
	}
}

// loadMinutes adds what earlier chunks counted in and beside each caller's
// minutes. Later ones matter too, since sidecars deliver in any order.
func loadMinutes(ctx context.Context, tx pgx.Tx, callers map[int64]*refusals) error {
	var hashes, firsts, lasts []int64
	for hash, r := range callers {
		first, last := r.last.Time/60e6, r.last.Time/60e6
		for number := range r.minutes {
			first = min(first, number)
		}
		hashes, firsts, lasts = append(hashes, hash), append(firsts, first-1), append(lasts, last+1)
	}
	var (
		hash, number int64
		seconds      []byte
		alerted      bool
	)
	// OFFSET 0 holds the planner to the index, whatever it believes of a table that turns over in minutes.
	rows, _ := tx.Query(ctx, `SELECT found.* FROM unnest($1::bigint[], $2::bigint[], $3::bigint[]) AS wanted (hash, first, last), LATERAL (
		SELECT caller, minute, seconds, alerted FROM recent_denials WHERE caller = hash AND minute BETWEEN first AND last OFFSET 0) AS found`, hashes, firsts, lasts)
	_, err := pgx.ForEachRow(rows, []any{&hash, &number, &seconds, &alerted}, func() error {
		m := callers[hash].minute(number)
		m.add(seconds)
		m.alerted = alerted
		return nil
	})
	return err
}

func saveMinutes(ctx context.Context, tx pgx.Tx, callers map[int64]*refusals) error {
	var (
		hashes, numbers []int64
		seconds         [][]byte
		alerted         []bool
	)
	for hash, r := range callers {
		for number, m := range r.minutes {
			if m.changed {
				hashes, numbers, seconds, alerted = append(hashes, hash), append(numbers, number), append(seconds, m.encode()), append(alerted, m.alerted)
			}
		}
	}
	_, err := tx.Exec(ctx, `INSERT INTO recent_denials (caller, minute, seconds, alerted)
		SELECT * FROM unnest($1::bigint[], $2::bigint[], $3::bytea[], $4::boolean[])
		ON CONFLICT (caller, minute) DO UPDATE SET seconds = excluded.seconds, alerted = excluded.alerted, counted_at = now()`,
		hashes, numbers, seconds, alerted)
	return err
}
