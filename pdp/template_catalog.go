package pdp

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
)

type template struct {
	Template
	// admits gives the condition that holds for the requests which the policy grants, or leaves alone.
	admits func(given *arguments) map[string]any
}

var week = slices.Concat(timetext.Weekdays()[1:], timetext.Weekdays()[:1])

var templates = []template{
	{Template{
		Name: "time_restricted", Title: "Only at certain hours", Restricts: true,
		Description: "Refuses requests outside the given hours and days, in the policy's or model's time zone",
		Parameters: []TemplateParameter{
			{Name: "start", Title: "From", Type: typeTimeOfDay, Required: true, Example: "09:00", Description: "The first minute that is allowed"},
			{Name: "end", Title: "Until", Type: typeTimeOfDay, Required: true, Example: "17:00", Description: "The first minute that is refused. If it is before start, the hours run past midnight"},
			{Name: "days", Title: "Days", Type: typeDay, List: true, Choices: week, Example: "MONDAY", Description: "The days on which the hours begin. Left out, every day"},
		},
	}, withinHours},
	{Template{
		Name: "ip_restricted", Title: "Only from certain addresses", Restricts: true,
		Description: "Refuses requests from outside the given ranges, and those whose address is not known",
		Parameters: []TemplateParameter{
			{Name: "ranges", Title: "Address ranges", Type: typeAddressRange, List: true, Required: true, Example: "198.51.100.0/24", Description: "IPv4 or IPv6 ranges, or single addresses"},
		},
	}, withinRanges},
	{Template{
		Name: "department_scoped", Title: "Only for certain departments", Restricts: true,
		Description: "Refuses callers of other departments, and those whose department is not known",
		Parameters: []TemplateParameter{
			{Name: "departments", Title: "Departments", Type: typeText, List: true, Required: true, Example: "FINANCE", Description: "Compared exactly, letter case included"},
			{Name: "attribute", Title: "Attribute", Type: typeAttribute, Default: "user.department", Example: "token.department", Description: "Where the caller's department is read: user.NAME or token.CLAIM"},
		},
	}, withinDepartments},
	{Template{
		Name: "temporary_access", Title: "Temporary access",
		Description: "Grants the target to the named users, and ends by itself",
		Parameters: []TemplateParameter{
			{Name: "users", Title: "Users", Type: typeUsername, List: true, Required: true, Example: "alice", Description: "Usernames, compared exactly"},
			{Name: "until", Title: "Until", Type: typeTime, Required: true, Example: "2027-06-30T17:00:00Z", Description: "The first instant without access. A date alone is the start of that day"},
			{Name: "from", Title: "From", Type: typeTime, Example: "2027-06-01T09:00:00Z", Description: "The first instant with access. Left out, at once"},
		},
	}, namedUsersInTime},
}

func comparing(attribute, operator string, operand any) map[string]any {
	return map[string]any{attribute: map[string]any{operator: operand}}
}

func withinHours(given *arguments) map[string]any {
	start, end, days := given.one("start"), given.one("end"), given.list("days")
	switch start {
	case "24:00":
		given.refuse(given.at.Key("start"), `a day starts at "00:00"`)
	case end:
		given.refuse(given.at.Key("end"), `the hours end when they start; for the whole day, write "00:00" and "24:00"`)
	}
	hours := map[string]any{"timeOfDay": map[string]any{"gte": start, "lt": end}}
	if days == nil {
		return hours
	}
	if start < end {
		return map[string]any{"and": []any{comparing("dayOfWeek", "in", days), hours}}
	}
	// The hours after midnight belong to the day before.
	following := make([]any, len(days))
	for i, day := range given.values["days"] {
		following[i] = week[(slices.Index(week, day)+1)%len(week)]
	}
	evening := map[string]any{"and": []any{comparing("dayOfWeek", "in", days), comparing("timeOfDay", "gte", start)}}
	if end == "00:00" {
		return evening
	}
	morning := map[string]any{"and": []any{comparing("dayOfWeek", "in", following), comparing("timeOfDay", "lt", end)}}
	return map[string]any{"or": []any{evening, morning}}
}

func withinRanges(given *arguments) map[string]any {
	return comparing("environment.ip_address", "inCidr", given.list("ranges"))
}

func withinDepartments(given *arguments) map[string]any {
	return comparing(given.one("attribute"), "in", given.list("departments"))
}

func namedUsersInTime(given *arguments) map[string]any {
	period := map[string]any{"lt": given.one("until")}
	if from := given.one("from"); from != "" {
		period["gte"] = from
	}
	return map[string]any{"user.id": map[string]any{"in": given.list("users")}, "environment.time": period}
}
