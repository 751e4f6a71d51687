package identity

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	authorizationHeader = "authorization"
	cookieHeader        = "cookie"
	bearerScheme        = "bearer"
)

// place is a header or cookie in which a request may carry a token.
type place struct {
	name   string
	cookie bool
}

func (p place) String() string {
	if p.cookie {
		return "the cookie " + p.name
	}
	return "the header " + p.name
}

// token returns the token at the place, or "" if there is none.
func (p place) token(headers []pdp.Header) (string, error) {
	var values repeats
	for _, header := range headers {
		switch {
		case p.cookie && header.Name == cookieHeader:
			values.addCookies(header.Value, p.name)
		case !p.cookie && header.Name == p.name:
			values.addCredentials(header.Value)
		}
	}
	if values.differ {
		return "", refuse(Ambiguous, "%v is repeated with different values", p)
	}
	if p.cookie {
		return values.first, nil
	}
	token, isBearer := cutBearer(values.first)
	switch {
	case isBearer && token == "":
		return "", refuse(Invalid, "%v says Bearer but holds no token", p)
	case isBearer:
		return token, nil
	case p.name == authorizationHeader:
		return "", nil
	default:
		return values.first, nil
	}
}

// repeats notes whether the values given for one name agree.
type repeats struct {
	first        string
	seen, differ bool
}

func (r *repeats) add(value string) {
	if !r.seen {
		r.first, r.seen = value, true
	} else if value != r.first {
		r.differ = true
	}
}

// addCookies splits at commas too, because Envoy joins Cookie lines with one.
func (r *repeats) addCookies(line, name string) {
	for part := range strings.SplitSeq(line, ";") {
		for pair := range strings.SplitSeq(part, ",") {
			key, value, ok := strings.Cut(pair, "=")
			if !ok || trimBlanks(key) != name {
				continue
			}
			value = trimBlanks(value)
			if len(value) >= 2 && value[0] == '"' && value[len(value)-1] == '"' {
				value = value[1 : len(value)-1]
			}
			r.add(value)
		}
	}
}

// addCredentials undoes Envoy's joining of repeated headers.
func (r *repeats) addCredentials(line string) {
	for {
		end := credentialEnd(line)
		r.add(trimBlanks(line[:end]))
		if end == len(line) {
			return
		}
		line = line[end+1:]
	}
}

// credentialEnd finds the comma that ends the line's first credential. Schemes
// such as Digest have commas of their own, before a name=value or inside quotes;
// neither can hide a Bearer token.
func credentialEnd(line string) int {
	end := strings.IndexByte(line, ',')
	if end < 0 {
		return len(line)
	}
	if _, isBearer := cutBearer(trimBlanks(line[:end])); isBearer {
		return end
	}
	quotes := countQuotes(line[:end])
	for piece := range strings.SplitSeq(line[end+1:], ",") {
		_, isBearer := cutBearer(trimBlanks(piece))
		name, _, hasValue := strings.Cut(piece, "=")
		isParameter := hasValue && !strings.ContainsAny(trimBlanks(name), " \t")
		if isBearer || !isParameter && quotes%2 == 0 {
			break
		}
		quotes += countQuotes(piece)
		end += len(",") + len(piece)
	}
	return end
}

func countQuotes(text string) int {
	return strings.Count(text, `"`) - strings.Count(text, `\"`)
}

func cutBearer(credential string) (token string, ok bool) {
	if len(credential) < len(bearerScheme) || !strings.EqualFold(credential[:len(bearerScheme)], bearerScheme) {
		return "", false
	}
	rest := credential[len(bearerScheme):]
	return trimBlanks(rest), rest == "" || isBlank(rest[0])
}

// trimBlanks is strings.Trim without the cost of building a character set.
func trimBlanks(text string) string {
	for text != "" && isBlank(text[0]) {
		text = text[1:]
	}
	for text != "" && isBlank(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }
