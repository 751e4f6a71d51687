package portcullis

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// Handler runs next only for requests that the model permits, by their method and
// path. Put it around the whole router, and outside anything that rewrites paths.
//
// If next is an [http.ServeMux], a route whose handler is the result of this
// Guard's [Guard.Require] is decided by its declared permission alone.
func (g *Guard) Handler(next http.Handler) http.Handler {
	mux, _ := next.(*http.ServeMux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if mux != nil {
			route, pattern := mux.Handler(r)
			if declared, ok := route.(*declaredHandler); ok && declared.guard == g {
				declared.alone(pattern).ServeHTTP(w, r)
				return
			}
		}
		g.serve(w, r, nil, next)
	})
}

// Require runs next only if the model permits the caller the permission's action
// on its resource, which are decided in place of the request's method and path.
// Like [http.ServeMux.Handle], it panics on a mistake: an invalid permission, or
// a name that this Guard already has for another.
func (g *Guard) Require(permission Permission, next http.Handler) http.Handler {
	return &declaredHandler{guard: g, required: g.declarations.add(permission, ""), next: next}
}

type declaredHandler struct {
	guard    *Guard
	required *declaration
	next     http.Handler
	// routers has a *http.ServeMux for each pattern.
	routers sync.Map
}

func (h *declaredHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h.guard.serve(w, r, h.required, h.next)
}

// alone returns a router that sets the pattern's path values and can reach no
// other handler. The service's own might, if it has just been given a new route.
func (h *declaredHandler) alone(pattern string) http.Handler {
	router, made := h.routers.Load(pattern)
	if !made {
		mux := http.NewServeMux()
		mux.Handle(pattern, h)
		router, _ = h.routers.LoadOrStore(pattern, mux)
	}
	return router.(http.Handler)
}

func (g *Guard) serve(w http.ResponseWriter, r *http.Request, required *declaration, next http.Handler) {
	// A handler may not change the request that it is given.
	admitted := *r
	decided := g.decideHTTP(&admitted, required)
	if !decided.Permit {
		for _, header := range decided.Headers {
			w.Header().Set(header.Name, header.Value)
		}
		w.WriteHeader(decided.Status)
		_, _ = io.WriteString(w, decided.Body)
		return
	}
	if admitted.Header = r.Header.Clone(); admitted.Header == nil {
		admitted.Header = http.Header{}
	}
	limitConnectionOptions(admitted.Header)
	passed := admitted.WithContext(decided.admit(r.Context(), admitted.Header, http.CanonicalHeaderKey))
	defer func() {
		// The server removes only the temporary files of the request that it made.
		if form := passed.MultipartForm; form != nil && form != r.MultipartForm {
			_ = form.RemoveAll()
		}
	}()
	next.ServeHTTP(w, passed)
}

// limitConnectionOptions keeps a client from undoing the guard's work further on.
func limitConnectionOptions(header http.Header) {
	// After an upgrade to HTTP/2, by h2c.NewHandler or a proxied back end, no request on the connection would be decided.
	dropTokens(header, "Upgrade", func(protocol string) bool { return strings.HasPrefix(strings.ToLower(protocol), "h2") })
	// A reverse proxy removes the headers that Connection names.
	dropTokens(header, "Connection", isIdentityHeader)
}

// dropTokens removes entries from a header that is a list.
func dropTokens(header http.Header, name string, unwanted func(string) bool) {
	if header[name] == nil {
		return
	}
	tokens := strings.FieldsFunc(strings.Join(header[name], ","), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	switch kept := slices.DeleteFunc(tokens, unwanted); len(kept) {
	case len(tokens):
	case 0:
		delete(header, name)
	default:
		header.Set(name, strings.Join(kept, ", "))
	}
}
