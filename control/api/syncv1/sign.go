// Package syncv1 is the protocol between control and its sidecars.
package syncv1

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"
)

// Sign serializes a message and signs it with each key.
func Sign(message proto.Message, keys ...ed25519.PrivateKey) (*Signed, error) {
	payload, err := proto.Marshal(message)
	if err != nil {
		return nil, err
	}
	signed, text := &Signed{Payload: payload}, signedText(message, payload)
	for _, key := range keys {
		signed.Signatures = append(signed.Signatures, ed25519.Sign(key, text))
	}
	return signed, nil
}

// MaxKeys is how many signing keys can be in use at once. It bounds the work of a forged message.
const MaxKeys = 8

var errSignature = errors.New("no signature is by a trusted key")

// Open fills message if one of the keys signed it, as a message of that type.
func (s *Signed) Open(message proto.Message, publicKeys [][]byte) error {
	signatures, text := s.GetSignatures(), signedText(message, s.GetPayload())
	for _, signature := range signatures[:min(len(signatures), MaxKeys)] {
		for _, key := range publicKeys {
			if len(key) == ed25519.PublicKeySize && ed25519.Verify(key, text, signature) {
				return proto.Unmarshal(s.GetPayload(), message)
			}
		}
	}
	return errSignature
}

// signedText names the type, so that a record can never pass for an update.
func signedText(message proto.Message, payload []byte) []byte {
	digest := sha256.Sum256(payload)
	return append([]byte(proto.MessageName(message)+"\x00"), digest[:]...)
}

// FormatPublicKey spells a key for the sidecar's control.public_key.
func FormatPublicKey(key []byte) string { return base64.StdEncoding.EncodeToString(key) }

// ParsePublicKey reads what FormatPublicKey wrote.
func ParsePublicKey(text string) ([]byte, error) {
	key, err := base64.StdEncoding.DecodeString(text)
	if err != nil || len(key) != ed25519.PublicKeySize {
		return nil, fmt.Errorf("expected an Ed25519 public key, %d bytes in base64, as `portcullis keys` prints it", ed25519.PublicKeySize)
	}
	return key, nil
}
