// Package health judges how well control or a sidecar is doing, and says so in
// the form of Spring Boot's actuator. docs/observability.md describes it.
package health

import "math"

// Status is the verdict on a program or on one of its components.
type Status string

const (
	// Up is within its limits.
	Up Status = "UP"
	// Degraded is past a limit, and still serves.
	Degraded Status = "DEGRADED"
	// Down is a program that is not ready, or a database that cannot be reached.
	Down Status = "DOWN"
	// Unknown is a component with too little traffic to judge.
	Unknown Status = "UNKNOWN"
)

const (
	maxDatabaseMs = 100
	minHitRatio   = 0.8
	maxDecisionMs = 50

	// MinDecisions make a mean reliable, so that one slow check does not degrade an idle system.
	MinDecisions = 20
	// RecentRatio is the key in syncv1.Status.HitRatios of a sidecar's own figure, while that is reliable.
	RecentRatio = "recent"
)

// Figure is a measurement. One that is not Reliable is shown, and not judged.
type Figure struct {
	Value    float64
	Reliable bool
}

// Figures are what a program has measured lately, or nil where there was nothing to measure.
type Figures struct {
	DatabaseDown                               bool
	DatabaseSeconds, HitRatio, DecisionSeconds *Figure
}

// Report is given to anyone who asks, so it has no name, count or error text.
type Report struct {
	Status     Status     `json:"status" enum:"UP,DEGRADED,DOWN"`
	Components Components `json:"components"`
}

// Components are the things that a Report judges.
type Components struct {
	Database  Component[Database]  `json:"db"`
	Cache     Component[Cache]     `json:"cache"`
	Decisions Component[Decisions] `json:"decisions"`
}

// Component is the verdict on one figure.
type Component[Details any] struct {
	Status  Status  `json:"status" enum:"UP,DEGRADED,DOWN,UNKNOWN"`
	Details Details `json:"details"`
}

// Database is degraded above its threshold.
type Database struct {
	ResponseTimeMs *float64 `json:"responseTimeMs"`
	Threshold      float64  `json:"threshold"`
}

// Cache is degraded below its threshold.
type Cache struct {
	HitRatio  *float64 `json:"hitRatio"`
	Threshold float64  `json:"threshold"`
}

// Decisions are degraded above their threshold.
type Decisions struct {
	MeanTimeMs *float64 `json:"meanTimeMs"`
	Threshold  float64  `json:"threshold"`
}

func judge(ready bool, f Figures) Report {
	const toMs = 1000
	database, databaseMs := f.DatabaseSeconds.judge(toMs, 0, maxDatabaseMs)
	cache, hitRatio := f.HitRatio.judge(1, minHitRatio, 1)
	decisions, decisionMs := f.DecisionSeconds.judge(toMs, 0, maxDecisionMs)
	if f.DatabaseDown {
		database, databaseMs = Down, nil
	}
	report := Report{Up, Components{
		Component[Database]{database, Database{databaseMs, maxDatabaseMs}},
		Component[Cache]{cache, Cache{hitRatio, minHitRatio}},
		Component[Decisions]{decisions, Decisions{decisionMs, maxDecisionMs}},
	}}
	switch {
	case !ready:
		report.Status = Down
	case f.DatabaseDown || database == Degraded || cache == Degraded || decisions == Degraded:
		report.Status = Degraded
	}
	return report
}

// judge goes by the value as it is shown, so that the two never disagree.
func (f *Figure) judge(scale, least, most float64) (Status, *float64) {
	if f == nil {
		return Unknown, nil
	}
	shown := math.Round(f.Value*scale*1e4) / 1e4
	switch {
	case !f.Reliable:
		return Unknown, &shown
	case shown < least || shown > most:
		return Degraded, &shown
	}
	return Up, &shown
}
