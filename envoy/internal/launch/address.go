package launch

import (
	"errors"
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
)

// The range lies below the kernel's own, even with Redis Cluster's second port, which is 10,000
// higher. So no outgoing connection takes a port while its server starts or restarts.
const (
	firstPort = 12000
	portCount = 10000
)

var handedOut sync.Map

// FreeAddress returns a loopback address that nothing listens on, and never the same one twice.
func FreeAddress() (string, error) {
	for range portCount {
		address := "127.0.0.1:" + strconv.Itoa(firstPort+rand.IntN(portCount)) //nolint:gosec // It only spreads parallel runs.
		if _, taken := handedOut.LoadOrStore(address, true); taken {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", errors.New("found no free loopback port")
}

// orFree replaces an empty address with a free one.
func orFree(address string) (string, error) {
	if address == "" {
		return FreeAddress()
	}
	return address, nil
}

func portOf(address string) string {
	_, port, _ := net.SplitHostPort(address) // the server refuses an empty port
	return port
}
