package pdp

import (
	"strconv"
	"strings"
	"unicode"
)

// Explanation is a decision with what led to it.
type Explanation struct {
	Decision Decision `json:"decision"`
	Steps    []Step   `json:"steps"`
}

// Step is one thing that a decision looked at. Its texts, Kind aside, are for
// people and may be reworded.
type Step struct {
	// Kind is caller, role, path, permission, policy, rule, constraints,
	// condition or comparison. Later releases may add kinds.
	Kind    string `json:"kind"`
	Name    string `json:"name"`
	Outcome string `json:"outcome"`
	Detail  string `json:"detail,omitempty"`
	// Deciding marks the permission, or the policy and rule, that decided, and
	// the comparisons that settled their conditions.
	Deciding bool   `json:"deciding,omitempty"`
	Steps    []Step `json:"steps,omitempty"`
}

// String draws the explanation as a tree, one step a line, with the deciding ones starred.
func (e Explanation) String() string {
	var text strings.Builder
	text.WriteString(printable(string(e.Decision.Verdict)+" ["+string(e.Decision.Code)+"] "+e.Decision.Reason) + "\n")
	writeSteps(&text, e.Steps, "")
	return text.String()
}

func writeSteps(text *strings.Builder, steps []Step, indent string) {
	for _, step := range steps {
		line := step.Name + ": " + step.Outcome
		if step.Kind != "condition" && step.Kind != "comparison" {
			line = step.Kind + " " + line
		}
		if step.Detail != "" {
			line += " (" + step.Detail + ")"
		}
		mark := "  "
		if step.Deciding {
			mark = "* "
		}
		text.WriteString(mark + indent + printable(line) + "\n")
		writeSteps(text, step.Steps, indent+"  ")
	}
}

// printable keeps a caller's text from forging a line or steering a terminal.
func printable(line string) string {
	var safe strings.Builder
	for _, character := range line {
		if unicode.IsPrint(character) {
			safe.WriteRune(character)
		} else {
			safe.WriteString(strings.Trim(strconv.QuoteRune(character), "'"))
		}
	}
	return safe.String()
}
