// Package passhash hashes passwords with argon2id, in the PHC string format.
package passhash

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	saltBytes = 16
	keyBytes  = 32

	prefix     = "$argon2id$v=19$"
	costFormat = "m=%d,t=%d,p=%d"

	// A stored hash names its own cost, which must not be able to exhaust the server.
	maxMemoryKiB = 256 << 10
	maxPasses    = 16
)

type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

var (
	currentCost  = cost{memoryKiB: 19 << 10, passes: 2, lanes: 1}
	encoding     = base64.RawStdEncoding
	errMalformed = errors.New("the stored password hash is not argon2id within the supported cost")
)

// Hash returns a salted hash to store.
func Hash(password string) string {
	salt := make([]byte, saltBytes)
	rand.Read(salt)
	return prefix + fmt.Sprintf(costFormat, currentCost.memoryKiB, currentCost.passes, currentCost.lanes) +
		"$" + encoding.EncodeToString(salt) + "$" + encoding.EncodeToString(currentCost.derive(password, salt))
}

// Verify reports whether password has the given hash. An empty hash matches
// nothing, and takes as long as a real one.
func Verify(password, hash string) (bool, error) {
	if hash == "" {
		Hash(password)
		return false, nil
	}
	rest, known := strings.CutPrefix(hash, prefix)
	parts := strings.Split(rest, "$")
	if !known || len(parts) != 3 {
		return false, errMalformed
	}
	var c cost
	_, costErr := fmt.Sscanf(parts[0], costFormat, &c.memoryKiB, &c.passes, &c.lanes)
	salt, saltErr := encoding.DecodeString(parts[1])
	key, keyErr := encoding.DecodeString(parts[2])
	if errors.Join(costErr, saltErr, keyErr) != nil || c.memoryKiB > maxMemoryKiB || c.passes < 1 || c.passes > maxPasses || c.lanes < 1 {
		return false, errMalformed
	}
	return subtle.ConstantTimeCompare(c.derive(password, salt), key) == 1, nil
}

// derive normalizes first, because keyboards differ in how they compose accents.
func (c cost) derive(password string, salt []byte) []byte {
	return argon2.IDKey([]byte(norm.NFC.String(password)), salt, c.passes, c.memoryKiB, c.lanes, keyBytes)
}
