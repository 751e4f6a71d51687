package server

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

// listen gives a Unix socket the mode.
func listen(endpoint string, mode fs.FileMode) (net.Listener, error) {
	network, address := settings.Endpoint(endpoint)
	if network != "unix" || strings.HasPrefix(address, "@") {
		return net.Listen(network, address)
	}
	if longest := len(syscall.RawSockaddrUnix{}.Path) - 1; len(address) > longest {
		return nil, fmt.Errorf("the socket path %s is longer than the system's limit of %d bytes", address, longest)
	}
	if err := removeStaleSocket(address); err != nil {
		return nil, err
	}
	listener, err := net.Listen(network, address)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(address, mode); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// removeStaleSocket clears what a killed sidecar left, and nothing else.
func removeStaleSocket(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return fmt.Errorf("%s exists and is not a socket", path)
	}
	connection, err := net.Dial("unix", path)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(path)
	}
	if err != nil {
		return err
	}
	return errors.Join(fmt.Errorf("another process is listening on %s", path), connection.Close())
}

// isLocal reports whether only this host can reach a listener.
func isLocal(listener net.Listener) bool {
	address, isTCP := listener.Addr().(*net.TCPAddr)
	return !isTCP || address.IP.IsLoopback()
}
