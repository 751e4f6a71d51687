package pdp

import (
	"cmp"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// LoadOver reads a model file that adds to base: its entries replace those of
// the same name, and may refer to the others. It returns what the file itself
// holds, and the snapshot of the two together. name is for its errors, which
// are an *InvalidError.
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
	snapshot, err := compile(name, &Model{
		Version:     own.Version,
		Timezone:    cmp.Or(own.Timezone, base.Timezone),
		Combining:   cmp.Or(own.Combining, base.Combining),
		Paths:       cmp.Or(own.Paths, base.Paths),
		Permissions: overlay(own.Permissions, base.Permissions, func(p Permission) string { return p.Name }),
		Roles:       overlay(own.Roles, base.Roles, func(r Role) string { return r.Name }),
		Users:       overlay(own.Users, base.Users, func(u User) string { return u.Username }),
		Tenants:     overlay(own.Tenants, base.Tenants, func(t Tenant) string { return t.Name }),
		Resources:   overlay(own.Resources, base.Resources, func(r Resource) string { return r.Resource }),
		Policies:    overlay(own.Policies, base.Policies, func(p Policy) string { return p.Name }),
	}, report)
	if err != nil {
		return nil, nil, err
	}
	return own, snapshot, nil
}

func overlay[T any](own, base []T, name func(T) string) []T {
	if len(base) == 0 {
		return own
	}
	named := make(map[string]bool, len(own))
	for _, entry := range own {
		named[name(entry)] = true
	}
	return slices.Concat(own, slices.DeleteFunc(slices.Clone(base), func(entry T) bool { return named[name(entry)] }))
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
