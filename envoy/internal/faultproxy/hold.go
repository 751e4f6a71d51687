package faultproxy

import (
	"bytes"
	"sync"
)

// Hold keeps answers back until it is released.
type Hold struct {
	// Caught is closed once an answer is waiting.
	Caught <-chan struct{}

	proxy    *Proxy
	text     []byte
	catch    func()
	released chan struct{}
}

// Hold stops each connection at the first of the target's answers that contains text, which may be
// empty. Requests still reach the target, and other connections go on. The text is looked for in
// what one read returns, which on loopback is all of a short message.
func (p *Proxy) Hold(text string) *Hold {
	caught := make(chan struct{})
	hold := &Hold{Caught: caught, proxy: p, text: []byte(text), catch: sync.OnceFunc(func() { close(caught) }), released: make(chan struct{})}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.holds[hold] = struct{}{}
	return hold
}

// Release delivers what was held, and holds nothing more.
func (h *Hold) Release() {
	h.proxy.mu.Lock()
	defer h.proxy.mu.Unlock()
	if _, holding := h.proxy.holds[h]; holding {
		delete(h.proxy.holds, h)
		close(h.released)
	}
}

func (p *Proxy) holdFor(answer []byte) *Hold {
	p.mu.Lock()
	defer p.mu.Unlock()
	for hold := range p.holds {
		if bytes.Contains(answer, hold.text) {
			hold.catch()
			return hold
		}
	}
	return nil
}
