package server

import (
	"io/fs"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestASocketReplacesOnlyADeadSocket(t *testing.T) {
	t.Chdir(t.TempDir())
	const socket, mode = "unix:authz.sock", 0o640
	first, err := listen(socket, mode)
	require.NoError(t, err)
	info, err := os.Stat("authz.sock")
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o640), info.Mode().Perm())

	_, err = listen(socket, mode)
	assert.ErrorContains(t, err, "another process is listening")

	first.(*net.UnixListener).SetUnlinkOnClose(false)
	require.NoError(t, first.Close())
	second, err := listen(socket, mode)
	require.NoError(t, err)
	require.NoError(t, second.Close())

	require.NoError(t, os.WriteFile("authz.sock", []byte("precious"), 0o600))
	_, err = listen(socket, mode)
	assert.ErrorContains(t, err, "is not a socket")
	assert.FileExists(t, "authz.sock")

	_, err = listen("unix:"+strings.Repeat("a", 200), mode)
	assert.ErrorContains(t, err, "longer than the system's limit")
}
