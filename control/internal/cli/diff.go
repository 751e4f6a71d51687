package cli

import (
	"cmp"
	"encoding/json"
	"io"
	"maps"
	"slices"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// nameKeys has, where it is not "name", the key that a change's heading already shows.
var nameKeys = map[string]string{store.KindUser: "username", store.KindResource: "resource"}

// printDiff shows each change with the values that it removes and adds, as JSON.
func printDiff(out io.Writer, result store.ApplyResult) {
	for _, change := range result.Changes {
		mark := cmp.Or(map[string]string{store.ActionCreate: "+", store.ActionDelete: "-"}[change.Action], "~")
		switch {
		case change.Action == store.ActionReorder:
			printLine(out, "~ the order of the %s entries", change.Kind)
			continue
		case change.Kind == store.KindSettings:
			printLine(out, "~ settings")
		default:
			printLine(out, "%s %s %s", mark, change.Kind, change.Name)
		}
		before, _ := parse[map[string]json.RawMessage](change.Before)
		after, _ := parse[map[string]json.RawMessage](change.After)
		nameKey := cmp.Or(nameKeys[change.Kind], "name")
		delete(before, nameKey)
		delete(after, nameKey)
		diffMaps(out, "", before, after)
	}
	if unlisted := result.ChangeCount - len(result.Changes); unlisted > 0 {
		printLine(out, "and %d more", unlisted)
	}
}

func parse[T any](text json.RawMessage) (value T, ok bool) {
	ok = string(text) != "null" && json.Unmarshal(text, &value) == nil
	return value, ok
}

func diffMaps(out io.Writer, prefix string, before, after map[string]json.RawMessage) {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		diffValues(out, prefix+key, before[key], after[key])
	}
}

// diffValues takes nil for a key that is not there.
func diffValues(out io.Writer, path string, before, after json.RawMessage) {
	if string(before) == string(after) {
		return
	}
	oldMap, wasMap := parse[map[string]json.RawMessage](before)
	newMap, isMap := parse[map[string]json.RawMessage](after)
	if wasMap && isMap {
		diffMaps(out, path+".", oldMap, newMap)
		return
	}
	oldList, wasList := parse[[]json.RawMessage](before)
	newList, isList := parse[[]json.RawMessage](after)
	if wasList && isList && diffLists(out, path, oldList, newList) {
		return
	}
	if before != nil {
		printLine(out, "    - %s: %s", path, before)
	}
	if after != nil {
		printLine(out, "    + %s: %s", path, after)
	}
}

// diffLists shows the items that go and come. It declines if those that stay
// change their order, which decides between a policy's rules.
func diffLists(out io.Writer, path string, before, after []json.RawMessage) bool {
	gone, stayed := partition(before, after)
	come, remain := partition(after, before)
	if !slices.Equal(stayed, remain) || len(gone)+len(come) == 0 {
		return false
	}
	for _, i := range gone {
		printLine(out, "    - %s[%d]: %s", path, i, before[i])
	}
	for _, i := range come {
		printLine(out, "    + %s[%d]: %s", path, i, after[i])
	}
	return true
}

// partition returns the places of the items that other lacks, and the rest of the items.
func partition(items, other []json.RawMessage) (unmatched []int, matched []string) {
	available := map[string]int{}
	for _, item := range other {
		available[string(item)]++
	}
	for i, item := range items {
		if available[string(item)]--; available[string(item)] < 0 {
			unmatched = append(unmatched, i)
		} else {
			matched = append(matched, string(item))
		}
	}
	return unmatched, matched
}
