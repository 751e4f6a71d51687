package main

import (
	"net"
	"strconv"
)

// The ports that the YAML files name, and control's default for HTTP.
const (
	envoyPort       = 10000
	envoyAdminPort  = 9901
	sidecarGRPCPort = 9191
	sidecarHTTPPort = 9192
	portalGRPCPort  = 9193
	portalHTTPPort  = 9194
	applicationPort = 8081
	issuerPort      = 8082
	controlHTTPPort = 8080
	controlGRPCPort = 9090
	redisPort       = 6380
)

// ports maps each preferred port to a listener on it or, if it was busy, on a free one. A port
// that a child process is to use stays held until just before that process starts.
type ports map[int]net.Listener

// reservePorts takes free ports only, unless usual is set. Demos that start together would
// otherwise take a preferred port from one another between its release and its use.
func reservePorts(usual bool) (ports, error) {
	reserved := ports{}
	for _, preferred := range []int{
		envoyPort, envoyAdminPort, sidecarGRPCPort, sidecarHTTPPort, portalGRPCPort, portalHTTPPort,
		applicationPort, issuerPort, controlHTTPPort, controlGRPCPort, redisPort,
	} {
		first := "127.0.0.1:0"
		if usual {
			first = "127.0.0.1:" + strconv.Itoa(preferred)
		}
		listener, err := net.Listen("tcp", first)
		if err != nil {
			listener, err = net.Listen("tcp", "127.0.0.1:0")
		}
		if err != nil {
			return nil, err
		}
		reserved[preferred] = listener
	}
	return reserved, nil
}

func (p ports) release(preferred ...int) {
	for _, port := range preferred {
		_ = p[port].Close() // if the port stays busy, the child says so
	}
}

func (p ports) actual(preferred int) int { return p[preferred].Addr().(*net.TCPAddr).Port }

func (p ports) address(preferred int) string { return p[preferred].Addr().String() }

func (p ports) url(preferred int) string { return "http://" + p.address(preferred) }
