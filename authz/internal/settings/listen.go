package settings

import (
	"fmt"
	"net"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const unixScheme = "unix:"

// Endpoint returns an address from the settings as the arguments of net.Listen.
// network is "tcp" or "unix".
func Endpoint(text string) (network, address string) {
	if path, found := strings.CutPrefix(text, unixScheme); found {
		return "unix", strings.TrimPrefix(path, "//")
	}
	if strings.HasPrefix(text, "/") {
		return "unix", text
	}
	return "tcp", text
}

// CheckEndpoint refuses text that is neither host:port nor a Unix socket.
func CheckEndpoint(text string) error {
	network, address := Endpoint(text)
	switch {
	case network == "tcp":
		if err := checkTCPAddress(address); err != nil {
			return fmt.Errorf("%w; for a Unix socket write unix:PATH", err)
		}
	case address == "":
		return fmt.Errorf("%q has no path", text)
	case strings.HasPrefix(text, unixScheme+"//") && address[0] != '/':
		return fmt.Errorf("%.60q is ambiguous; write unix:/absolute/path or unix:relative/path", text)
	case address[0] == '@':
		return fmt.Errorf("%.60q is an abstract socket, which socket_mode cannot protect; give a path", text)
	}
	return nil
}

func checkTCPAddress(text string) error {
	host, port, err := net.SplitHostPort(text)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil || strings.ContainsAny(host, "/ ") {
		return fmt.Errorf("expected a host and a port, as in 127.0.0.1:9191, found %.60q", text)
	}
	return nil
}

type listener struct{ key, address string }

func (l Listen) all() []listener {
	return []listener{{"listen.grpc", l.GRPC}, {"listen.http", l.HTTP}, {"listen.http_checks", l.HTTPChecks}, {"listen.pprof", l.Pprof}}
}

// sameEndpoint is false for port 0, where the kernel picks another each time.
func sameEndpoint(a, b string) bool {
	_, first := Endpoint(a)
	_, second := Endpoint(b)
	return first == second && first != "" && !strings.HasSuffix(first, ":0")
}

func checkSocketPath(key, text string) error {
	// The system's own complaint would be just "invalid argument".
	const maxSocketPath = len(unix.RawSockaddrUnix{}.Path) - 1
	if network, path := Endpoint(text); network == "unix" && len(path) > maxSocketPath {
		return fmt.Errorf("%s: the socket's path %s is longer than the system's limit of %d bytes", key, path, maxSocketPath)
	}
	return nil
}

func (l Listen) validate() error {
	all := l.all()
	for i, one := range all {
		if err := checkSocketPath(one.key, one.address); err != nil {
			return err
		}
		for _, earlier := range all[:i] {
			if sameEndpoint(earlier.address, one.address) {
				return fmt.Errorf("%s and %s are both %s; give each its own port", earlier.key, one.key, one.address)
			}
		}
	}
	return nil
}

func (s Shutdown) validate(own Listen) error {
	for _, address := range s.WaitFor {
		if err := checkSocketPath("shutdown.wait_for", address); err != nil {
			return err
		}
		for _, one := range own.all() {
			if sameEndpoint(one.address, address) {
				return fmt.Errorf("shutdown.wait_for: %s is the sidecar's own %s; give the address of Envoy's admin interface", address, one.key)
			}
		}
	}
	return nil
}
