// Package jwks keeps one issuer's verification keys current, from a file or
// over HTTP, and verifies signatures with them.
package jwks

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/go-jose/go-jose/v4"
)

// The errors of Verify.
var (
	ErrSignature   = errors.New("the signature does not verify")
	ErrUnknownKey  = errors.New("the issuer has no such key")
	ErrUnavailable = errors.New("the issuer's keys cannot be fetched")
)

// Keys is an issuer's changing set of keys.
type Keys interface {
	// Verify returns the key that made the signature. The caller must have
	// restricted the token's algorithm.
	Verify(ctx context.Context, token *jose.JSONWebSignature) (*Key, error)
	// Len counts the keys in force.
	Len() int
	// Run keeps the keys current until ctx ends.
	Run(ctx context.Context)
	// Tried is closed once the first attempt to load keys has ended.
	Tried() <-chan struct{}
}

// Observer hears about attempts to load keys.
type Observer struct {
	Log    *slog.Logger
	Loaded func(ok bool)
}

// set holds the keys in force. Any goroutine may read it; one at a time loads it.
type set struct {
	observer Observer
	// current is nil until a load succeeds.
	current atomic.Pointer[document]
	// failure is the last load's error, kept so that a repeat is not logged.
	failure string
}

// Len counts the keys in force.
func (s *set) Len() int {
	if current := s.current.Load(); current != nil {
		return len(current.keys)
	}
	return 0
}

// replace puts next in force. An unchanged key keeps its Key, so that what it
// verified stays verified.
func (s *set) replace(next document) {
	previous := s.current.Load()
	var old document
	if previous != nil {
		old = *previous
	}
	ids := make([]string, len(next.keys))
	for i, key := range next.keys {
		ids[i] = key.id
		if same := slices.IndexFunc(old.keys, func(k *Key) bool { return k.traits == key.traits }); same >= 0 {
			next.keys[i] = old.keys[same]
		}
	}
	changed := previous == nil || !slices.Equal(old.keys, next.keys) || !slices.Equal(old.skipped, next.skipped)
	if changed {
		for _, key := range old.keys {
			if !slices.Contains(next.keys, key) {
				key.withdrawn.Store(true)
			}
		}
		s.current.Store(&next)
	}

	switch {
	case changed && len(next.keys) == 0:
		s.observer.Log.Warn("the issuer has no usable key, so its tokens are refused", "skipped", next.skipped)
	case changed || s.failure != "":
		s.observer.Log.Info("loaded the issuer's keys", "kids", ids, "skipped", next.skipped)
	}
	s.failure = ""
	s.observer.Loaded(true)
}

func (s *set) fail(err error) {
	if err.Error() != s.failure {
		s.failure = err.Error()
		s.observer.Log.Warn("cannot load the issuer's keys; those in force are kept", "kept", s.Len(), "error", err)
	}
	s.observer.Loaded(false)
}

// verify tries each key that the token's kid and alg allow. A key's Go type
// selects go-jose's verifier, so a public key never serves as an HMAC secret.
func (d *document) verify(token *jose.JSONWebSignature) (*Key, error) {
	if d == nil {
		return nil, ErrUnavailable
	}
	header := token.Signatures[0].Protected
	known := header.KeyID == ""
	for _, key := range d.keys {
		if header.KeyID != "" && key.id != "" && key.id != header.KeyID {
			continue
		}
		known = known || key.id == header.KeyID
		if key.algorithm != "" && key.algorithm != header.Algorithm {
			continue
		}
		if _, err := token.Verify(key.material); err == nil {
			return key, nil
		}
	}
	if known {
		return nil, ErrSignature
	}
	return nil, ErrUnknownKey
}
