package servers

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
)

func loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }

// freePorts holds each port until it has them all, so that they differ.
func freePorts(ctx context.Context, count int) ([]int, error) {
	ports := make([]int, count)
	for i := range ports {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", loopback(0))
		if err != nil {
			return nil, err
		}
		defer func() { _ = listener.Close() }()
		ports[i] = int(netip.MustParseAddrPort(listener.Addr().String()).Port())
	}
	return ports, nil
}

// accepts returns a test of whether something listens at an address.
func accepts(address string) func(context.Context) bool {
	return func(ctx context.Context) bool {
		connection, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		return err == nil && connection.Close() == nil
	}
}

// answersOK returns a test of whether a URL answers 200.
func answersOK(url string) func(context.Context) bool {
	return func(ctx context.Context) bool {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, http.NoBody)
		if err != nil {
			return false
		}
		request.Close = true
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return false
		}
		defer func() { _ = response.Body.Close() }()
		return response.StatusCode == http.StatusOK
	}
}
