package syncv1

import (
	"crypto/ed25519"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOpenNeedsATrustedKeyTheSameBytesAndTheSameType(t *testing.T) {
	oldPublic, oldKey, _ := ed25519.GenerateKey(nil)
	newPublic, newKey, _ := ed25519.GenerateKey(nil)
	stranger, _, _ := ed25519.GenerateKey(nil)
	signed, err := Sign(&Record{Key: "u:alice"}, newKey, oldKey)
	require.NoError(t, err)

	for _, key := range [][]byte{oldPublic, newPublic} {
		var record Record
		require.NoError(t, signed.Open(&record, [][]byte{nil, stranger, key}))
		assert.Equal(t, "u:alice", record.GetKey())
	}
	assert.Error(t, signed.Open(new(Record), [][]byte{stranger}))
	assert.Error(t, signed.Open(new(Position), [][]byte{newPublic}))
	assert.Error(t, (*Signed)(nil).Open(new(Record), [][]byte{newPublic}))
	signed.Payload[len(signed.Payload)-1]++
	assert.Error(t, signed.Open(new(Record), [][]byte{newPublic}))
}

func TestPublicKeysRoundTrip(t *testing.T) {
	public, _, _ := ed25519.GenerateKey(nil)
	parsed, err := ParsePublicKey(FormatPublicKey(public))
	require.NoError(t, err)
	assert.Equal(t, []byte(public), parsed)
	_, err = ParsePublicKey("c2hvcnQ=")
	assert.ErrorContains(t, err, "32 bytes in base64")
}

// Stored changes and older sidecars depend on this value.
func TestHashKeyIsXXH64(t *testing.T) {
	assert.Equal(t, uint64(0xef46db3751d8e999), HashKey(""))
}
