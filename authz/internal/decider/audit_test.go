package decider

import (
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/follow"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

func TestRecorderServesOnlyWhatIsSet(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer silent.Close()
	folder, log, registry := t.TempDir(), slog.New(slog.DiscardHandler), prometheus.NewRegistry()
	config := settings.Settings{StateDir: folder, Control: settings.Control{Address: silent.Addr().String(), CacheSize: 1 << 20}}
	model, err := follow.New(config, "test", log, registry)
	require.NoError(t, err)
	defer model.Close()

	idle, err := openRecorder(config, "test", model, log, registry)
	require.NoError(t, err)
	require.Nil(t, idle.forChecks())
	require.NoError(t, idle.Close())

	config.Audit = settings.Audit{File: filepath.Join(folder, "audit.jsonl"), Deliver: true, SpoolSize: 1 << 20, SamplePermits: 1}
	both, err := openRecorder(config, "test", model, log, registry)
	require.NoError(t, err)
	both.forChecks().Write(&audit.Record{Time: time.Now(), Resource: "/accounts/42"})
	require.NoError(t, both.Close())
	for _, pattern := range []string{"audit.jsonl", "spool/*.segment"} {
		paths, err := filepath.Glob(filepath.Join(folder, pattern))
		require.NoError(t, err)
		require.Len(t, paths, 1, pattern)
		content, err := os.ReadFile(paths[0])
		require.NoError(t, err)
		require.Contains(t, string(content), "/accounts/42")
	}
}
