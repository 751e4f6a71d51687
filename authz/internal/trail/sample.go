package trail

import (
	"math/rand/v2"
	"slices"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/pdp"
)

// codeFailOpen marks the permits that control decides again after an outage.
const codeFailOpen pdp.Code = "fail_open"

// samplesOut reports whether a count is enough for this record.
func (t *Trail) samplesOut(record *audit.Record) bool {
	return t.keptShare < 1 && isRoutine(&record.Decision) && record.ApprovalID == "" &&
		t.watches.known() && len(record.Explanation) == 0 && !t.watches.include(record.User, record.Time) &&
		rand.Float64() >= t.keptShare //nolint:gosec // Nothing rests on which permits are kept.
}

func isRoutine(decision *pdp.Decision) bool {
	return decision.Verdict == pdp.Permit && decision.Code != codeFailOpen && !decision.BreakGlass &&
		!slices.ContainsFunc(decision.Shadow, func(result pdp.ShadowResult) bool { return result.Verdict != pdp.Permit })
}
