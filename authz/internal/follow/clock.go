package follow

import "time"

// controlClock turns the times of one stream's updates into our own. Control's
// time as it stands would let clock skew age the state. The time of arrival
// would make an update that sat in a buffer look new, after control has
// counted this sidecar as expired.
type controlClock struct {
	// greeted is just before the hello. The first update is at least that new.
	greeted time.Time
	// ours and theirs are the same moment, as far as is known.
	ours, theirs time.Time
}

func (c *controlClock) local(confirmed, now time.Time) time.Time {
	// The allowance keeps up with a clock that runs slow.
	const drift = 100
	elapsed := confirmed.Sub(c.theirs)
	switch estimate := c.ours.Add(elapsed + elapsed/drift); {
	case c.ours.IsZero():
		c.ours = c.greeted
	case estimate.After(now):
		c.ours = now
	default:
		c.ours = estimate
	}
	c.theirs = confirmed
	return c.ours
}
