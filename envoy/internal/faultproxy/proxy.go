// Package faultproxy is a loopback TCP proxy that misbehaves as a network can: it delays traffic,
// holds it back, loses it without a word, or refuses connections.
package faultproxy

import (
	"net"
	"sync"
	"time"
)

// Proxy forwards each connection to one target. It is safe for concurrent use.
type Proxy struct {
	listener net.Listener
	target   string
	running  sync.WaitGroup

	mu       sync.Mutex
	links    map[*link]struct{}
	refusing bool
	delay    time.Duration
	holds    map[*Hold]struct{}
	fatal    []byte // a connection on which a client sends this goes silent
	silenced int
}

// Start listens on a free loopback port. The target need not be up yet.
func Start(target string) (*Proxy, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &Proxy{listener: listener, target: target, links: map[*link]struct{}{}, holds: map[*Hold]struct{}{}}
	p.running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.running.Go(func() { p.serve(client) })
		}
	})
	return p, nil
}

// Address is what clients connect to.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// Close ends every connection and waits for the proxy's goroutines.
func (p *Proxy) Close() {
	p.listener.Close()
	p.Cut()
	p.running.Wait()
}

// Cut closes every connection, and each new one, until Mend.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.refusing = true
	for link := range p.links {
		link.close()
	}
}

// Mend lets new connections work again after Cut or SilenceAfter.
func (p *Proxy) Mend() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.refusing, p.fatal = false, nil
}

// Delay makes the target's answers late by d from now on. They stay in order.
func (p *Proxy) Delay(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.delay = d
}

// Silence makes the connections that are open now lose all traffic for good, while they stay open.
// Neither side learns that the other has closed. New connections work.
func (p *Proxy) Silence() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for link := range p.links {
		link.silent.Store(true)
	}
}

// SilenceAfter is Silence for each connection on which a client sends text from now on. The
// target's next answer, and only that, still gets through, so the client believes that all is well.
func (p *Proxy) SilenceAfter(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fatal = []byte(text)
}

// Silenced counts the connections that SilenceAfter has caught.
func (p *Proxy) Silenced() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.silenced
}
