package report

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// figures is a table of figures beside their targets, with notes below it.
type figures struct {
	rows  [][]string
	notes strings.Builder
}

func (f *figures) String() string {
	if len(f.rows) == 0 {
		return ""
	}
	heading := []string{"figure", "this run", "target", "result"}
	return "\n" + table(slices.Insert(f.rows, 0, heading)) + "\n" + f.notes.String()
}

func (f *figures) plain(figure, value string) {
	f.rows = append(f.rows, []string{figure, value, absent, absent})
}

func (f *figures) within(figure string, took, limit time.Duration) {
	amount, unit := inUnit(limit)
	f.judged(figure, duration(took), fmt.Sprintf("at most %g %s", amount, unit), took <= limit)
}

func (f *figures) judged(figure, value, target string, met bool) {
	result := "MISSED"
	if met {
		result = "met"
	}
	f.rows = append(f.rows, []string{figure, value, target, result})
}

func (f *figures) note(format string, arguments ...any) {
	fmt.Fprintf(&f.notes, "- "+format+".\n", arguments...)
}

func duration(d time.Duration) string {
	amount, unit := inUnit(d)
	return fmt.Sprintf("%.2f %s", amount, unit)
}

func inUnit(d time.Duration) (amount float64, unit string) {
	if d >= time.Second {
		return d.Seconds(), "s"
	}
	return float64(d) / float64(time.Millisecond), "ms"
}

func mebibytes(bytes int) float64 { return float64(bytes) / (1 << 20) }
