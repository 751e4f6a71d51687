package anomaly

import "slices"

const (
	// newBelow is the number of recorded decisions until which a user is new:
	// all that they do is taken as usual, and none of it is scored.
	newBelow = 50
	// keptDays is the number of days of activity whose peaks are kept.
	keptDays = 30
	// lateAfter is how far behind a user's clock a record is no longer part of the present.
	lateAfter = hour / 6

	maxResources, maxActions, maxNetworks, maxAgents = 64, 16, 16, 8
)

// baseline is all that is known of one user. Its size is bounded.
type baseline struct {
	firstSeen int64
	// recorded counts decisions, without tallies, up to newBelow.
	recorded                             int64
	resources, actions, networks, agents habits
	// hours are those of the day in UTC.
	hours [24]familiarity

	// peaks are the highest levels of each earlier day of activity, the latest last.
	peaks []levels
	today levels
	// usual is derived from peaks.
	usual levels

	// late takes the records of a sidecar that is catching up or whose clock is
	// slow. In the present window hours of them would look like one burst.
	present, late window

	// published is the highest score of publishedDay that was stored.
	published               float64
	publishedDay, alertedAt int64
}

func (b *baseline) isNew() bool { return b.recorded < newBelow }

// learn takes in an observation, and returns the window that it fell in.
func (b *baseline) learn(o *observation) *window {
	if b.firstSeen == 0 {
		b.firstSeen = o.at
	} else if o.at/day > b.present.clock/day {
		b.endDay(o.at)
	}
	w, trusted := b.windowAt(o.at), b.isNew()
	w.advance(o.at)
	w.requests += float64(o.count)
	if o.refused {
		w.refusals++
	}
	w.hour = b.visitHour(o.at)
	if strange := b.actions.visit(o.action, o.at, trusted, maxActions); strange > 0 {
		w.actions, w.strangeAction = w.actions+strange*float64(o.count), o.action
	}
	if !o.isTally() {
		w.noteResource(o.resource, b.resources.visit(o.resource, o.at, trusted, maxResources))
		b.learnOrigin(w, o, trusted)
		b.recorded = min(b.recorded+1, newBelow)
	}
	b.today.raiseTo(w.levels)
	if trusted && !b.isNew() {
		// What a new user did is the first measure of what is usual, and no evidence against them.
		b.keepPeak()
		b.present, b.late = window{clock: b.present.clock}, window{}
	}
	return w
}

func (b *baseline) windowAt(at int64) *window {
	if at >= b.present.clock-lateAfter {
		return &b.present
	}
	if at < b.late.clock-lateAfter {
		b.late = window{}
	}
	return &b.late
}

// visitHour takes an hour to be as familiar as either of its neighbours.
func (b *baseline) visitHour(at int64) float64 {
	now := at % day / hour
	b.hours[now].visit(at, false)
	return min(b.hours[(now+23)%24].strangeness(), b.hours[now].strangeness(), b.hours[(now+1)%24].strangeness())
}

func (b *baseline) learnOrigin(w *window, o *observation, trusted bool) {
	if strange := b.agents.visit(o.agent, o.at, trusted, maxAgents); strange > w.agent {
		w.agent, w.strangeAgent = strange, o.agent
	}
	if o.network == "" {
		return
	}
	strange := b.networks.visit(o.network, o.at, trusted, maxNetworks)
	if strange > w.network {
		// A provider or a cluster moves its clients between neighbouring networks.
		strange *= (1 + 2*b.networks.strangenessOfKin(providerOf(o.network))) / 3
	}
	if strange > w.network {
		w.network, w.strangeNetwork = strange, o.network
	}
}

func (b *baseline) endDay(now int64) {
	b.keepPeak()
	for _, set := range [...]*habits{&b.resources, &b.actions, &b.networks, &b.agents} {
		set.fade(now)
	}
	for i := range b.hours {
		b.hours[i].weight *= fading
	}
}

func (b *baseline) keepPeak() {
	b.peaks, b.today = append(b.peaks[max(0, len(b.peaks)+1-keptDays):], b.today), levels{}
	b.deriveUsual()
}

// deriveUsual takes as usual a level that was reached on three days, or on two
// in a short history. So one bad day teaches nothing, and a month's end is remembered.
func (b *baseline) deriveUsual() {
	if len(b.peaks) == 0 {
		return
	}
	rank := min(len(b.peaks), 2+len(b.peaks)/10, 3)
	reached := func(measure func(*levels) float64) float64 {
		var values [keptDays]float64
		for i := range b.peaks {
			values[i] = measure(&b.peaks[i])
		}
		slices.Sort(values[:])
		return values[keptDays-rank]
	}
	b.usual = levels{
		requests:  reached(func(l *levels) float64 { return l.requests }),
		refusals:  reached(func(l *levels) float64 { return l.refusals }),
		resources: reached(func(l *levels) float64 { return l.resources }),
	}
	// For networks, it is about the share of days that brought a strange one.
	for _, peak := range b.peaks {
		b.usual.network += peak.network / float64(max(len(b.peaks), 5))
	}
}
