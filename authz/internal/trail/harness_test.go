package trail

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/authz/internal/statedir"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// machine is what the lives of one sidecar have in common.
type machine struct {
	stateDir, counters string
	audit              settings.Audit
	pace               pace
	persist            time.Duration
}

func newMachine(t testing.TB) *machine {
	counters, err := os.MkdirTemp(sharedMemory, "portcullis-test-")
	if err != nil {
		t.Skipf("no shared memory: %v", err)
	}
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(counters)) })
	return machineAt(t.TempDir(), counters)
}

func machineAt(stateDir, counters string) *machine {
	const soon = 4 * time.Millisecond
	return &machine{
		stateDir: stateDir, counters: counters, audit: settings.Audit{SpoolSize: 256 << 20, SamplePermits: 1},
		pace: pace{flush: soon, sync: 5 * soon, poll: 5 * soon, longestRetry: 5 * soon, call: time.Minute, lastCall: time.Minute, grace: time.Minute},
	}
}

func (m *machine) files(t *testing.T, pattern string) []string {
	return glob(t, filepath.Join(m.stateDir, "spool", pattern))
}

func (m *machine) requireTidy(t *testing.T) {
	t.Helper()
	require.Empty(t, m.files(t, "*"))
	require.Empty(t, glob(t, filepath.Join(m.counters, "*")))
}

func glob(t *testing.T, pattern string) []string {
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	return paths
}

type sidecar struct {
	*Trail
	t        testing.TB
	registry *prometheus.Registry
	stop     func()
}

func (m *machine) start(t testing.TB, address string) *sidecar {
	t.Helper()
	dir, err := statedir.Open(m.stateDir)
	require.NoError(t, err)
	id, err := dir.ID()
	require.NoError(t, err)
	s := &sidecar{t: t, registry: prometheus.NewRegistry()}
	s.Trail, err = open(Options{
		Audit: m.audit, Control: settings.Control{Address: address, Token: "sesame"}, Dir: dir, Persist: m.persist,
		Identity: func() (string, string) { return id, "edge-1" }, Log: slog.New(slog.DiscardHandler), Registerer: s.registry,
	}, m.pace, m.counters)
	require.NoError(t, err)
	s.stop = sync.OnceFunc(func() {
		require.NoError(t, s.Close(context.Background()))
		require.NoError(t, dir.Close())
	})
	t.Cleanup(func() { s.stop() })
	return s
}

func (s *sidecar) metric(name string) float64 {
	families, err := s.registry.Gather()
	require.NoError(s.t, err)
	for _, family := range families {
		if family.GetName() == "portcullis_audit_"+name {
			return family.GetMetric()[0].GetCounter().GetValue() + family.GetMetric()[0].GetGauge().GetValue()
		}
	}
	require.FailNow(s.t, "no such metric", name)
	return 0
}

func permit(number int) *audit.Record {
	return &audit.Record{
		ID: uuid.NewString(), Time: time.Now(), User: "ana", Groups: []string{"staff", "tellers"}, Source: "jwt",
		Service: "accounts", Host: "api.example.test", Resource: "/accounts/" + strconv.Itoa(number), Action: "GET",
		Decision: pdp.Decision{Verdict: pdp.Permit, Code: pdp.CodeRolePermit, Reason: "RBAC: Role teller", Role: "teller", Permission: "read-accounts"},
		Status:   200, ClientAddress: "203.0.113.7", UserAgent: "curl/8.14.1", RequestID: "6f1c2a0e-58c1-4f0b-9d55-0b1f6e3c7a42",
		Duration: 5 * time.Microsecond, Revision: 7,
	}
}

// write records the permits with the numbers from first to just before end.
func (s *sidecar) write(first, end int) {
	for number := first; number < end; number++ {
		s.Write(permit(number))
	}
}

func (s *sidecar) awaitSpooled() {
	eventually(s.t, func() bool { return s.spooler.mark.Load().end == s.collector.count() })
}

func requireInOrder(t *testing.T, decisions []*syncv1.Decision, count int) {
	t.Helper()
	require.Len(t, decisions, count)
	for number, decision := range decisions {
		require.Equal(t, "/accounts/"+strconv.Itoa(number), decision.GetResource())
	}
}
