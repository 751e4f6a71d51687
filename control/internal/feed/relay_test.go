package feed

import (
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// relay stands between a client and a test's server, and can stall what passes without closing anything.
type relay struct {
	url    string
	frozen atomic.Bool
}

func startRelay(t *testing.T, target string) *relay {
	t.Helper()
	parsed, err := url.Parse(target)
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	server := parsed.Host
	parsed.Host = listener.Addr().String()
	r := &relay{url: parsed.String()}
	var copying sync.WaitGroup
	t.Cleanup(func() {
		r.frozen.Store(false)
		_ = listener.Close()
		copying.Wait()
	})
	copying.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", server)
			if err != nil {
				_ = near.Close()
				continue
			}
			go r.pass(near, far)
			go r.pass(far, near)
		}
	})
	return r
}

func (r *relay) pass(from, to net.Conn) {
	defer to.Close()
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		for r.frozen.Load() {
			time.Sleep(10 * time.Millisecond)
		}
		if _, writeErr := to.Write(buffer[:n]); err != nil || writeErr != nil {
			return
		}
	}
}
