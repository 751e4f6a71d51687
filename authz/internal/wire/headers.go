package wire

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// maxScannedHeaders bounds the quadratic scan. It is above Envoy's default
// limit of 100 headers.
const maxScannedHeaders = 128

// keepLastOfEachName gives the entries of a protobuf map its semantics.
func keepLastOfEachName(headers []pdp.Header) []pdp.Header {
	if len(headers) <= maxScannedHeaders && !repeatsName(headers) {
		return headers
	}
	last := make(map[string]int, len(headers))
	for i, header := range headers {
		last[header.Name] = i
	}
	kept := headers[:0]
	for i, header := range headers {
		if last[header.Name] == i {
			kept = append(kept, header)
		}
	}
	clear(headers[len(kept):])
	return kept
}

// repeatsName compares a name with those before it only if one of them had the
// same length and last letter.
func repeatsName(headers []pdp.Header) bool {
	var seen [32]uint32
	for i, header := range headers {
		name := header.Name
		letter := uint32(1)
		if name != "" {
			letter <<= name[len(name)-1] % 32
		}
		letters := &seen[len(name)%len(seen)]
		if *letters&letter != 0 && slices.ContainsFunc(headers[:i], func(h pdp.Header) bool { return h.Name == name }) {
			return true
		}
		*letters |= letter
	}
	return false
}

func lowerNames(headers []pdp.Header) {
	for i := range headers {
		headers[i].Name = lowerASCII(headers[i].Name)
	}
}

// lowerASCII differs from strings.ToLower, which turns the Kelvin sign into k
// and so would let a header pass for another.
func lowerASCII(name string) string {
	first := 0
	for first < len(name) && !isUpper(name[first]) {
		first++
	}
	if first == len(name) {
		return name
	}
	lower := []byte(name)
	for i, letter := range lower {
		if isUpper(letter) {
			lower[i] += 'a' - 'A'
		}
	}
	return string(lower)
}

func isUpper(letter byte) bool { return 'A' <= letter && letter <= 'Z' }
