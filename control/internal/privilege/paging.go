package privilege

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Paging selects a page. The zero value is the first, of the default size.
type Paging struct {
	Cursor string
	Limit  int
}

// read returns the page's size, and fills after from the cursor, if there is one.
func (p Paging) read(after *rank) (limit int, _ error) {
	if p.Limit < 0 || p.Limit > store.MaxPageSize {
		return 0, invalid("limit", "expected 1 to %d, found %d", store.MaxPageSize, p.Limit)
	}
	if p.Cursor != "" {
		decoded, err := base64.RawURLEncoding.DecodeString(p.Cursor)
		if err != nil || json.Unmarshal(decoded, after) != nil || after.Name == "" || strings.Contains(after.Name, "\x00") {
			return 0, invalid("cursor", "this is not a cursor from an earlier page")
		}
	}
	return cmp.Or(p.Limit, store.DefaultPageSize), nil
}

func cursorOf(last rank) string {
	encoded, _ := json.Marshal(last) // Numbers and text always have a JSON form.
	return base64.RawURLEncoding.EncodeToString(encoded)
}
