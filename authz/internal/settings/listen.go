package settings

import (
	"fmt"
	"net"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const unixScheme = "unix:"

// GRPCEndpoint returns GRPC as the arguments of net.Listen. network is "tcp" or
// "unix".
func (l Listen) GRPCEndpoint() (network, address string) {
	if path, found := strings.CutPrefix(l.GRPC, unixScheme); found {
		return "unix", strings.TrimPrefix(path, "//")
	}
	if strings.HasPrefix(l.GRPC, "/") {
		return "unix", l.GRPC
	}
	return "tcp", l.GRPC
}

func checkGRPCAddress(text string) error {
	network, address := Listen{GRPC: text}.GRPCEndpoint()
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

func (l Listen) validate() error {
	// The system's own complaint would be just "invalid argument".
	const maxSocketPath = len(unix.RawSockaddrUnix{}.Path) - 1
	if network, path := l.GRPCEndpoint(); network == "unix" && len(path) > maxSocketPath {
		return fmt.Errorf("listen.grpc: the socket's path %s is longer than the system's limit of %d bytes", path, maxSocketPath)
	}
	if l.GRPC == l.HTTP && !strings.HasSuffix(l.HTTP, ":0") {
		return fmt.Errorf("listen.grpc and listen.http are both %s; give each its own port", l.HTTP)
	}
	if (l.Pprof == l.HTTP || l.Pprof == l.GRPC) && !strings.HasSuffix(l.Pprof, ":0") {
		return fmt.Errorf("listen.pprof is %s, like another listener; give it its own port", l.Pprof)
	}
	return nil
}
