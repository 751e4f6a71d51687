package accounting

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const draftFile = "testdata/draft.yaml"

type impact struct {
	Requests int
	Users    []userImpact
}

type userImpact struct {
	User     string
	Requests int
}

type replayReport struct {
	Records, Unchanged, Drifted int
	Gained, Lost                impact
	Skipped                     struct {
		BeforeModel  int
		UnrecordedBy map[string]int
	}
}

func TestReplayForetellsWhatApplyDoes(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.startSidecar("replayed", nil)
	embargoed := request{user: "carol", path: "/news/embargoed/merger"}
	s.expect(7, alicesReport, "role_permit")
	s.expect(5, carolsNews, "role_permit")
	s.expect(3, bobsReport, "no_match")
	s.expect(2, request{user: "alice", path: "/search?scope=public"}, "role_permit")
	s.expect(1, request{user: "alice", path: "/reports/%2e%2e/x"}, "bad_path")
	refusal := s.expect(1, embargoed, "policy_deny")[0]
	w.awaitRows(19)
	assert.Subset(t, w.record(refusal), object{"decision": "DENY", "policy": "news-embargo", "rule": "always"})

	var report replayReport
	require.NoError(t, json.Unmarshal([]byte(w.command("replay", draftFile, "--json")), &report))
	want := replayReport{Records: 19, Unchanged: 8, Gained: impact{3, []userImpact{{"bob", 3}}}, Lost: impact{5, []userImpact{{"carol", 5}}}}
	want.Skipped.BeforeModel, want.Skipped.UnrecordedBy = 1, map[string]int{"request.query.scope": 2}
	assert.Equal(t, want, report)
	printed := w.command("replay", draftFile)
	for _, text := range []string{"bob", "/reports/annual", "carol", "/news/today", "request.query.scope"} {
		assert.Contains(t, printed, text)
	}

	// Replay has published nothing.
	s.expect(1, bobsReport, "no_match")
	w.command("apply", draftFile, "--wait")
	s.expect(1, alicesReport, "role_permit")
	s.expect(1, carolsNews, "no_match")
	s.expect(1, bobsReport, "role_permit")
	s.expect(1, embargoed, "policy_deny")
}
