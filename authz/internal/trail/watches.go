package trail

import (
	"log/slog"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/statedir"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// watches holds control's watch list, and keeps it for a start without control.
type watches struct {
	dir *statedir.Dir
	log *slog.Logger
	// list is nil until it is known.
	list atomic.Pointer[syncv1.WatchList]
}

func loadWatches(dir *statedir.Dir, log *slog.Logger) *watches {
	w := &watches{dir: dir, log: log}
	stored, err := dir.ReadWatchList()
	if len(stored) == 1 {
		list := new(syncv1.WatchList)
		if err = proto.Unmarshal(stored[0], list); err == nil {
			w.list.Store(list)
		}
	}
	if err != nil {
		log.Warn("the stored watch list cannot be read; no permit is sampled until control sends it", "error", err)
	}
	return w
}

func (w *watches) known() bool { return w.list.Load() != nil }

func (w *watches) version() string { return w.list.Load().GetVersion() }

func (w *watches) include(user string, now time.Time) bool {
	until, listed := w.list.Load().GetUsers()[user]
	return listed && now.UnixMicro() < until
}

// update takes control's answer, which has no list if ours is current or control cannot read its own.
func (w *watches) update(list *syncv1.WatchList) {
	if list == nil {
		return
	}
	w.list.Store(list)
	content, err := proto.Marshal(list)
	if err == nil {
		err = w.dir.WriteWatchList(content)
	}
	if err != nil {
		w.log.Warn("cannot store the watch list", "error", err)
	}
}
