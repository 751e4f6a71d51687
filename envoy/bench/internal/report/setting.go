package report

import (
	"fmt"
	"os"
	"path"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

var comparedModules = []string{
	"google.golang.org/grpc",
	"github.com/open-policy-agent/opa",
	"github.com/casbin/casbin/v2",
	"github.com/cedar-policy/cedar-go",
}

// Setting describes the machine and the software.
func Setting() string {
	return fmt.Sprintf("- Machine: %s\n- Software: %s\n", machine(), software())
}

// Workload describes the model and the traffic.
func Workload(w *workload.Workload, routeSource string, seed uint64) string {
	percent := func(counts func(workload.Request) bool) float64 { return 100 * w.Share(counts) }
	outcome := func(wanted workload.Outcome) float64 {
		return percent(func(r workload.Request) bool { return r.Outcome == wanted })
	}
	return fmt.Sprintf(`- Model: %d routes (%s), %d roles, %d policies, %d users; seed %d
- Traffic: %d requests from %d users; %.1f%% permitted; %.1f%% meet a policy's target
- Decided by: a role %.1f%%, a Permit policy %.1f%%, a Deny policy %.1f%%, no match %.1f%%
`,
		len(w.Routes), routeSource, len(w.Roles), len(w.Policies), len(w.Users), seed,
		len(w.Requests), w.Active, percent(workload.Request.Permitted),
		percent(func(r workload.Request) bool { return r.Targeted }),
		outcome(workload.RolePermit), outcome(workload.PolicyPermit), outcome(workload.PolicyDeny), outcome(workload.NoMatch))
}

func machine() string {
	var parts []string
	if processor := procValue("/proc/cpuinfo", "model name"); processor != "" {
		parts = append(parts, processor)
	}
	parts = append(parts, fmt.Sprintf("%d cores", runtime.NumCPU()))
	var kibibytes float64
	if _, err := fmt.Sscan(procValue("/proc/meminfo", "MemTotal"), &kibibytes); err == nil {
		parts = append(parts, fmt.Sprintf("%.0f GiB", kibibytes/(1<<20)))
	}
	return strings.Join(append(parts, runtime.GOOS+"/"+runtime.GOARCH), ", ")
}

// procValue returns "" if the system has no such file or key.
func procValue(file, key string) string {
	text, _ := os.ReadFile(file)
	for line := range strings.Lines(string(text)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == key {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func software() string {
	parts := []string{runtime.Version()}
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if slices.Contains(comparedModules, module.Path) {
				parts = append(parts, path.Base(strings.TrimSuffix(module.Path, "/v2"))+" "+module.Version)
			}
		}
	}
	// Every server inherits these, and they change the figures.
	for _, name := range []string{"GOGC", "GOMEMLIMIT", "GOMAXPROCS"} {
		if value := os.Getenv(name); value != "" {
			parts = append(parts, name+"="+value)
		}
	}
	return strings.Join(parts, ", ")
}
