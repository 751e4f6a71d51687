package discovery

import (
	"regexp"
	"slices"
	"strings"
)

// crowd is how many different texts in one place make that place a variable.
const crowd = 20

var (
	// identifierForm matches numbers, dates, UUIDs and mail addresses.
	identifierForm = regexp.MustCompile(`^(\d+|\d{4}-\d\d-\d\d|[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}|[\w.+-]+@[\w-]+(\.[\w-]+)+)$`)
	hashForm       = regexp.MustCompile(`^(sha\d+:)?[[:xdigit:]]{7,}$`)
	// tokenForm matches ULIDs and keys such as cus_9s6XKzkNRiz8i3, if they also have enough digits.
	tokenForm     = regexp.MustCompile(`^([A-Za-z]+_)?[[:alnum:]]{14,}$`)
	extensionForm = regexp.MustCompile(`(\.[A-Za-z][[:alnum:]]{0,4}){1,2}$`)
	// rootForm matches the segments beneath which an API lists its collections.
	rootForm = regexp.MustCompile(`(?i)^(api|apis|rest|v\d[\w.]*)$`)
)

func isIdentifier(text string) bool {
	digits := 0
	for _, b := range []byte(text) {
		if '0' <= b && b <= '9' {
			digits++
		}
	}
	const digitsOfAToken = 3
	return identifierForm.MatchString(text) || digits > 0 && hashForm.MatchString(text) || digits >= digitsOfAToken && tokenForm.MatchString(text)
}

// maskIdentifiers spells a path as a pattern's segments, with anyText for what
// looks like an identifier. Some segment beyond /api/v1 stays whole, or /api/v1/7 would suggest every collection.
func maskIdentifiers(path []string) []string {
	masked, anchored := make([]string, len(path)), false
	for i, segment := range path {
		extension := extensionForm.FindString(segment)
		switch {
		case isIdentifier(segment):
			masked[i] = anyText
		case extension != "" && isIdentifier(strings.TrimSuffix(segment, extension)):
			masked[i] = anyText + extension
		default:
			masked[i], anchored = escapeLiteral(segment), anchored || !rootForm.MatchString(segment)
		}
	}
	if first := slices.IndexFunc(masked, func(text string) bool { return strings.HasPrefix(text, anyText) }); !anchored && first >= 0 {
		masked[first] = escapeLiteral(path[first])
	}
	return masked
}

// maskCrowds finds identifiers that look like words, such as usernames, by
// their number. The requests agree on their segments before depth.
func maskCrowds(requests []*request, depth int) {
	requests = slices.DeleteFunc(slices.Clone(requests), func(r *request) bool { return len(r.segments) <= depth })
	if len(requests) < crowd {
		return
	}
	// Many words at the top, after /api/v1 or after an identifier are many routes, not many identifiers.
	if path := requests[0].segments; depth > 0 && !rootForm.MatchString(path[depth-1]) && !strings.Contains(path[depth-1], anyText) {
		maskCrowdAt(requests, depth)
	}
	for _, group := range bySegment(requests, depth) {
		maskCrowds(group, depth+1)
	}
}

// maskCrowdAt counts the texts that several users asked for apart from the
// rest, so that one caller's guesses cannot widen what the others need.
func maskCrowdAt(requests []*request, depth int) {
	var shared, solitary [][]*request
	for text, group := range bySegment(requests, depth) {
		switch {
		case strings.Contains(text, anyText):
		case hasSeveralUsers(group):
			shared = append(shared, group)
		default:
			solitary = append(solitary, group)
		}
	}
	if len(shared) >= crowd {
		solitary = append(solitary, shared...)
	}
	if len(solitary) >= crowd {
		for _, each := range slices.Concat(solitary...) {
			each.segments[depth] = anyText
		}
	}
}

func hasSeveralUsers(requests []*request) bool {
	first := ""
	for _, each := range requests {
		if first == "" {
			first = each.User
		} else if each.User != "" && each.User != first {
			return true
		}
	}
	return false
}

func bySegment(requests []*request, depth int) map[string][]*request {
	groups := map[string][]*request{}
	for _, each := range requests {
		groups[each.segments[depth]] = append(groups[each.segments[depth]], each)
	}
	return groups
}

// nameVariables writes {id}, {id2} and so on in place of anyText.
func nameVariables(segments []string) []string {
	named, names := slices.Clone(segments), variableNames{}
	for i, segment := range named {
		if rest, masked := strings.CutPrefix(segment, anyText); masked {
			named[i] = names.next("id") + rest
		}
	}
	return named
}
