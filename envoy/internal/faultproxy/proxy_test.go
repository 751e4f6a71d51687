package faultproxy

import (
	"bufio"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func proxyToEcho(t *testing.T) *Proxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer connection.Close()
				_, _ = io.Copy(connection, connection) // ends when the proxy hangs up
			}()
		}
	}()
	proxy, err := Start(listener.Addr().String())
	require.NoError(t, err)
	t.Cleanup(proxy.Close)
	return proxy
}

type client struct {
	net.Conn
	t *testing.T
}

func connect(t *testing.T, proxy *Proxy) client {
	t.Helper()
	connection, err := net.Dial("tcp", proxy.Address())
	require.NoError(t, err)
	t.Cleanup(func() { connection.Close() })
	return client{connection, t}
}

func (c client) send(line string) client {
	_, err := io.WriteString(c, line+"\n")
	require.NoError(c.t, err)
	return c
}

func (c client) receive(patience time.Duration) (string, error) {
	require.NoError(c.t, c.SetReadDeadline(time.Now().Add(patience)))
	return bufio.NewReader(c).ReadString('\n')
}

func (c client) expect(want string) {
	c.t.Helper()
	line, err := c.receive(time.Minute)
	require.NoError(c.t, err)
	assert.Equal(c.t, want+"\n", line)
}

func (c client) expectSilence() {
	c.t.Helper()
	_, err := c.receive(100 * time.Millisecond)
	assert.ErrorIs(c.t, err, os.ErrDeadlineExceeded)
}

func TestHoldStopsOnlyTheMatchingConnection(t *testing.T) {
	proxy := proxyToEcho(t)
	hold := proxy.Hold("secret")
	held := connect(t, proxy).send("a secret")
	<-hold.Caught
	connect(t, proxy).send("other").expect("other")
	held.expectSilence()
	hold.Release()
	held.expect("a secret")
}

func TestSilenceLosesTrafficOnOpenConnections(t *testing.T) {
	proxy := proxyToEcho(t)
	old := connect(t, proxy)
	old.send("one").expect("one")
	proxy.Silence()
	old.send("two").expectSilence()
	connect(t, proxy).send("three").expect("three")
}

func TestSilenceAfterLetsOneAnswerThrough(t *testing.T) {
	proxy := proxyToEcho(t)
	proxy.SilenceAfter("listen")
	listener, other := connect(t, proxy), connect(t, proxy)
	listener.send("listen").expect("listen")
	listener.send("ping").expectSilence()
	other.send("ping").expect("ping")
	other.send("ping").expect("ping")
	assert.Equal(t, 1, proxy.Silenced())
}

func TestCutClosesOldAndNewConnections(t *testing.T) {
	proxy := proxyToEcho(t)
	old := connect(t, proxy)
	old.send("one").expect("one")
	proxy.Cut()
	for _, cut := range []client{old, connect(t, proxy)} {
		_, err := cut.receive(time.Minute)
		assert.ErrorIs(t, err, io.EOF)
	}
	proxy.Mend()
	connect(t, proxy).send("two").expect("two")
}

func TestDelayKeepsAnAnswerBack(t *testing.T) {
	proxy := proxyToEcho(t)
	proxy.Delay(time.Hour)
	connect(t, proxy).send("late").expectSilence()
	proxy.Delay(time.Millisecond)
	connect(t, proxy).send("soon").expect("soon")
}
