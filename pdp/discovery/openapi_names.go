package discovery

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// findings names the candidates, and compares them with the present model.
func (r *reader) findings() []Finding {
	r.dropRepeats()
	uses := map[string]int{}
	for _, c := range r.candidates {
		uses[c.name()]++
		uses[c.chosen]++
	}
	present, findings := newCatalog(r.options.Present), make([]Finding, len(r.candidates))
	for i, c := range r.candidates {
		name := r.nameOf(c, uses)
		if same := present.equal(c.route); same != nil {
			findings[i] = Finding{c.permission(name, c.description), StatusPresent, same.name}
			continue
		}
		free := present.claim(name, c.route)
		if free != name {
			r.warn(c.at, "%.200s is named %q, because %q is the name of a permission for other requests", c.route, free, name)
		}
		findings[i] = Finding{Permission: c.permission(free, c.description), Status: StatusNew}
	}
	return findings
}

// dropRepeats keeps one of the candidates that match the same requests and have the same x-permission, or none.
func (r *reader) dropRepeats() {
	type key struct{ action, shape, chosen string }
	first := map[key]*candidate{}
	r.candidates = slices.DeleteFunc(r.candidates, func(c *candidate) bool {
		id := key{c.action, strings.Join(c.shape, "\x00"), c.chosen}
		earlier := first[id]
		if earlier == nil {
			first[id] = c
		} else if earlier.operation != c.operation {
			r.warn(c.at, "%s %.200q and %.200q match the same requests, so one permission covers both", c.action, earlier.at.Text, c.at.Text)
		}
		return earlier != nil
	})
}

// nameOf gives a shared x-permission to none of its routes: one pattern wide
// enough for them all would cover more, and the first would pass for the whole.
func (r *reader) nameOf(c *candidate, uses map[string]int) string {
	own := c.name()
	if c.chosen == "" || c.chosen == own {
		return own
	}
	if uses[c.chosen] == 1 {
		return c.chosen
	}
	name := c.chosen + ":" + own
	if strings.HasPrefix(name, reservedPrefix) {
		name = "_" + name
	}
	if utf8.RuneCountInString(name) > maxName {
		name = c.withDigest(name)
	}
	r.warn(c.at, "%.200s is named %q, because several routes share the name %q and a permission has one", c.route, name, c.chosen)
	return name
}
