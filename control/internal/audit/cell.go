package audit

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// maxNameBytes bounds a name in a rollup.
	maxNameBytes = 256
	// rankingSize bounds each ranking of a stored cell.
	rankingSize = 100
	// bucketsPerDoubling puts a percentile within 9% of the truth.
	bucketsPerDoubling = 4
)

// The rankings of a cell. Their order is part of the stored form.
const (
	byCode = iota
	byRefusedUser
	byRefusedResource
	// byShadow's names are a shadowOutcome followed by the policy.
	byShadow
	rankings
)

// What a shadow policy's result was, beside the enforced decision.
const (
	shadowAgreed      = "="
	shadowWouldPermit = "+"
	shadowWouldRefuse = "-"
)

// counts are the columns of a rollup.
type counts struct {
	permits, denials, indeterminate, sampled int64
	nanos                                    float64
}

func (c *counts) add(other counts) {
	c.permits, c.denials, c.indeterminate = c.permits+other.permits, c.denials+other.denials, c.indeterminate+other.indeterminate
	c.sampled, c.nanos = c.sampled+other.sampled, c.nanos+other.nanos
}

// cell is what is known about one period.
type cell struct {
	counts
	// latency counts by bucket. Bucket n starts at 2^(n/bucketsPerDoubling) nanoseconds.
	latency  map[int64]int64
	rankings [rankings]ranking
}

func newCell() *cell { return &cell{latency: map[int64]int64{}} }

func bucketOf(nanos int64) int64 {
	return int64(math.Log2(float64(max(1, nanos))) * bucketsPerDoubling)
}

func countsOf(d *syncv1.Decision) counts {
	c := counts{nanos: float64(d.DurationNanos)}
	switch d.Decision {
	case string(pdp.Permit):
		c.permits = 1
	case string(pdp.Deny):
		c.denials = 1
	default:
		c.indeterminate = 1
	}
	return c
}

func (c *cell) addDecision(d *syncv1.Decision) {
	permitted := d.Decision == string(pdp.Permit)
	c.add(countsOf(d))
	c.latency[bucketOf(d.DurationNanos)]++
	c.rankings[byCode].add(cut(d.Code, maxNameBytes), 1)
	if !permitted {
		c.rankings[byRefusedUser].add(cut(d.User, maxNameBytes), 1)
		c.rankings[byRefusedResource].add(cut(d.Resource, maxNameBytes), 1)
	}
	for _, result := range d.Shadow {
		outcome := shadowAgreed
		if wouldPermit := result.Decision == string(pdp.Permit); wouldPermit && !permitted {
			outcome = shadowWouldPermit
		} else if !wouldPermit && permitted {
			outcome = shadowWouldRefuse
		}
		c.rankings[byShadow].add(outcome+cut(result.Policy, maxNameBytes), 1)
	}
}

// addTally knows only the mean of the durations.
func (c *cell) addTally(t *syncv1.Tally) {
	count := int64(t.Count) //nolint:gosec // At most maxSequence.
	c.add(counts{permits: count, sampled: count, nanos: float64(t.DurationNanos)})
	c.latency[bucketOf(t.DurationNanos/count)] += count
	c.rankings[byCode].add(cut(t.Code, maxNameBytes), count)
}

func (c *cell) merge(other *cell) {
	c.add(other.counts)
	for bucket, count := range other.latency {
		c.latency[bucket] += count
	}
	for i := range c.rankings {
		for name, entry := range other.rankings[i].entries {
			c.rankings[i].add(name, entry.count)
		}
	}
}

// details is a run of varints and names: the histogram, then each ranking, each after its length.
func (c *cell) details() (data []byte) {
	put := func(numbers ...int64) {
		for _, number := range numbers {
			data = binary.AppendVarint(data, number)
		}
	}
	put(int64(len(c.latency)))
	for bucket, count := range c.latency {
		put(bucket, count)
	}
	for i := range c.rankings {
		r := &c.rankings[i]
		r.trim(rankingSize)
		put(r.floor, int64(len(r.entries)))
		for name, entry := range r.entries {
			put(entry.count, entry.missed, int64(len(name)))
			data = append(data, name...)
		}
	}
	return data
}

var errDamagedRollup = errors.New("a row of audit_rollups is damaged")

// addDetails restores a stored cell into an empty one, or sums several.
func (c *cell) addDetails(data []byte) (err error) {
	text, offset := string(data), 0
	next := func() int64 {
		number, length := binary.Varint(data[offset:])
		if length <= 0 {
			err = errDamagedRollup
			return 0
		}
		offset += length
		return number
	}
	for left := next(); left > 0 && err == nil; left-- {
		bucket := next()
		c.latency[bucket] += next()
	}
	for i := range c.rankings {
		r := &c.rankings[i]
		if r.entries == nil {
			r.entries = map[string]rank{}
		}
		r.floor += next()
		for left := next(); left > 0 && err == nil; left-- {
			count, missed, length := next(), next(), next()
			if length < 0 || length > int64(len(data)-offset) {
				return errDamagedRollup
			}
			name := text[offset : offset+int(length)]
			entry := r.entries[name]
			r.entries[name], offset = rank{entry.count + count, entry.missed + missed}, offset+len(name)
		}
	}
	return err
}

// tenantKey bounds a tenant's name without merging it with another, whose administrators would then see its figures.
func tenantKey(name string) string {
	if len(name) < maxNameBytes {
		return name
	}
	// Control characters are in no tenant's name.
	digest := fmt.Sprintf("\t%x", sha256.Sum256([]byte(name)))
	return cut(name, maxNameBytes-len(digest)) + digest
}
