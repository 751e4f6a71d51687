package rest

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
)

const (
	eventStreamType = "text/event-stream"
	maxTails        = 32
	tailLifetime    = 5 * time.Minute
	tailInterval    = 500 * time.Millisecond
	// tailKeepAlive keeps proxies from closing a quiet stream.
	tailKeepAlive = 10 * time.Second
)

type tailInput struct {
	AuditFilter
	Cursor      string `query:"cursor" doc:"The id of the last event received. Without one the tail starts now"`
	LastEventID string `header:"Last-Event-ID" doc:"Takes the place of cursor"`
}

func (s *service) registerAuditTail() {
	route := operation(auditTag, "tailDecisions", http.MethodGet, "audit/tail", "Follow decisions as they arrive")
	route.Description = "Server-sent events: `decision` holds a record, `position` only an id to resume from, `skipped` the `count` of " +
		"records that were gone before they could be read, and `problem` why the stream ends early. It ends after five minutes, to be resumed."
	route.Responses = map[string]*huma.Response{"200": {Content: map[string]*huma.MediaType{eventStreamType: {Schema: &huma.Schema{Type: huma.TypeString}}}}}
	// A server that is stopping waits for its requests, and a tail would hold it for the whole timeout.
	stopping, stop := context.WithCancel(context.Background())
	var once sync.Once
	registerStream(s, route, maxTails, func(ctx huma.Context, input *tailInput) {
		if server, ok := ctx.Context().Value(http.ServerContextKey).(*http.Server); ok {
			once.Do(func() { server.RegisterOnShutdown(stop) })
		}
		open, end := context.WithTimeout(ctx.Context(), tailLifetime)
		defer end()
		defer context.AfterFunc(stopping, end)()
		s.tail(ctx, open.Done(), input)
	})
}

func (s *service) tail(ctx huma.Context, ended <-chan struct{}, input *tailInput) {
	request, writer := humago.Unwrap(ctx)
	read := func(cursor string) (audit.News, error) {
		limited, cancel := context.WithTimeout(ctx.Context(), readTimeout)
		defer cancel()
		news, err := s.Trail.Tail(limited, input.filter(), cursor)
		for i := range news.Arrivals {
			news.Arrivals[i].Record = recordFor(limited, news.Arrivals[i].Record)
		}
		return news, err
	}
	news, err := read(cmp.Or(input.LastEventID, input.Cursor))
	if err != nil {
		problemOf(ctx, err).write(writer)
		return
	}
	writer.Header().Set("Content-Type", eventStreamType)
	writer.Header().Set("X-Accel-Buffering", "no")
	events, readmit := &eventStream{writer: writer, buffer: bufio.NewWriter(&download{writer: writer})}, s.readmitter(request)
	for events.send(news) == nil && request.Method != http.MethodHead {
		wait := tailInterval
		if news.More {
			wait = time.Millisecond
		}
		select {
		case <-ended:
			return
		case <-time.After(wait):
		}
		if news, err = read(news.Cursor); err == nil {
			err = readmit()
		}
		if err != nil {
			events.add("problem", events.cursor, streamProblem(ctx, err))
			_ = events.flush()
			return
		}
	}
}

type eventStream struct {
	writer http.ResponseWriter
	buffer *bufio.Writer
	cursor string
	sentAt time.Time
}

func (e *eventStream) send(news audit.News) error {
	if news.Skipped > 0 {
		e.add("skipped", e.cursor, map[string]int64{"count": news.Skipped})
	}
	for _, arrival := range news.Arrivals {
		e.add("decision", arrival.Cursor, arrival.Record)
	}
	if e.cursor != news.Cursor || time.Since(e.sentAt) > tailKeepAlive {
		e.add("position", news.Cursor, struct{}{})
	}
	return e.flush()
}

// add relies on JSON having no line break.
func (e *eventStream) add(event, cursor string, value any) {
	data, _ := json.Marshal(value) // Raw JSON in a record was checked when it came.
	if cursor != "" {
		_, _ = fmt.Fprintf(e.buffer, "id: %s\n", cursor)
	}
	_, _ = fmt.Fprintf(e.buffer, "event: %s\ndata: %s\n\n", event, data) // flush reports it.
	e.cursor, e.sentAt = cursor, time.Now()
}

func (e *eventStream) flush() error {
	if err := e.buffer.Flush(); err != nil {
		return err
	}
	controller := http.NewResponseController(e.writer)
	_ = controller.SetWriteDeadline(time.Now().Add(stallTimeout))
	return controller.Flush()
}
