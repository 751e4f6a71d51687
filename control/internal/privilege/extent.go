package privilege

import (
	"net/url"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// extent is the requests that a permission or a policy's target can match, conditions aside.
// In doubt, extents overlap and neither covers the other, which keeps a permission.
type extent struct {
	patterns []pattern
	// actions and services are nil for all.
	actions, services []string
}

type pattern struct {
	segments []segment
	// subtree says that anything may follow the segments.
	subtree bool
}

// segment is literal text, or a variable between a prefix and a suffix. Texts are in lower case.
type segment struct {
	prefix, suffix string
	variable       bool
	// irregular is the source of a segment that the rest does not fully describe.
	irregular string
}

func permissionExtent(p *pdp.Permission) extent {
	target := pdp.Target{Resources: []string{p.Resource}, Actions: []string{p.Action}}
	if p.Service != "" {
		target.Services = []string{p.Service}
	}
	return extentOf(target)
}

func extentOf(target pdp.Target) extent {
	e := extent{services: target.Services}
	if target.Resources == nil {
		e.patterns = []pattern{{subtree: true}}
	}
	for _, source := range target.Resources {
		e.patterns = append(e.patterns, patternOf(source))
	}
	if !slices.Contains(target.Actions, "*") {
		for _, action := range target.Actions {
			if e.actions = append(e.actions, strings.ToUpper(action)); strings.EqualFold(action, "GET") {
				e.actions = append(e.actions, "HEAD")
			}
		}
	}
	return e
}

// patternOf reads a pattern that the engine has accepted.
func patternOf(source string) (p pattern) {
	texts := strings.FieldsFunc(source, func(r rune) bool { return r == '/' })
	if last := len(texts) - 1; last >= 0 && texts[last] == "*" {
		p.subtree, texts = true, texts[:last]
	}
	for _, text := range texts {
		p.segments = append(p.segments, segmentOf(text))
	}
	return p
}

func segmentOf(text string) segment {
	s := segment{prefix: text}
	if first := strings.IndexAny(text, "*{"); first >= 0 {
		s = segment{prefix: text[:first], suffix: text[strings.LastIndexAny(text, "*}")+1:], variable: true}
		if strings.ContainsAny(text[first+1:], "*{") {
			s.irregular = text
		}
	}
	prefix, prefixErr := url.PathUnescape(s.prefix)
	suffix, suffixErr := url.PathUnescape(s.suffix)
	if prefixErr != nil || suffixErr != nil {
		return segment{variable: true, irregular: text}
	}
	s.prefix, s.suffix = strings.ToLower(prefix), strings.ToLower(suffix)
	return s
}

func (e *extent) overlaps(other *extent) bool {
	return shareAny(e.actions, other.actions) && e.sharesService(other) && slices.ContainsFunc(e.patterns, func(p pattern) bool {
		return slices.ContainsFunc(other.patterns, p.overlaps)
	})
}

// sharesService knows that "all" leaves out the reserved service.
func (e *extent) sharesService(other *extent) bool {
	if e.services == nil || other.services == nil {
		return e.reserved() == other.reserved()
	}
	return shareAny(e.services, other.services)
}

func (e *extent) reserved() bool { return len(e.services) == 1 && e.services[0] == store.Service }

func shareAny(a, b []string) bool {
	return a == nil || b == nil || slices.ContainsFunc(a, func(name string) bool { return slices.Contains(b, name) })
}

func (p pattern) overlaps(other pattern) bool {
	if len(p.segments) > len(other.segments) {
		p, other = other, p
	}
	if len(p.segments) < len(other.segments) && !p.subtree {
		return false
	}
	for i := len(p.segments) - 1; i >= 0; i-- { // Patterns differ most at their ends.
		if !p.segments[i].overlaps(other.segments[i]) {
			return false
		}
	}
	return true
}

func (s segment) overlaps(other segment) bool {
	switch {
	case !s.variable && !other.variable:
		return s.prefix == other.prefix
	case !s.variable:
		return other.overlaps(s)
	case !other.variable:
		return strings.HasPrefix(other.prefix, s.prefix) && strings.HasSuffix(other.prefix, s.suffix)
	}
	return (strings.HasPrefix(s.prefix, other.prefix) || strings.HasPrefix(other.prefix, s.prefix)) &&
		(strings.HasSuffix(s.suffix, other.suffix) || strings.HasSuffix(other.suffix, s.suffix))
}

// exceeds reports whether one permission matches all that another does, and more.
func (e *extent) exceeds(other *extent) bool { return e.covers(other) && !other.covers(e) }

func (e *extent) covers(other *extent) bool {
	return includes(e.actions, other.actions) && includes(e.services, other.services) && e.patterns[0].covers(other.patterns[0])
}

func includes(all, some []string) bool {
	return all == nil || some != nil && !slices.ContainsFunc(some, func(name string) bool { return !slices.Contains(all, name) })
}

func (p pattern) covers(other pattern) bool {
	if len(p.segments) > len(other.segments) || !p.subtree && (other.subtree || len(p.segments) < len(other.segments)) {
		return false
	}
	for i, s := range p.segments {
		if s != (segment{variable: true}) && s != other.segments[i] {
			return false
		}
	}
	return true
}
