package anomaly

import (
	"math"

	"github.com/cespare/xxhash/v2"
)

// recount is how long a strange resource counts only once.
const recount = 3 * hour

// window is what a user has done lately. Its measures fall by e in an hour, so
// each sum is about that of the last hour.
type window struct {
	clock int64
	levels
	// actions sums the strangeness of each request's action.
	actions float64
	// agent is the greatest strangeness of a client, and hour that of the present hour.
	agent, hour float64
	// These are the latest strange things, for the reasons.
	strangeResource, strangeAction, strangeNetwork, strangeAgent string

	// counted has a bit set for each strange resource since countedFrom.
	counted     [32]byte
	countedFrom int64
}

// levels are the measures that are compared with the user's earlier days.
type levels struct {
	requests, refusals float64
	// resources sums the strangeness of distinct resources.
	resources float64
	// network is the greatest strangeness of a network.
	network float64
}

func (l *levels) raiseTo(other levels) {
	*l = levels{max(l.requests, other.requests), max(l.refusals, other.refusals), max(l.resources, other.resources), max(l.network, other.network)}
}

func (w *window) advance(at int64) {
	if at <= w.clock {
		return
	}
	left := math.Exp(float64(w.clock-at) / float64(hour))
	for _, measure := range [...]*float64{&w.requests, &w.refusals, &w.resources, &w.network, &w.actions, &w.agent} {
		*measure *= left
	}
	if w.clock = at; at-w.countedFrom > recount {
		w.counted, w.countedFrom = [32]byte{}, at
	}
}

func (w *window) noteResource(label string, strangeness float64) {
	if strangeness == 0 {
		return
	}
	slot := xxhash.Sum64String(label) % uint64(8*len(w.counted))
	if bit := byte(1) << (slot % 8); w.counted[slot/8]&bit == 0 {
		w.counted[slot/8] |= bit
		w.resources, w.strangeResource = w.resources+strangeness, label
	}
}
