package pdp

import (
	"cmp"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// placeInFile gives each conflict the place of its first party that the file has.
// It reads the file again, so that loading need keep no lines.
func (a *analysis) placeInFile() {
	if len(a.Conflicts) == 0 || a.options.File == nil {
		return
	}
	text, err := decodeText("", a.options.File)
	if err != nil {
		return
	}
	root, err := document.Parse(text)
	if err != nil {
		return
	}
	places := entryPlaces(root)
	for i := range a.Conflicts {
		conflict := &a.Conflicts[i]
		for _, party := range conflict.Involves {
			if at := places.of(party); at != nil {
				report := document.Report{Root: root}
				report.Warnf(at, "%s", conflict.Message)
				conflict.Problem = exportProblems(a.options.FileName, report.Warnings())[0]
				break
			}
		}
	}
	slices.SortStableFunc(a.Conflicts, func(c, d Conflict) int { return cmp.Compare(c.Line, d.Line) })
}

type placedEntry struct {
	*document.Node
	at *document.Path
}

// placedEntries is by a party that names no rule.
type placedEntries map[ConflictParty]placedEntry

func entryPlaces(root *document.Node) placedEntries {
	places := placedEntries{}
	for key, party := range map[string]func(string) ConflictParty{
		"policies":    func(name string) ConflictParty { return ConflictParty{Policy: name} },
		"roles":       func(name string) ConflictParty { return ConflictParty{Role: name} },
		"permissions": func(name string) ConflictParty { return ConflictParty{Permission: name} },
	} {
		list := root.Member(key)
		for i := 0; list != nil && i < len(list.Items); i++ {
			if name := list.Items[i].Member("name"); name != nil {
				places[party(name.Text)] = placedEntry{&list.Items[i], top.Key(key).Index(i)}
			}
		}
	}
	return places
}

// of returns nil for a party that is not in the file.
func (p placedEntries) of(party ConflictParty) *document.Path {
	entry, found := p[ConflictParty{Policy: party.Policy, Role: party.Role, Permission: party.Permission}]
	switch {
	case !found:
		return nil
	case party.Policy == "":
		return entry.at.Key("constraints")
	case party.Rule == "":
		return entry.at
	case party.position == 0:
		return entry.at.Key("secondApproval").Key("when")
	}
	if template := entry.Member("template"); template != nil && template.Scalar() {
		return entry.at.Key("template")
	}
	return entry.at.Key("rules").Index(party.position - 1)
}
