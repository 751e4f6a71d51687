package server

import (
	"io/fs"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

func TestASocketReplacesOnlyADeadSocket(t *testing.T) {
	t.Chdir(t.TempDir())
	config := settings.Listen{GRPC: "unix:authz.sock", SocketMode: 0o640}
	first, err := listenGRPC(config)
	require.NoError(t, err)
	info, err := os.Stat("authz.sock")
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o640), info.Mode().Perm())

	_, err = listenGRPC(config)
	assert.ErrorContains(t, err, "another process is listening")

	first.(*net.UnixListener).SetUnlinkOnClose(false)
	require.NoError(t, first.Close())
	second, err := listenGRPC(config)
	require.NoError(t, err)
	require.NoError(t, second.Close())

	require.NoError(t, os.WriteFile("authz.sock", []byte("precious"), 0o600))
	_, err = listenGRPC(config)
	assert.ErrorContains(t, err, "is not a socket")
	assert.FileExists(t, "authz.sock")

	_, err = listenGRPC(settings.Listen{GRPC: "unix:" + strings.Repeat("a", 200)})
	assert.ErrorContains(t, err, "longer than the system's limit")
}
