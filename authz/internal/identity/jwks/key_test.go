package jwks

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatAKeyMayVerify(t *testing.T) {
	key := newKey("k1")
	for name, test := range map[string]struct {
		members map[string]any
		want    error
	}{
		"plain":               {nil, nil},
		"for signatures":      {map[string]any{"use": "sig", "key_ops": []string{"verify"}, "alg": "ES256"}, nil},
		"no kid":              {map[string]any{"kid": ""}, nil},
		"flawed certificate":  {map[string]any{"x5t": "AAAA==", "x5c": []string{"AAAA"}}, nil},
		"for encryption":      {map[string]any{"use": "enc"}, ErrUnknownKey},
		"for wrapping":        {map[string]any{"key_ops": []string{"wrapKey"}}, ErrUnknownKey},
		"unreadable key_ops":  {map[string]any{"key_ops": "verify"}, ErrUnknownKey},
		"under another kid":   {map[string]any{"kid": "k2"}, ErrUnknownKey},
		"for other algorithm": {map[string]any{"alg": "ES384"}, ErrSignature},
	} {
		t.Run(name, func(t *testing.T) {
			parsed := must(parseDocument(setOf(published(key, test.members)), false))
			_, err := parsed.verify(signedBy(key))
			assert.Equal(t, test.want, err)
		})
	}
}

func TestUnusableKeysDoNotSpoilTheSet(t *testing.T) {
	key := newKey("k1")
	weak := jose.JSONWebKey{Key: must(rsa.GenerateKey(rand.Reader, 1024)).Public()} //nolint:gosec // It is meant to be refused.
	parsed := must(parseDocument(setOf(
		nil, "text", map[string]any{"kty": "future"}, map[string]any{"kty": "EC", "crv": "secp256k1"},
		weak, jose.JSONWebKey{Key: []byte("short")}, published(newKey("k1"), nil), published(key, nil),
	), true))
	assert.Len(t, parsed.skipped, 6)
	_, err := parsed.verify(signedBy(key))
	assert.NoError(t, err)
}

func TestPublishedSecretsAreNotUsed(t *testing.T) {
	text := setOf(newKey("private"), jose.JSONWebKey{Key: []byte(strings.Repeat("s", 32))})
	assert.Len(t, must(parseDocument(text, true)).keys, 2)
	assert.Empty(t, must(parseDocument(text, false)).keys)
}

func TestDocumentsThatAreNoKeySet(t *testing.T) {
	for _, text := range []string{"", "<html>", "null", "[]", "{}", `{"keys": null}`, `{"keys": {}}`, `{"keys": [], "keys": []}`} {
		_, err := parseDocument([]byte(text), true)
		require.ErrorContains(t, err, "not a JWK Set", text)
	}
	_, err := parseDocument(setOf(slices.Repeat([]any{nil}, maxKeys+1)...), true)
	assert.ErrorContains(t, err, "the limit is 256")
}

func TestChangingAKeysTraitsWithdrawsIt(t *testing.T) {
	key := newKey("k1")
	for _, members := range []map[string]any{{"kid": "k2"}, {"alg": "ES384"}, {"use": "enc"}} {
		keys := set{observer: quiet}
		load := func(members map[string]any) { keys.replace(must(parseDocument(setOf(published(key, members)), false))) }
		load(nil)
		used := must(keys.current.Load().verify(signedBy(key)))
		load(map[string]any{"use": "sig"})
		require.False(t, used.Withdrawn())
		load(members)
		assert.True(t, used.Withdrawn(), members)
	}
}

func TestFileEncodings(t *testing.T) {
	key := newKey("k1")
	text := "\ufeff" + string(setOf(published(key, nil))) + "\r\n"
	wide := must(binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(text))))
	for _, content := range [][]byte{[]byte(text), wide} {
		_, err := must(FromFile(writeFile(t, content), quiet)).Verify(t.Context(), signedBy(key))
		assert.NoError(t, err)
	}
}
