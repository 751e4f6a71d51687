package rest

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	maxTags = 16
	// The store takes anyVersion for no condition, and has no entry at noVersion.
	anyVersion, noVersion = 0, -1
)

// Precondition guards against overwriting someone else's edit. Like every
// struct that an input embeds, it is exported because huma would not see it otherwise.
type Precondition struct {
	IfMatch string `header:"If-Match" doc:"The ETag of an earlier read. The answer is 412 if there has been a change since"`
}

func etagOf(version int64) string { return `"` + strconv.FormatInt(version, 10) + `"` }

// try makes a write with each version that the header names, until one is not stale.
func (p Precondition) try(write func(version int64) error) (err error) {
	if p.IfMatch == "" || p.IfMatch == "*" {
		return write(anyVersion)
	}
	for tag := range strings.SplitSeq(p.IfMatch, ",") {
		// A proxy that compresses weakens the tag, and a shell eats its quotes.
		version, unreadable := strconv.ParseInt(strings.Trim(strings.TrimPrefix(strings.TrimSpace(tag), "W/"), `"`), 10, 64)
		if unreadable != nil || version <= anyVersion {
			version = noVersion
		}
		if err = write(version); !errors.Is(err, store.ErrStale) {
			break
		}
	}
	return err
}

// checkIfMatch refuses a condition that would otherwise not be applied.
func checkIfMatch(operation *huma.Operation, request *http.Request) *problem {
	lines := request.Header.Values("If-Match")
	tags := strings.Join(lines, ",")
	switch {
	case lines == nil || tags == "*" || operation.Method == http.MethodGet:
		return nil
	case tags == "":
		return refuse(http.StatusBadRequest, "If-Match is empty; give an ETag or leave the header out")
	case strings.Count(tags, ",") >= maxTags:
		return refuse(http.StatusBadRequest, "If-Match has more than the limit of %d tags", maxTags)
	case !slices.ContainsFunc(operation.Parameters, func(p *huma.Param) bool { return p.Name == "If-Match" }):
		return refuse(http.StatusPreconditionFailed, "this route has no ETag that If-Match could match")
	}
	request.Header.Set("If-Match", tags) // huma reads the first line only.
	return nil
}
