package passhash

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestVerify(t *testing.T) {
	hash := Hash("caf\u00e9 au lait")
	assert.True(t, strings.HasPrefix(hash, "$argon2id$v=19$m=19456,t=2,p=1$"), hash)
	assert.NotEqual(t, hash, Hash("caf\u00e9 au lait"), "salts differ")
	for password, want := range map[string]bool{"caf\u00e9 au lait": true, "cafe\u0301 au lait": true, "cafe au lait": false, "": false} {
		right, err := Verify(password, hash)
		require.NoError(t, err)
		assert.Equal(t, want, right, "%q", password)
	}
}

func TestNoHashMatchesNothing(t *testing.T) {
	right, err := Verify("", "")
	require.NoError(t, err)
	assert.False(t, right)
}

func TestDamagedHashIsAnError(t *testing.T) {
	hash := Hash("password")
	for _, damaged := range []string{
		"password", hash + "$", hash + "!", strings.Replace(hash, "argon2id", "argon2i", 1), strings.Replace(hash, "t=2", "t=0", 1),
		strings.Replace(hash, "p=1", "p=0", 1), strings.Replace(hash, "m=19456", "m=4000000000", 1),
	} {
		right, err := Verify("password", damaged)
		assert.Error(t, err, damaged)
		assert.False(t, right)
	}
}
