package accounting

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/metadata"

	"github.com/portcullis-authz/portcullis/control/api/health"
	"github.com/portcullis-authz/portcullis/control/api/tracing/tracingtest"
	"github.com/portcullis-authz/portcullis/envoy/internal/faultproxy"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// The programs then send their spans at once, and not after five seconds.
func init() { _ = os.Setenv("OTEL_BSP_SCHEDULE_DELAY", "20") }

func page(t *testing.T, address, path string) string {
	t.Helper()
	text, err := launch.Get(t.Context(), "http://"+address+path)
	require.NoError(t, err)
	return text
}

// meetStrangers sends requests that share no user, path or user agent.
func (s *sidecar) meetStrangers(count int) {
	for i := range count {
		name := fmt.Sprint("stranger", i)
		_, err := s.ask(s.world.t.Context(), request{user: name, path: "/reports/" + name, userAgent: name})
		require.NoError(s.world.t, err)
	}
}

func TestATraceReachesControlAndTheRecord(t *testing.T) {
	t.Parallel()
	const traceID = "0af7651916cd43dd8448eb211c80319c"
	collector := tracingtest.Start(t, "")
	redis, err := launch.StartRedis(t.Context(), t.TempDir(), "")
	require.NoError(t, err)
	harness.Supervise(t, "Redis", redis.Process)
	w := newWorld(t, "PORTCULLIS_TRACING_ENDPOINT="+collector.URL, "PORTCULLIS_TRACING_SAMPLE_RATIO=0")
	s := w.startSidecar("traced", object{"tracing": object{"endpoint": collector.URL, "sample_ratio": 0}, "redis": object{"url": redis.URL()}})
	s.expect(1, carolsNews, "role_permit")
	got, err := s.ask(metadata.AppendToOutgoingContext(t.Context(), "traceparent", "00-"+traceID+"-b7ad6b7169203331-01"), alicesReport)
	require.NoError(t, err)
	collector.Await(t, 4)
	require.NoError(t, s.Stop())
	harness.Eventually(t, func() error {
		var record struct{ TraceID string }
		err := w.api.Do(t.Context(), http.MethodGet, "/audit/"+got.id, nil, &record)
		assert.True(t, err != nil || record.TraceID == traceID, "the record has the trace id %q", record.TraceID)
		return err
	})
	require.NoError(t, w.control.Stop())

	names := map[string]string{"b7ad6b7169203331": "Envoy"}
	for _, span := range collector.Spans() {
		names[hex.EncodeToString(span.GetSpanId())] = span.GetName()
	}
	var calls []string
	for _, span := range collector.Spans() {
		assert.Equal(t, traceID, hex.EncodeToString(span.GetTraceId()))
		assert.NotContains(t, span.String(), "alice")
		calls = append(calls, strings.TrimSpace(names[hex.EncodeToString(span.GetParentSpanId())]+" > "+span.GetName()+" "+span.Text("portcullis.result")))
	}
	const check = "envoy.service.auth.v3.Authorization/Check"
	assert.ElementsMatch(t, []string{
		"Envoy > " + check, check + " > lookup redis miss", check + " > lookup control hit", "lookup control > portcullis.sync.v1.SyncService/Lookup",
	}, calls)
}

var (
	metricName  = regexp.MustCompile(`(?m)^# TYPE ((?:portcullis|privilege)_\w+)`)
	metricLabel = regexp.MustCompile(`(\w+)="([^"]*)"`)
	// unlistedLabels take their values from the code, the settings or HTTP.
	unlistedLabels = []string{"le", "quantile", "version", "issuer", "consumer", "task", "method", "code"}
)

