// Package usage counts which user has used which permission, from every
// decision and tally of the audit trail. docs/least-privilege.md describes it.
package usage

import (
	"encoding/binary"
	"errors"
	"time"
)

// KeptDays is how many whole days of counters are kept, before the present one.
const KeptDays = 180

// Kind says what a counter counts.
type Kind uint8

// The kinds. Their numbers are stored.
const (
	// Permission counts the permits that a permission decided.
	Permission Kind = 1
	// Policy counts the permits that a policy decided.
	Policy Kind = 2
	// Group counts the requests, permitted or not, that came with a group.
	Group Kind = 3
)

// NameID stands for a name. Zero is the empty one.
type NameID int32

// Minute counts from 1970. Tallies tell the time no better.
type Minute uint32

const minutesInDay = 24 * 60

// MinuteOf is zero for a time before 1970.
func MinuteOf(t time.Time) Minute { return Minute(max(t.Unix()/60, 0)) } //nolint:gosec // It lasts 8,000 years.

// Time returns the minute's start.
func (m Minute) Time() time.Time { return time.Unix(int64(m)*60, 0).UTC() }

func (m Minute) startOfDay() Minute { return m - m%minutesInDay }

// Key tells a subject's counters apart.
type Key struct {
	Kind Kind
	// Name is of the permission, policy or group, and Role of the role that lists the permission.
	Name, Role, Tenant NameID
}

// Counter is how often something happened, and when.
type Counter struct {
	Key
	Count       uint64
	First, Last Minute
}

// counterSet has one counter for each key.
type counterSet map[Key]Counter

func (s counterSet) add(added Counter) {
	if earlier, found := s[added.Key]; found {
		added.Count += earlier.Count
		added.First, added.Last = min(added.First, earlier.First), max(added.Last, earlier.Last)
	}
	s[added.Key] = added
}

// appendTo writes a counter's stored form, seven varints.
func (c Counter) appendTo(packed []byte) []byte {
	//nolint:gosec // Ids are not negative.
	for _, n := range [...]uint64{uint64(c.Kind), uint64(c.Name), uint64(c.Role), uint64(c.Tenant), c.Count, uint64(c.Last), uint64(c.Last - c.First)} {
		packed = binary.AppendUvarint(packed, n)
	}
	return packed
}

// Unpack appends the counters that a column holds.
func Unpack(counters []Counter, packed []byte) ([]Counter, error) {
	for len(packed) > 0 {
		var n [7]uint64
		for i := range n {
			length := 0
			if n[i], length = binary.Uvarint(packed); length <= 0 {
				return nil, errors.New("a row of usage counters is damaged")
			}
			packed = packed[length:]
		}
		//nolint:gosec // They were written from these types.
		counters = append(counters, Counter{Key{Kind(n[0]), NameID(n[1]), NameID(n[2]), NameID(n[3])}, n[4], Minute(n[5] - n[6]), Minute(n[5])})
	}
	return counters, nil
}
