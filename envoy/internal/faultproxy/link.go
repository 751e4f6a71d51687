package faultproxy

import (
	"bytes"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	readSize     = 64 << 10
	answersAhead = 256 // reads that can be on their way at once
)

// link is one client's connection and the proxy's own to the target.
type link struct {
	client, target net.Conn
	doomed         atomic.Bool // goes silent after the next answer
	silent         atomic.Bool
	closed         chan struct{}
	close          func()
}

type answer struct {
	data []byte
	due  time.Time
}

func (p *Proxy) serve(client net.Conn) {
	target, err := net.Dial("tcp", p.target)
	if err != nil {
		client.Close()
		return
	}
	l := &link{client: client, target: target, closed: make(chan struct{})}
	l.close = sync.OnceFunc(func() {
		close(l.closed)
		client.Close()
		target.Close()
	})
	p.mu.Lock()
	p.links[l] = struct{}{}
	if p.refusing {
		l.close()
	}
	p.mu.Unlock()

	answers := make(chan answer, answersAhead)
	p.running.Go(func() { p.forwardRequests(l) })
	p.running.Go(func() { p.readAnswers(l, answers) })
	p.deliverAnswers(l, answers)

	<-l.closed
	p.mu.Lock()
	delete(p.links, l)
	p.mu.Unlock()
}

// hangUp passes on that one side has gone, which a silent link never does.
func (l *link) hangUp() {
	if !l.silent.Load() {
		l.close()
	}
}

func (p *Proxy) forwardRequests(l *link) {
	defer l.hangUp()
	buffer := make([]byte, readSize)
	for {
		n, err := l.client.Read(buffer)
		if err != nil {
			return
		}
		if l.silent.Load() {
			continue
		}
		p.mu.Lock()
		if p.fatal != nil && bytes.Contains(buffer[:n], p.fatal) && !l.doomed.Swap(true) {
			p.silenced++
		}
		p.mu.Unlock()
		if _, err := l.target.Write(buffer[:n]); err != nil {
			return
		}
	}
}

func (p *Proxy) readAnswers(l *link, answers chan<- answer) {
	defer close(answers)
	buffer := make([]byte, readSize)
	for {
		n, err := l.target.Read(buffer)
		if err != nil {
			return
		}
		if l.silent.Load() {
			continue
		}
		l.silent.CompareAndSwap(false, l.doomed.Load())
		p.mu.Lock()
		due := time.Now().Add(p.delay)
		p.mu.Unlock()
		select {
		case answers <- answer{data: bytes.Clone(buffer[:n]), due: due}:
		case <-l.closed:
			return
		}
	}
}

func (p *Proxy) deliverAnswers(l *link, answers <-chan answer) {
	defer l.hangUp()
	for answer := range answers {
		if wait := time.Until(answer.due); wait > 0 {
			select {
			case <-time.After(wait):
			case <-l.closed:
				return
			}
		}
		if hold := p.holdFor(answer.data); hold != nil {
			select {
			case <-hold.released:
			case <-l.closed:
				return
			}
		}
		if _, err := l.client.Write(answer.data); err != nil {
			return
		}
	}
}
