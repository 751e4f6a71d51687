package httpvalue

import (
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/rawjson"
)

// canonicalDepth bounds the work, since each level reads its text again.
const canonicalDepth = 16

// CanonicalJSON drops the white space from text that JSONBody gave, and sorts
// its keys. Values keep their spelling. An object with keys that a parser could
// take for one keeps its order, because the order then decides what it means.
func CanonicalJSON(text string) string { return canonical(text, canonicalDepth) }

// CanonicalJSONType splits a content type that JSONBody took into its parts,
// less the charset, which can only be UTF-8.
func CanonicalJSONType(contentType string) (parts []string) {
	for part := range strings.SplitSeq(contentType, ";") {
		name, text, _ := strings.Cut(strings.TrimSpace(part), "=")
		if name = strings.ToLower(name); name != "" && name != "charset" {
			parts = append(parts, name+"="+text)
		}
	}
	return parts
}

// Some parsers take to_account for toAccount.
var withoutSeparators = strings.NewReplacer("_", "", "-", "")

func canonical(text string, depth int) string {
	if depth == 0 || text[0] != '{' && text[0] != '[' {
		return text
	}
	var items []string
	keys, ambiguous := map[string]bool{}, false
	position := 0
	for item := range rawjson.Items(text) {
		switch position++; {
		case text[0] == '[':
			items = append(items, canonical(item, depth-1))
		case position%2 == 1:
			folded := strings.ToLower(strings.ToUpper(withoutSeparators.Replace(rawjson.Unquote(item))))
			items, ambiguous, keys[folded] = append(items, item), ambiguous || keys[folded], true
		default:
			items[len(items)-1] += ":" + canonical(item, depth-1)
		}
	}
	if text[0] == '{' && !ambiguous {
		slices.Sort(items)
	}
	return text[:1] + strings.Join(items, ",") + text[len(text)-1:]
}
