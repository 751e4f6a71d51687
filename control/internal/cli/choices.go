package cli

// flagChoices are the values that a shell offers for flags that take one of a few.
var flagChoices = map[string][]string{
	"--date-order":                 {"dmy", "mdy"},
	"--decision":                   {"permit", "deny", "indeterminate", "refused"},
	"--origin":                     {"sidecar", "evaluate"},
	"alerts --severity":            {"low", "medium", "high"},
	"alerts --state":               {"open", "acknowledged", "all"},
	"alerts fail-open --outcome":   {"pending", "permitted", "refused", "undecided"},
	"approvals --state":            {"pending", "used", "expired", "cancelled", "void"},
	"audit export --format":        {"jsonl", "csv"},
	"audit summary --step":         {"5s", "minute", "hour", "day"},
	"break-glass --state":          {"pending", "reviewed", "all"},
	"break-glass review --outcome": {"justified", "unjustified"},
	"replay --fail-on":             {"gain", "loss", "incomplete"},
	"requests --state":             {"pending", "approved", "rejected", "withdrawn", "expired", "void", "all"},
}
