package accounting

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

// awaitEqual polls until a count is as wanted.
func (w *world) awaitEqual(what string, want int, count func() int) {
	w.t.Helper()
	harness.Eventually(w.t, func() error {
		if got := count(); got != want {
			return fmt.Errorf("%s: %d, not %d", what, got, want)
		}
		return nil
	})
}

func (w *world) rows() int { return w.count("SELECT count(*) FROM privilege_audit") }

func (w *world) awaitRows(want int) {
	w.t.Helper()
	w.awaitEqual("rows", want, w.rows)
}

// record waits for a decision's record.
func (w *world) record(id string) (record object) {
	w.t.Helper()
	harness.Eventually(w.t, func() error { return w.api.Do(w.t.Context(), http.MethodGet, "/audit/"+id, nil, &record) })
	return record
}

// exported returns the id of every record, as often as the export has it.
func (w *world) exported() (ids []string) {
	w.t.Helper()
	for line := range strings.Lines(w.command("audit", "export", "--format", "jsonl")) {
		var record struct{ ID string }
		require.NoError(w.t, json.Unmarshal([]byte(line), &record), line)
		ids = append(ids, record.ID)
	}
	return ids
}

// totals are the dashboard's, which come from the rollups.
type totals struct{ Decisions, Permits, Refusals, Sampled, Lost int }

func (w *world) awaitTotals(want totals) {
	w.t.Helper()
	harness.Eventually(w.t, func() error {
		var got totals
		if w.get("/audit/dashboard", &got); got != want {
			return fmt.Errorf("the dashboard has %+v, not %+v", got, want)
		}
		return nil
	})
}

// awaitUses waits until the least-privilege report has counted so many uses of a permission by a user.
func (w *world) awaitUses(user, permission string, want int) {
	w.t.Helper()
	w.awaitEqual(user+"'s uses of "+permission, want, func() int {
		var report struct {
			Permissions []struct {
				Name string
				Uses int
			}
		}
		w.get("/access/users/"+user, &report)
		for _, granted := range report.Permissions {
			if granted.Name == permission {
				return granted.Uses
			}
		}
		return -1
	})
}

type alert struct {
	ID, Kind, Severity, User string
	Count                    int
}

func (w *world) alerts(kind string) []alert {
	w.t.Helper()
	var page struct{ Items []alert }
	w.get("/alerts?kind="+kind, &page)
	return page.Items
}