func TestMetricsAreInTheManualAndNoLabelGrowsWithTraffic(t *testing.T) {
	t.Parallel()
	collector := tracingtest.Start(t, "")
	w := newWorld(t)
	s := w.startSidecar("measured", object{"tracing": object{"endpoint": collector.URL}, "audit": object{"file": "decisions.jsonl"}})
	series := func() []string {
		return regexp.MustCompile(`(?m)^[^#\s]+`).FindAllString(page(t, s.httpAddress, "/metrics"), -1)
	}
	before := series()

	s.expect(3, alicesReport, "role_permit")
	s.expect(1, request{user: "alice", path: "/news/embargoed/merger"}, "policy_deny")
	for series, want := range map[string]float64{
		`privilege_access_decisions_total{decision="PERMIT",engine="rbac"}`: 3,
		`privilege_access_decisions_total{decision="DENY",engine="abac"}`:   1,
		`privilege_decision_duration_seconds_count{engine="rbac"}`:          3,
		`privilege_cache_hit_ratio{cache_layer="l1"}`:                       0.75,
		`portcullis_breaker_open{target="control"}`:                         0,
	} {
		assert.InDelta(t, want, s.metric(series), 0, series)
	}
	assert.Subset(t, before, []string{"portcullis_sync_lag_seconds", "portcullis_audit_backlog_records"})

	const strangers = 30
	s.meetStrangers(strangers)
	for i := range strangers {
		assert.ErrorContains(t, w.api.Do(t.Context(), http.MethodGet, fmt.Sprint("/users/stranger", i), nil, nil), "404")
	}
	harness.Eventually(t, func() error {
		if stored := w.count("SELECT count(*) FROM privilege_audit"); stored < strangers {
			return fmt.Errorf("%d records are stored", stored)
		}
		return nil
	})
	assert.Equal(t, before, series())

	manual, err := os.ReadFile("../../docs/observability.md")
	require.NoError(t, err)
	listed := func(word string) bool { return regexp.MustCompile("`" + regexp.QuoteMeta(word) + "[`{]").Match(manual) }
	metrics := page(t, s.httpAddress, "/metrics") + page(t, w.control.HTTPAddress, "/metrics")
	assert.NotContains(t, metrics, "stranger")
	for _, name := range metricName.FindAllStringSubmatch(metrics, -1) {
		assert.True(t, listed(name[1]), "the manual lacks %s", name[1])
	}
	for _, label := range metricLabel.FindAllStringSubmatch(metrics, -1) {
		assert.True(t, slices.Contains(unlistedLabels, label[1]) || listed(label[2]), "the manual lacks %s", label[0])
	}
}

// awaitHealth requires all the while that the program stays live and ready.
func awaitHealth(t *testing.T, address string, want health.Status, of func(health.Components) health.Status) {
	t.Helper()
	harness.Eventually(t, func() error {
		for _, probe := range []string{"/healthz", "/actuator/health/liveness", "/actuator/health/readiness"} {
			page(t, address, probe)
		}
		var report health.Report
		text := page(t, address, "/actuator/health")
		require.NoError(t, json.Unmarshal([]byte(text), &report))
		if report.Status != health.Degraded || of(report.Components) != want {
			return fmt.Errorf("the report is %s", text)
		}
		return nil
	})
}

func TestDegradedProgramsStayLiveAndReady(t *testing.T) {
	t.Parallel()
	require.NoError(t, startSharedPostgres())
	link, err := faultproxy.Start(sharedPostgres.Address)
	require.NoError(t, err)
	t.Cleanup(link.Close)
	w := newWorldOn(t, &launch.Postgres{Address: link.Address()})
	s := w.startSidecar("degraded", nil)
	cache := func(c health.Components) health.Status { return c.Cache.Status }
	database := func(c health.Components) health.Status { return c.Database.Status }
	assert.Contains(t, page(t, s.httpAddress, "/actuator/health"), `{"status":"UP",`, "no traffic is not degraded")

	s.meetStrangers(100)
	awaitHealth(t, s.httpAddress, health.Degraded, cache)
	awaitHealth(t, w.control.HTTPAddress, health.Degraded, cache)

	link.Delay(110 * time.Millisecond)
	awaitHealth(t, w.control.HTTPAddress, health.Degraded, database)
	link.Mend()

	require.NoError(t, w.control.Stop())
	awaitHealth(t, s.httpAddress, health.Down, database)
}
