// Package release says which version of Portcullis is running.
package release

import (
	"runtime/debug"
	"strings"
)

const module = "github.com/portcullis-authz/portcullis"

// stamped is set by the linker, in .ci/build.
var stamped string

// Version is the version that the build was given, such as 0.1.0. After a plain go build, or in
// another module's program, it is what Go has recorded, and "unknown" if that is nothing.
func Version() string {
	if stamped != "" {
		return stamped
	}
	info, _ := debug.ReadBuildInfo()
	return recorded(info)
}

func recorded(info *debug.BuildInfo) string {
	if info == nil {
		return "unknown"
	}
	for _, linked := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if linked.Path != module {
			continue
		}
		if linked.Replace != nil {
			linked = linked.Replace
		}
		// Go records "(devel)" for a folder that it knows nothing about.
		if version, known := strings.CutPrefix(linked.Version, "v"); known {
			return version
		}
	}
	return "unknown"
}
