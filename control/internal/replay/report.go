package replay

import (
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Report is what a draft would do to recorded traffic. No list or map is nil.
type Report struct {
	Revision int64              `json:"revision" doc:"Of the stored model that the draft was compared with"`
	Draft    store.DraftSummary `json:"draft"`
	Since    time.Time          `json:"since"`
	Until    time.Time          `json:"until,omitzero"`
	Records  int64              `json:"records" doc:"How many were read: those replayed, and the unrecorded, truncated and beforeModel of skipped"`
	Limited  bool               `json:"limited" doc:"The window has more records than the limit, and only the newest were read"`
	Oldest   time.Time          `json:"oldest,omitzero" doc:"The time of the oldest record read"`

	Replayed  int64   `json:"replayed" doc:"The sum of unchanged and the requests gained and lost"`
	Unchanged int64   `json:"unchanged" doc:"Permitted by both models, by neither, or by both with a second approval"`
	Gained    Impact  `json:"gained"`
	Lost      Impact  `json:"lost"`
	Drifted   int64   `json:"drifted" doc:"Replayed requests on which the stored model already differs from the record"`
	Skipped   Skipped `json:"skipped"`
}

// Skipped counts the decisions that the report says nothing about.
type Skipped struct {
	Unrecorded   int64            `json:"unrecorded" doc:"A condition of either model reads what the record does not hold"`
	UnrecordedBy map[string]int64 `json:"unrecordedBy" doc:"The same, by the first such attribute"`
	Truncated    int64            `json:"truncated" doc:"A text in the record was cut or repaired"`
	BeforeModel  int64            `json:"beforeModel" doc:"Decided before any model was asked, as for a bad token"`
	Sampled      int64            `json:"sampled" doc:"Permits that sampling left out of the trail, of any user"`
	Missing      int64            `json:"missing" doc:"Records that were lost on their way to the trail, of any user, service or tenant"`
}

// Complete reports whether there was traffic, and every request that a draft can affect was replayed.
func (r *Report) Complete() bool {
	s := &r.Skipped
	return r.Replayed > 0 && !r.Limited && s.Unrecorded+s.Truncated+s.Sampled+s.Missing == 0
}

// comparison adds up a Report.
type comparison struct {
	Report
	gained, lost *impactTally
}

// admit counts a record, and reports whether it can be decided again.
func (c *comparison) admit(record *syncv1.Decision) bool {
	c.Records++
	if at := time.UnixMicro(record.GetTime()); c.Oldest.IsZero() || at.Before(c.Oldest) {
		c.Oldest = at.UTC()
	}
	switch {
	case !putToModel(record):
		c.Skipped.BeforeModel++
	case record.GetTruncated():
		c.Skipped.Truncated++
	default:
		return true
	}
	return false
}

func (c *comparison) compare(_ int, record *syncv1.Decision, outcomes *[2]Outcome) {
	for _, side := range []store.Side{store.Drafted, store.Stored} {
		if attribute := outcomes[side].Unrecorded; attribute != "" {
			c.Skipped.Unrecorded++
			c.Skipped.UnrecordedBy[attribute]++
			return
		}
	}
	c.Replayed++
	before, after := &outcomes[store.Stored].Decision, &outcomes[store.Drafted].Decision
	had, has := accessOf(before), accessOf(after)
	if answeredByModel(record) && had != recordedAccess(record) {
		c.Drifted++
	}
	switch {
	case had == has:
		c.Unchanged++
	case had > has:
		c.lost.add(record, before, after)
	default:
		c.gained.add(record, before, after)
	}
}
