package feed

import (
	"container/list"
	"context"
	"sync"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	maxRecentPerService = 10_000
	maxRecentInAll      = 200_000
	maxRecentServices   = 1000
	// A longer key or service is looked up like any other, but not remembered.
	maxRecentLength = 256
)

// RecentKeys names what a service's sidecars lately asked this replica for, the latest first.
func (s service) RecentKeys(_ context.Context, request *syncv1.RecentKeysRequest) (*syncv1.RecentKeysResponse, error) {
	return &syncv1.RecentKeysResponse{Keys: s.recent.of(request.GetService())}, nil
}

// recentKeys makes room by forgetting the service that has been quiet longest.
type recentKeys struct {
	mutex    sync.Mutex
	services *recency
	keys     map[string]*recency
	total    int
}

func newRecentKeys() *recentKeys {
	return &recentKeys{services: newRecency(), keys: map[string]*recency{}}
}

func (r *recentKeys) note(service, key string) {
	if len(service) > maxRecentLength || len(key) > maxRecentLength {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.services.touch(service) {
		r.keys[service] = newRecency()
	}
	if keys := r.keys[service]; keys.touch(key) {
		if keys.order.Len() > maxRecentPerService {
			keys.dropOldest()
		} else {
			r.total++
		}
	}
	for r.total > maxRecentInAll || len(r.keys) > maxRecentServices {
		quietest := r.services.dropOldest()
		r.total -= r.keys[quietest].order.Len()
		delete(r.keys, quietest)
	}
}

func (r *recentKeys) of(service string) []string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	keys := r.keys[service]
	if keys == nil {
		return nil
	}
	names := make([]string, 0, keys.order.Len())
	for e := keys.order.Front(); e != nil; e = e.Next() {
		names = append(names, e.Value.(string))
	}
	return names
}

// recency is a set of names in the order of their last use.
type recency struct {
	order    *list.List
	elements map[string]*list.Element
}

func newRecency() *recency { return &recency{order: list.New(), elements: map[string]*list.Element{}} }

// touch reports whether the name is new.
func (r *recency) touch(name string) bool {
	if element, ok := r.elements[name]; ok {
		r.order.MoveToFront(element)
		return false
	}
	r.elements[name] = r.order.PushFront(name)
	return true
}

func (r *recency) dropOldest() string {
	name := r.order.Remove(r.order.Back()).(string)
	delete(r.elements, name)
	return name
}
