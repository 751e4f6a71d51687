package rest

import (
	"net/http"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// progressBacklog is how many lines may wait for a slow reader before some are dropped.
const progressBacklog = 256

// bulkEvent is a line of an answer with progress. It has one of its keys.
type bulkEvent struct {
	Progress *bulkProgress        `json:"progress,omitempty"`
	Result   *written[bulkResult] `json:"result,omitempty"`
	Error    *problem             `json:"error,omitempty"`
}

type bulkProgress struct {
	Stage string `json:"stage" doc:"A phrase, such as checking users"`
	Done  int    `json:"done"`
	Total int    `json:"total"`
}

// streamProgress sends what work reports, and then what it returns. The caller's
// pace never slows work, which holds the lock that revocations wait for.
func streamProgress(writer http.ResponseWriter, work func(store.Progress) bulkEvent) {
	writer.Header().Set("Content-Type", jsonLinesType)
	writer.Header().Set("X-Accel-Buffering", "no")
	events := make(chan bulkEvent, progressBacklog)
	var sending sync.WaitGroup
	sending.Go(func() {
		body, controller := &download{writer: writer}, http.NewResponseController(writer)
		for event := range events {
			// Both fail only if the caller has gone, which cancels work.
			_ = huma.DefaultJSONFormat.Marshal(body, event)
			_ = controller.Flush()
		}
	})
	defer sending.Wait()
	defer close(events)
	events <- work(func(stage string, done, total int) {
		select {
		case events <- bulkEvent{Progress: &bulkProgress{stage, done, total}}:
		default:
		}
	})
}
