package audit

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

const omittedStep = `{"kind":"omitted","name":"further steps","outcome":"too long to record"}`

// appendExplanation appends steps in pdp's JSON form. Past maxListBytes it keeps
// only what decided, and past twice that nothing; a last step then says so.
func appendExplanation(buffer []byte, steps []pdp.Step) []byte {
	e := stepEncoder{start: len(buffer)}
	buffer = e.steps(append(buffer, '['), steps)
	if e.omitted {
		buffer = append(separate(buffer), omittedStep...)
	}
	return append(buffer, ']')
}

type stepEncoder struct {
	start   int
	omitted bool
}

func (e *stepEncoder) steps(buffer []byte, steps []pdp.Step) []byte {
	for _, step := range steps {
		if length := len(buffer) - e.start; length >= 2*maxListBytes || length >= maxListBytes && !decided(step) {
			e.omitted = true
			continue
		}
		buffer = appendStorable(separate(buffer), `{"kind":`, step.Kind)
		buffer = appendStorable(buffer, `,"name":`, step.Name)
		buffer = appendStorable(buffer, `,"outcome":`, step.Outcome)
		if step.Detail != "" {
			buffer = appendStorable(buffer, `,"detail":`, step.Detail)
		}
		if step.Deciding {
			buffer = append(buffer, `,"deciding":true`...)
		}
		if len(step.Steps) > 0 {
			buffer = append(e.steps(append(buffer, `,"steps":[`...), step.Steps), ']')
		}
		buffer = append(buffer, '}')
	}
	return buffer
}

func decided(step pdp.Step) bool { return step.Deciding || slices.ContainsFunc(step.Steps, decided) }

// separate prepares an open list for its next entry.
func separate(list []byte) []byte {
	if list[len(list)-1] == '[' {
		return list
	}
	return append(list, ',')
}

func appendStorable(buffer []byte, prefix, text string) []byte {
	text, _ = Storable(text)
	return AppendString(append(buffer, prefix...), text)
}
