package portcullis

import (
	"io"
	"net/http"
	"sync"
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
	next.ServeHTTP(w, admitted.WithContext(decided.admit(r.Context(), admitted.Header, http.CanonicalHeaderKey)))
}
