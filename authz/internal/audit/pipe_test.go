package audit

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/require"
)

func namedPipe(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	return path
}

// attachReader opens for writing too, so that a read waits for the log.
func attachReader(t *testing.T, path string) *os.File {
	t.Helper()
	reader, err := os.OpenFile(filepath.Clean(path), os.O_RDWR, 0)
	require.NoError(t, err)
	t.Cleanup(func() { _ = reader.Close() })
	return reader
}

func readLine(t *testing.T, reader *os.File) string {
	t.Helper()
	_ = reader.SetReadDeadline(time.Now().Add(time.Minute)) // Not every system has deadlines on a named pipe.
	text, err := bufio.NewReader(reader).ReadString('\n')
	require.NoError(t, err)
	return text
}

func TestNamedPipeWaitsForEachReader(t *testing.T) {
	path := namedPipe(t)
	log := open(t, path)
	log.Write(&Record{ID: "1"})
	awaitFailure(t, log)
	reader := attachReader(t, path)
	require.Equal(t, line("1"), readLine(t, reader))

	require.NoError(t, reader.Close())
	failures := testutil.ToFloat64(log.trouble.failed)
	log.Write(&Record{ID: "2"})
	eventually(t, func() bool { return testutil.ToFloat64(log.trouble.failed) > failures })
	require.Equal(t, line("2"), readLine(t, attachReader(t, path)))
}

func TestCloseGivesUpOnAPipeThatNobodyDrains(t *testing.T) {
	path := namedPipe(t)
	attachReader(t, path)
	log := open(t, path)
	for range 5000 {
		log.Write(typicalRecord())
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorContains(t, log.Close(ended), "records were lost")
	<-log.writer.done
}

func TestStdoutTargets(t *testing.T) {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	original := os.Stdout
	os.Stdout = writer
	defer func() { os.Stdout, _, _ = original, reader.Close(), writer.Close() }()
	for _, target := range []string{"stdout", "-", "/dev/stdout"} {
		log := open(t, target)
		log.Write(&Record{ID: target})
		closeLog(t, log)
		require.Equal(t, line(target), readLine(t, reader))
	}
}

func TestProcessSurvivesLosingTheReaderOfStdout(t *testing.T) {
	const childVariable, survived = "AUDIT_TEST_CHILD", 42
	if os.Getenv(childVariable) != "" {
		log := open(t, "stdout")
		log.Write(&Record{})
		awaitFailure(t, log)
		os.Exit(survived)
	}
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, reader.Close())
	defer func() { _ = writer.Close() }()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env, child.Stdout = append(os.Environ(), childVariable+"=1"), writer
	var exit *exec.ExitError
	require.ErrorAs(t, child.Run(), &exit)
	require.Equal(t, survived, exit.ExitCode())
}
