package release

import (
	"runtime/debug"
	"testing"
)

func TestRecordedVersionIsOursAndNotTheImporters(t *testing.T) {
	importer := debug.Module{Path: "example.com/service", Version: "v9.9.9"}
	for _, c := range []struct {
		info *debug.BuildInfo
		want string
	}{
		{&debug.BuildInfo{Main: debug.Module{Path: module, Version: "v1.2.3"}}, "1.2.3"},
		{&debug.BuildInfo{Main: debug.Module{Path: module, Version: "(devel)"}}, "unknown"},
		{&debug.BuildInfo{Main: importer, Deps: []*debug.Module{{Path: module, Version: "v1.2.3"}}}, "1.2.3"},
		{&debug.BuildInfo{Main: importer, Deps: []*debug.Module{{Path: module, Version: "v0.0.0", Replace: &debug.Module{Version: "(devel)"}}}}, "unknown"},
		{nil, "unknown"},
	} {
		if got := recorded(c.info); got != c.want {
			t.Errorf("got %q, want %q, from %+v", got, c.want, c.info)
		}
	}
}
