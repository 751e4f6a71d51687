package health

import (
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func reliably(value float64) *Figure { return &Figure{Value: value, Reliable: true} }

func TestThresholds(t *testing.T) {
	for name, c := range map[string]struct {
		figures Figures
		want    [4]Status // The whole, then the database, the cache and decisions.
	}{
		"no traffic":        {Figures{}, [4]Status{Up, Unknown, Unknown, Unknown}},
		"too little":        {Figures{DatabaseSeconds: &Figure{Value: 1}, HitRatio: &Figure{}, DecisionSeconds: &Figure{Value: 1}}, [4]Status{Up, Unknown, Unknown, Unknown}},
		"on the thresholds": {Figures{DatabaseSeconds: reliably(0.1), HitRatio: reliably(0.8), DecisionSeconds: reliably(0.05)}, [4]Status{Up, Up, Up, Up}},
		"a slow database":   {Figures{DatabaseSeconds: reliably(0.1001)}, [4]Status{Degraded, Degraded, Unknown, Unknown}},
		"many misses":       {Figures{HitRatio: reliably(0.799)}, [4]Status{Degraded, Unknown, Degraded, Unknown}},
		"slow decisions":    {Figures{DecisionSeconds: reliably(0.0501)}, [4]Status{Degraded, Unknown, Unknown, Degraded}},
		"no database":       {Figures{DatabaseDown: true, DatabaseSeconds: reliably(0)}, [4]Status{Degraded, Down, Unknown, Unknown}},
	} {
		got := judge(true, c.figures)
		assert.Equal(t, c.want, [4]Status{got.Status, got.Components.Database.Status, got.Components.Cache.Status, got.Components.Decisions.Status}, name)
		assert.Equal(t, Down, judge(false, c.figures).Status, name)
	}
}

func get(m *Monitor, path string) *httptest.ResponseRecorder {
	routes, answer := http.NewServeMux(), httptest.NewRecorder()
	m.Register(routes)
	routes.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/actuator/health"+path, nil))
	return answer
}

func TestOnlyDownFails(t *testing.T) {
	ready, measured := true, 0
	monitor := NewMonitor(func() bool { return ready }, func() Figures {
		measured++
		return Figures{DatabaseSeconds: reliably(0.25), HitRatio: &Figure{Value: 2.0 / 3}}
	})
	expect := func(path string, code int, body string) {
		t.Helper()
		answer := get(monitor, path)
		assert.Equal(t, code, answer.Code, path)
		assert.Equal(t, "application/json", answer.Header().Get("Content-Type"), path)
		assert.JSONEq(t, body, answer.Body.String(), path)
	}
	const components = `"components": {
		"db": {"status": "DEGRADED", "details": {"responseTimeMs": 250, "threshold": 100}},
		"cache": {"status": "UNKNOWN", "details": {"hitRatio": 0.6667, "threshold": 0.8}},
		"decisions": {"status": "UNKNOWN", "details": {"meanTimeMs": null, "threshold": 50}}}`
	expect("/liveness", 200, `{"status": "UP"}`)
	expect("/readiness", 200, `{"status": "UP"}`)
	assert.Zero(t, measured, "a probe must not wait for figures")
	expect("", 200, `{"status": "DEGRADED", `+components+`}`)

	ready = false
	expect("/liveness", 200, `{"status": "UP"}`)
	expect("/readiness", 503, `{"status": "DOWN"}`)
	expect("", 503, `{"status": "DOWN", `+components+`}`)
}

func TestCallersShareTheWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var probed, measured atomic.Int32
		monitor := NewMonitor(func() bool {
			probed.Add(1)
			time.Sleep(time.Millisecond)
			return true
		}, func() Figures {
			measured.Add(1)
			return Figures{}
		})
		var callers sync.WaitGroup
		for range 50 {
			callers.Go(func() { monitor.Report() })
		}
		callers.Wait()
		assert.Equal(t, []int32{1, 1}, []int32{probed.Load(), measured.Load()})
		time.Sleep(shelfLife)
		monitor.Report()
		assert.Equal(t, []int32{2, 2}, []int32{probed.Load(), measured.Load()})
	})
}
