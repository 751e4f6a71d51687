package accounting

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRecordsQueuedWhileControlIsDownSurviveAStop(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.startSidecar("queued", nil)
	ids := slices.Concat(s.expect(1, alicesReport, "role_permit"), s.expect(1, bobsReport, "no_match"))
	w.awaitRows(len(ids))
	w.awaitEqual("backlog", 0, s.backlog)

	require.NoError(t, w.control.Stop())
	ids = slices.Concat(ids, s.expect(400, alicesReport, "role_permit"), s.expect(100, bobsReport, "no_match"))
	assert.Equal(t, 500, s.backlog())
	require.NoError(t, s.Stop())

	s.start()
	assert.Equal(t, 500, s.backlog(), "what the restart found on disk")
	w.restartControl()
	w.awaitTotals(totals{Decisions: 502, Permits: 401, Refusals: 101})
	assert.ElementsMatch(t, ids, w.exported())
	w.awaitEqual("backlog", 0, s.backlog)
	assert.Empty(t, w.alerts("AUDIT_LOSS"))
}

func TestUnstorableTextBlocksNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.startSidecar("odd", nil)
	var ids []string
	for _, odd := range []request{
		{user: "alice", path: "/reports/a\x00b"},
		{user: "alice", path: "/reports/a\xffb"},
		{user: "alice", path: "/reports/a%00b"},
		{user: "alice", path: "/reports/a%ff%c0%af"},
		{user: "alice", path: "/reports/annual?a\x00b=1"},
		{user: "al\x00ice", path: "/reports/annual"},
		{user: "al\xffice", path: "/reports/annual"},
		{user: "alice", path: "/reports/annual", userAgent: `escaped \u0000 \ud800`},
		{user: "alice", path: "/reports/annual", userAgent: "nul \x00 and \xff"},
	} {
		ids = append(ids, s.expect(1, alicesReport, "role_permit")...)
		got, err := s.ask(t.Context(), odd)
		require.NoError(t, err)
		ids = append(ids, got.id)
	}

	w.awaitRows(len(ids))
	assert.ElementsMatch(t, ids, w.exported())
	for _, id := range []string{ids[1], ids[3]} {
		assert.Subset(t, w.record(id), object{"resource": "/reports/a\ufffdb", "code": "bad_path", "truncated": true})
	}
	assert.Subset(t, w.record(ids[len(ids)-1]), object{"userAgent": "nul \ufffd and \ufffd", "truncated": true})
	assert.NotContains(t, w.record(ids[0]), "truncated")
	permits := w.count("SELECT count(*) FROM privilege_audit WHERE decision = 'PERMIT'")
	w.awaitTotals(totals{Decisions: len(ids), Permits: permits, Refusals: len(ids) - permits})
}
