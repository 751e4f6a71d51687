package anomaly

import (
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxLabel = 96
	// maxDepth is the number of a path's segments that tell resources apart.
	maxDepth = 4
	// maxWord is the length past which a segment is taken for an id.
	maxWord = 32
)

// appendResource generalises a resource, so that a new id is not a new resource.
func appendResource(label []byte, service, resource string) []byte {
	if service != "" {
		label = append(append(label, cut(service, maxWord)...), ' ')
	}
	if strings.HasPrefix(resource, "/") {
		label = append(label, '/')
	}
	inCollection := false
	for depth := 0; depth < maxDepth; depth++ {
		var segment string
		if segment, resource, _ = strings.Cut(strings.TrimLeft(resource, "/"), "/"); segment == "" {
			break
		}
		if depth > 0 {
			label = append(label, '/')
		}
		switch {
		case depth == 0 && resource != "" && strings.Contains(segment, "."): // A gRPC service.
			label = append(label, cut(segment, maxLabel)...)
		case inCollection || isID(segment):
			label, inCollection = append(label, '*'), false
		default:
			label, inCollection = append(label, segment...), isPlural(segment)
		}
	}
	return label
}

func isID(segment string) bool {
	isVersion := len(segment) <= 3 && segment[0] == 'v'
	return !isVersion && (len(segment) > maxWord || strings.ContainsAny(segment, "0123456789@.:% "))
}

func isPlural(word string) bool {
	return strings.HasSuffix(word, "s") && !strings.HasSuffix(word, "ss")
}

// networkOf gives an address's /24 or /48, or nothing if it is no address.
func networkOf(address string) string {
	parsed, err := netip.ParseAddr(address)
	if err != nil {
		return ""
	}
	bits := 48
	if parsed = parsed.Unmap(); parsed.Is4() {
		bits = 24
	}
	network, _ := parsed.Prefix(bits) // The length suits the family.
	return network.String()
}

// providerOf gives the start that a network's label shares with the others of its /16 or /32.
func providerOf(network string) string {
	first := strings.IndexAny(network, ".:") + 1
	return network[:first+strings.IndexAny(network[first:], ".:")+1]
}

// everyBrowser says these.
var everyBrowser = []string{"Mozilla", "AppleWebKit", "KHTML", "like", "Gecko", "Version"}

// agentOf reduces a user agent to its names, so that an update is not a new client.
func agentOf(header string) string {
	var names []string
	for word := range strings.FieldsFuncSeq(cut(header, 512), func(r rune) bool { return strings.ContainsRune(" ();,", r) }) {
		name, _, versioned := strings.Cut(word, "/")
		if digit := strings.IndexFunc(name, unicode.IsDigit); digit >= 0 && !versioned {
			// What is left of "x64" or "rv:128.0" is no name.
			if name = strings.TrimRight(name[:digit], "-_.:@"); len(name) <= 2 {
				continue
			}
		}
		if name != "" && !slices.Contains(everyBrowser, name) {
			names = append(names, name)
		}
	}
	if names == nil {
		return "(none)"
	}
	return cut(strings.Join(names, " "), maxLabel)
}

// cut shortens text between characters.
func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}
