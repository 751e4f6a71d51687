package pdp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// LoadOver reads a model file that adds to base: its entries replace those of
// the same name, and may refer to the others. It returns what the file itself
// holds, and the snapshot of the two together. name is for its errors, which
// are an *InvalidError. The snapshot warns only about the file's entries.
func LoadOver(base *Model, name string, data []byte) (*Model, *Snapshot, error) {
	text, err := decodeText(name, data)
	if err != nil {
		return nil, nil, err
	}
	own, report, err := parseModel(name, text, base.Timezone)
	if err != nil {
		return nil, nil, err
	}
	// The file's entries come first, so that their paths still lead to their lines.
	kept := keptEntries{}
	snapshot, err := compile(name, &Model{
		Version:     own.Version,
		Timezone:    cmp.Or(own.Timezone, base.Timezone),
		Combining:   cmp.Or(own.Combining, base.Combining),
		Paths:       cmp.Or(own.Paths, base.Paths),
		Permissions: overlay(kept, "permissions", own.Permissions, base.Permissions, func(p Permission) string { return p.Name }),
		Roles:       overlay(kept, "roles", own.Roles, base.Roles, func(r Role) string { return r.Name }),
		Users:       overlay(kept, "users", own.Users, base.Users, func(u User) string { return u.Username }),
		Tenants:     overlay(kept, "tenants", own.Tenants, base.Tenants, func(t Tenant) string { return t.Name }),
		Resources:   overlay(kept, "resources", own.Resources, base.Resources, func(r Resource) string { return r.Resource }),
		Policies:    overlay(kept, "policies", own.Policies, base.Policies, func(p Policy) string { return p.Name }),
		Separations: overlay(kept, "separations", own.Separations, base.Separations, func(s Separation) string { return s.Name }),
	}, report)
	if invalid, ok := errors.AsType[*InvalidError](err); ok {
		invalid.Problems = kept.blame(invalid.Problems)
	}
	if err != nil {
		return nil, nil, err
	}
	snapshot.warnings = slices.DeleteFunc(snapshot.warnings, func(warning Problem) bool { return kept.rename(warning.Path) != "" })
	return own, snapshot, nil
}

// keptEntries names the base's entries by their paths, such as roles[7], which lie past the end of the file's lists.
type keptEntries map[string]string

// rename turns roles[7].parents into roles["clerk"].parents. It is empty for a path in the file.
func (k keptEntries) rename(path string) string {
	end := strings.IndexByte(path, ']') + 1
	name, isKept := k[path[:end]]
	if !isKept {
		return ""
	}
	return fmt.Sprintf("%s[%.80q]%s", path[:strings.IndexByte(path, '[')], name, path[end:])
}

// blame puts the problems of the base's entries last, by name and without a line.
func (k keptEntries) blame(problems []Problem) []Problem {
	var inFile, inBase []Problem
	for _, problem := range problems {
		if path := k.rename(problem.Path); path != "" {
			inBase = append(inBase, Problem{File: problem.File, Path: path, Message: problem.Message + " (this entry is stored, and not in the file)"})
		} else {
			inFile = append(inFile, problem)
		}
	}
	return append(inFile, inBase...)
}

func overlay[T any](kept keptEntries, list string, own, base []T, name func(T) string) []T {
	if len(base) == 0 {
		return own
	}
	named := make(map[string]bool, len(own))
	for _, entry := range own {
		named[name(entry)] = true
	}
	rest := slices.DeleteFunc(slices.Clone(base), func(entry T) bool { return named[name(entry)] })
	for i, entry := range rest {
		kept[top.Key(list).Index(len(own)+i).String()] = name(entry)
	}
	return slices.Concat(own, rest)
}

// Unmarshal reads JSON into one of this package's model types, or a struct of
// them, as strictly as Load reads a file: numbers stay exact, and unknown,
// repeated and blank keys are refused. Top-level keys named in ignored are
// passed over. A time without an offset is in the snapshot's zone. Its error
// is an *InvalidError.
func (s *Snapshot) Unmarshal(data []byte, target any, ignored ...string) error {
	text, err := decodeText("", data)
	if err != nil {
		return err
	}
	root, err := document.ParseJSON(text)
	if err != nil {
		return syntaxError("", err)
	}
	root.Drop(ignored)
	decoder := document.Decoder{Report: &document.Report{Root: root}, Zone: s.zone}
	decoder.Decode(root, top, target)
	return reportError("", decoder.Report)
}
