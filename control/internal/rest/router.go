package rest

import (
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"runtime/debug"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
)

var methods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// router is a ServeMux whose own refusals are problem documents.
type router struct{ *http.ServeMux }

func (r router) ServeHTTP(writer http.ResponseWriter, request *http.Request) {
	if r.serves(request, request.Method) {
		r.ServeMux.ServeHTTP(writer, request)
		return
	}
	var allowed []string
	for _, method := range methods {
		if r.serves(request, method) {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		noRoute(request).write(writer)
		return
	}
	writer.Header().Set("Allow", strings.Join(allowed, ", "))
	refuse(http.StatusMethodNotAllowed, "this route takes %s", writer.Header().Get("Allow")).write(writer)
}

func (r router) serves(request *http.Request, method string) bool {
	_, pattern := r.Handler(&http.Request{Method: method, Host: request.Host, URL: request.URL})
	return pattern != ""
}

func noRoute(request *http.Request) *problem {
	return refuse(http.StatusNotFound, "no route matches %.200q; %s lists them, and a slash in a name is written %%2F",
		request.URL.EscapedPath(), documentPath)
}

// outermost holds what every answer needs, whichever layer gives it.
func outermost(log *slog.Logger, next http.Handler) http.Handler {
	return http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		defer recoverPanic(log, writer, request)
		writer.Header().Set("Cache-Control", "no-store")
		writer.Header().Set("X-Content-Type-Options", "nosniff")
		authzen.EchoRequestID(writer, request)
		request = request.WithContext(withLog(request.Context(), log))
		request.URL = withSlashesKept(request.URL)
		// ServeMux would redirect. With $ROLE unset, DELETE .../alice/$ROLE must not become another request.
		if escaped := request.URL.EscapedPath(); escaped != path.Clean(escaped) {
			noRoute(request).write(writer)
			return
		}
		next.ServeHTTP(writer, request)
	})
}

func recoverPanic(log *slog.Logger, writer http.ResponseWriter, request *http.Request) {
	cause := recover()
	if err, ok := cause.(error); ok && errors.Is(err, http.ErrAbortHandler) {
		panic(cause)
	}
	if cause != nil {
		log.Error("a handler panicked", "method", request.Method, "path", request.URL.EscapedPath(), "panic", cause, "stack", string(debug.Stack()))
		internalProblem().write(writer)
	}
}

// withSlashesKept escapes what a client left bare, such as a brace. net/url
// would otherwise discard the client's spelling and turn each %2F into a separator.
func withSlashesKept(original *url.URL) *url.URL {
	if original.RawPath == "" {
		return original
	}
	segments := strings.Split(original.RawPath, "/")
	for i, segment := range segments {
		if name, err := url.PathUnescape(segment); err == nil && name != "." && name != ".." {
			segments[i] = url.PathEscape(name)
		}
	}
	fixed := *original
	fixed.RawPath = strings.Join(segments, "/")
	return &fixed
}
