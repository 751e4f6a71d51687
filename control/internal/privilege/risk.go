package privilege

import (
	"math"
	"slices"
)

// formula is how a score is made.
const formula = "score = round(100 * unusedWeight / (judgedWeight + 10)). A permission weighs action * reach: " +
	"action is 1 for GET, HEAD, OPTIONS, read, list or view, 5 for *, and otherwise 2; " +
	"reach is 5 for the pattern *, 2 for one that ends in /*, and otherwise 1. " +
	"judgedWeight sums the used, preempted and unused permissions. The level is medium from 30 and high from 60."

const (
	// damping keeps one idle, narrow permission from scoring as high as fifty.
	damping               = 10
	mediumRisk, highRisk  = 30, 60
	anyAction, everything = 5, 5
	writing, subtree      = 2, 2
)

var readingActions = []string{"GET", "HEAD", "OPTIONS", "READ", "LIST", "VIEW"}

// PrivilegeRisk scores how much of what is granted goes unused.
type PrivilegeRisk struct { //nolint:revive // The name is also a schema's.
	Score            int    `json:"score" minimum:"0" maximum:"100"`
	Level            string `json:"level" enum:"low,medium,high"`
	UnusedWeight     int    `json:"unusedWeight"`
	JudgedWeight     int    `json:"judgedWeight"`
	ProvisionalScore int    `json:"provisionalScore" doc:"The score if the unobserved permissions stay unused"`
}

// StatusCounts counts permissions. Granted is the sum of the rest.
type StatusCounts struct {
	Granted      int `json:"granted"`
	Used         int `json:"used"`
	Preempted    int `json:"preempted"`
	Unused       int `json:"unused"`
	Unobserved   int `json:"unobserved"`
	Unmeasurable int `json:"unmeasurable"`
}

// Assessment sums up a user's or a role's permissions.
type Assessment struct {
	Counts StatusCounts  `json:"counts"`
	Risk   PrivilegeRisk `json:"risk"`
}

func (e *extent) weight() int {
	action, reach := writing, 1
	if e.actions == nil {
		action = anyAction
	} else if slices.Contains(readingActions, e.actions[0]) {
		action = 1
	}
	if p := e.patterns[0]; p.subtree && len(p.segments) == 0 {
		reach = everything
	} else if p.subtree {
		reach = subtree
	}
	return action * reach
}

func (f *findings) assess() Assessment {
	var counts, weights [used + 1]int
	for _, p := range f.listed {
		counts[f.status[p.id]]++
		weights[f.status[p.id]] += p.weight
	}
	risk := PrivilegeRisk{UnusedWeight: weights[unused], JudgedWeight: weights[used] + weights[preempted] + weights[unused]}
	risk.Score = score(risk.UnusedWeight, risk.JudgedWeight)
	risk.ProvisionalScore = score(risk.UnusedWeight+weights[unobserved], risk.JudgedWeight+weights[unobserved])
	switch {
	case risk.Score >= highRisk:
		risk.Level = "high"
	case risk.Score >= mediumRisk:
		risk.Level = "medium"
	default:
		risk.Level = "low"
	}
	return Assessment{StatusCounts{len(f.listed), counts[used], counts[preempted], counts[unused], counts[unobserved], counts[unmeasurable]}, risk}
}

func score(unusedWeight, judgedWeight int) int {
	return int(math.Round(100 * float64(unusedWeight) / float64(judgedWeight+damping)))
}
