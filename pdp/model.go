package pdp

import "time"

// Model is the content of a model file. docs/model.md describes every field.
type Model struct {
	// Version is the file format's version. Zero means 1.
	Version int `json:"version,omitempty"`
	// Timezone is an IANA name. Empty means UTC.
	Timezone string `json:"timezone,omitempty"`
	// Combining is "deny-overrides" (the default) or "permit-overrides".
	Combining string `json:"combining,omitempty"`
	// Paths is "exact" (the default) or "ignore-case".
	Paths       string       `json:"paths,omitempty"`
	Permissions []Permission `json:"permissions,omitempty"`
	Roles       []Role       `json:"roles,omitempty"`
	Users       []User       `json:"users,omitempty"`
	Tenants     []Tenant     `json:"tenants,omitempty"`
	Resources   []Resource   `json:"resources,omitempty"`
	Policies    []Policy     `json:"policies,omitempty"`
	Separations []Separation `json:"separations,omitempty"`
}

// Attributes holds JSON values. Use json.Number or an integer type for a
// number that a float64 cannot hold exactly.
type Attributes map[string]any

// Condition is a condition in its JSON form. A nil Condition always holds.
type Condition map[string]any

// Permission names an action on the resources that match a pattern.
type Permission struct {
	Name        string    `json:"name"`
	Description string    `json:"description,omitempty" doc:"label"`
	Resource    string    `json:"resource"`
	Action      string    `json:"action"`
	Service     string    `json:"service,omitempty"`
	Constraints Condition `json:"constraints,omitempty" doc:"notnull"`
}

// Role grants and denies permissions, its own and those of its parents.
type Role struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty" doc:"label"`
	// Active is true when nil.
	Active *bool `json:"active,omitempty"`
	// Public roles are held by every caller, signed in or not.
	Public bool `json:"public,omitempty"`
	// Emergency roles go on working when a sidecar's state is too old for any other.
	Emergency bool `json:"emergency,omitempty"`
	// Groups whose members hold the role. "*" is any verified identity.
	Groups      []string   `json:"groups,omitempty"`
	Parents     []string   `json:"parents,omitempty"`
	Permissions []string   `json:"permissions,omitempty"`
	Denies      []string   `json:"denies,omitempty"`
	ExpiresAt   *time.Time `json:"expiresAt,omitempty"`
	Constraints Condition  `json:"constraints,omitempty" doc:"notnull"`
	Attributes  Attributes `json:"attributes,omitempty"`
	// Tenant, if set, owns the role, which can then be assigned only there.
	Tenant string `json:"tenant,omitempty"`
	// Sensitive roles are assigned only with a second administrator's approval.
	Sensitive bool `json:"sensitive,omitempty"`
	// Assigns names the roles that holders may give to others without holding them.
	Assigns    []string    `json:"assigns,omitempty"`
	BreakGlass *BreakGlass `json:"breakGlass,omitempty"`
}

// BreakGlass lets the holders of the Eligible roles take a role for a short time.
type BreakGlass struct {
	Eligible []string `json:"eligible"`
	// Duration is the longest time, such as 30m. Empty means an hour.
	Duration string `json:"duration,omitempty"`
}

// Separation is a set of roles of which a user may hold only one.
type Separation struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty" doc:"label"`
	Roles       []string `json:"roles"`
}

// User is an entry of the directory.
type User struct {
	Username string `json:"username"`
	Email    string `json:"email,omitempty" doc:"label"`
	// Active is true when nil.
	Active        *bool          `json:"active,omitempty"`
	Attributes    Attributes     `json:"attributes,omitempty"`
	Roles         []Assignment   `json:"roles,omitempty"`
	Relationships []Relationship `json:"relationships,omitempty"`
}

// Relationship ties a user to the resources that match a pattern, from StartsAt
// until just before ExpiresAt. Conditions read it as relationship.RELATION.
type Relationship struct {
	Relation  string     `json:"relation"`
	Resource  string     `json:"resource"`
	Tenant    string     `json:"tenant,omitempty"`
	StartsAt  *time.Time `json:"startsAt,omitempty"`
	ExpiresAt *time.Time `json:"expiresAt,omitempty"`
}

// Assignment gives a user a role, from StartsAt until just before ExpiresAt.
type Assignment struct {
	Role   string `json:"role" doc:"shorthand"`
	Tenant string `json:"tenant,omitempty"`
	// Active is true when nil.
	Active      *bool      `json:"active,omitempty"`
	StartsAt    *time.Time `json:"startsAt,omitempty"`
	ExpiresAt   *time.Time `json:"expiresAt,omitempty"`
	Constraints Condition  `json:"constraints,omitempty" doc:"notnull"`
}

// Tenant holds the attributes that conditions read as tenant.NAME.
type Tenant struct {
	Name       string     `json:"name"`
	Attributes Attributes `json:"attributes,omitempty"`
}

// Resource gives attributes to the resources that match a pattern.
type Resource struct {
	Resource   string     `json:"resource"`
	Attributes Attributes `json:"attributes,omitempty"`
}

// Policy permits or denies the requests in its target by its first rule that fires.
type Policy struct {
	Name        string `json:"name"`
	ID          string `json:"id,omitempty" doc:"label"`
	Version     string `json:"version,omitempty" doc:"label"`
	Description string `json:"description,omitempty" doc:"label"`
	// Active is true when nil.
	Active *bool `json:"active,omitempty"`
	// Priority runs from 0 to 1000, higher first. It is 100 when nil.
	Priority *int `json:"priority,omitempty"`
	// Mode is "enforce" (the default) or "shadow".
	Mode     string `json:"mode,omitempty"`
	Timezone string `json:"timezone,omitempty"`
	Tenant   string `json:"tenant,omitempty"`
	Target   Target `json:"target,omitzero" doc:"notnull"`
	Rules    []Rule `json:"rules,omitempty"`
	// Template, one of Templates, and Parameters stand in place of Rules.
	Template       string          `json:"template,omitempty"`
	Parameters     Attributes      `json:"parameters,omitempty"`
	SecondApproval *SecondApproval `json:"secondApproval,omitempty" doc:"notnull"`
}

// SecondApproval holds back a permit in a policy's target until a different
// user submits the same transaction. It never grants.
type SecondApproval struct {
	When Condition `json:"when,omitempty" doc:"notnull"`
	// ID is the attribute that holds the transaction's id, such as request.body.id.
	ID string `json:"id,omitempty"`
	// ExpiresAfter is a duration such as 1h. Empty means 15 minutes.
	ExpiresAfter string `json:"expiresAfter,omitempty"`
}

// Target selects requests. A nil list matches all; an empty one is an error.
type Target struct {
	Resources []string `json:"resources,omitzero" doc:"notnull"`
	Actions   []string `json:"actions,omitzero" doc:"notnull"`
	Services  []string `json:"services,omitzero" doc:"notnull"`
}

// Rule has an Effect, "Permit" or "Deny", that applies when its Condition holds.
type Rule struct {
	ID          string    `json:"id,omitempty" doc:"label"`
	Description string    `json:"description,omitempty" doc:"label"`
	Effect      string    `json:"effect"`
	Condition   Condition `json:"condition,omitempty" doc:"notnull"`
}
