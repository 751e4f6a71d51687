package anomaly

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const (
	// threshold is the score above which a user is reported and watched.
	threshold = 0.8
	// rhythmAfter is the number of peaks from which hours and rates are judged.
	rhythmAfter = 5
	// grownAfter is the number of days of activity after which evidence counts in full.
	grownAfter = 10
)

// evidence holds each signal's points. Ten in all reach the threshold.
type evidence struct {
	resources, actions, hour, network, agent, rate, refusals float64
}

// weigh compares a window with the baseline.
func (b *baseline) weigh(w *window) evidence {
	confidence := b.confidence()
	e := evidence{
		resources: confidence * min(7, 2*doublings(w.resources, b.usual.resources, 2)),
		actions:   confidence * min(4, doublings(w.actions, 0, 1)),
		network:   confidence * 3.5 * w.network * (1 - b.usual.network),
		agent:     confidence * 3.5 * w.agent,
		refusals:  confidence * min(7, 2*doublings(w.refusals, b.usual.refusals, 3)),
	}
	if len(b.peaks) >= rhythmAfter {
		e.hour = confidence * 2 * w.hour
		e.rate = confidence * min(12, 2.5*doublings(w.requests, b.usual.requests, 20))
	}
	return e
}

// confidence discounts evidence while a short history makes much look strange.
func (b *baseline) confidence() float64 {
	if b.isNew() {
		return 0
	}
	return 0.7 + 0.3*min(1, float64(len(b.peaks)-1)/grownAfter)
}

// doublings says how far a level is above the usual one. slack keeps small numbers from counting for much.
func doublings(level, usual, slack float64) float64 {
	if level <= usual {
		return 0
	}
	return math.Log2((level + slack) / (usual + slack))
}

// score is rounded as it is shown, so that 0.8 never alerts.
func (e evidence) score() float64 {
	points := e.resources + e.actions + e.hour + e.network + e.agent + e.rate + e.refusals
	return round(points*points/(points*points+25), 1000)
}

func round(value, parts float64) float64 { return math.Round(value*parts) / parts }

// Score says how unlike their past a user's last hour was.
type Score struct {
	Score   float64   `json:"score" minimum:"0" maximum:"1"`
	At      time.Time `json:"at" doc:"The time of the request that was scored"`
	Reasons []Reason  `json:"reasons" nullable:"false" doc:"The weightiest first"`
}

// Reason is one signal's part in a score.
type Reason struct {
	Signal string  `json:"signal" enum:"resources,actions,hour,network,agent,rate,refusals"`
	Points float64 `json:"points" doc:"Ten in all make a score of 0.8"`
	Text   string  `json:"text"`
}

// Because joins the reasons' texts.
func (s Score) Because() string {
	texts := make([]string, len(s.Reasons))
	for i, reason := range s.Reasons {
		texts[i] = reason.Text
	}
	return strings.Join(texts, "; ")
}

// explain takes the time of the request that was scored, which may be before the window's clock.
func (b *baseline) explain(w *window, e evidence, seconds int64) Score {
	at := timeOf(seconds)
	result := Score{Score: e.score(), At: at, Reasons: []Reason{}}
	add := func(signal string, points float64, format string, args ...any) {
		if points >= 0.25 {
			result.Reasons = append(result.Reasons, Reason{signal, round(points, 10), fmt.Sprintf(format, args...)})
		}
	}
	add("resources", e.resources, "unfamiliar resources, such as %q: about %.0f in an hour, where up to %.0f is usual",
		w.strangeResource, max(1, w.resources), b.usual.resources)
	add("actions", e.actions, "unfamiliar actions, such as %q: about %.0f in an hour", w.strangeAction, max(1, w.actions))
	add("hour", e.hour, "active at %s UTC, an unusual hour", at.Format("15:04"))
	add("network", e.network, "an unfamiliar network, %s", w.strangeNetwork)
	add("agent", e.agent, "an unfamiliar client, %q", w.strangeAgent)
	add("rate", e.rate, "requests: about %.0f in an hour, where up to %.0f is usual", w.requests, b.usual.requests)
	add("refusals", e.refusals, "refusals: about %.0f in an hour, where up to %.0f is usual", max(1, w.refusals), b.usual.refusals)
	slices.SortStableFunc(result.Reasons, func(a, b Reason) int { return cmp.Compare(b.Points, a.Points) })
	return result
}

func timeOf(seconds int64) time.Time { return time.Unix(seconds, 0).UTC() }
