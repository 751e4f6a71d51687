package anomaly

import (
	"cmp"
	"slices"
)

const (
	// negligible scores are not kept.
	negligible = 0.3
	// alertGap is how often an anomaly that goes on is reported again.
	alertGap = hour
)

// Peak is a user's highest score of a day.
type Peak struct {
	User    string `json:"user"`
	Tenant  string `json:"tenant,omitempty" doc:"That of the request that was scored"`
	Service string `json:"service,omitempty"`
	Score
}

// finding is a score that is worth storing, raising, or both.
type finding struct {
	Peak
	alerts bool
}

// take learns one user's observations, in order of time. It returns at most a finding a day.
func (b *baseline) take(observed []*observation) (found []finding) {
	slices.SortStableFunc(observed, func(x, y *observation) int { return cmp.Compare(x.at, y.at) })
	for len(observed) > 0 {
		today := observed[0].at / day
		end := slices.IndexFunc(observed, func(o *observation) bool { return o.at/day != today })
		if end < 0 {
			end = len(observed)
		}
		if worst, ok := b.takeDay(today, observed[:end]); ok {
			found = append(found, worst)
		}
		observed = observed[end:]
	}
	return found
}

// latest is the score at the user's latest request.
func (b *baseline) latest() Score { return b.explain(&b.present, b.weigh(&b.present), b.present.clock) }

func (b *baseline) takeDay(today int64, observed []*observation) (finding, bool) {
	var worst struct {
		score    float64
		evidence evidence
		window   window
		of       *observation
	}
	for _, o := range observed {
		w := b.learn(o)
		e := b.weigh(w)
		if score := e.score(); score >= max(negligible, worst.score) {
			worst.score, worst.evidence, worst.window, worst.of = score, e, *w, o
		}
	}
	if worst.of == nil {
		return finding{}, false
	}
	sinceAlert := worst.of.at - b.alertedAt
	alerts := worst.score > threshold && max(sinceAlert, -sinceAlert) >= alertGap
	if alerts {
		b.alertedAt = worst.of.at
	}
	if today != b.publishedDay || worst.score > b.published {
		b.published, b.publishedDay = worst.score, today
	} else if !alerts {
		return finding{}, false
	}
	return finding{Peak{worst.of.user, worst.of.tenant, worst.of.service, b.explain(&worst.window, worst.evidence, worst.of.at)}, alerts}, true
}
