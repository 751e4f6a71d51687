package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// MaxListed bounds each list in an ApplyResult.
const MaxListed = 1000

// ApplyOptions says how to apply a file.
type ApplyOptions struct {
	// FileName is for errors and warnings.
	FileName string
	// DryRun makes every check and changes nothing.
	DryRun bool
	// Prune deletes what the file does not list, except what is built in.
	Prune bool
	// Restore brings back what was revoked, deleted or deactivated by hand.
	Restore bool
	// CreateOnly refuses a file that would do anything but create entries.
	CreateOnly bool
}

// ApplyResult says what an apply did, or would do. No list is nil, and the counts are in full.
type ApplyResult struct {
	Position Position `json:"-"`
	Changes  []Change `json:"changes"`
	// ChangeCount is the sum of Counts, which is by kind and then by action.
	ChangeCount int                       `json:"changeCount"`
	Counts      map[string]map[string]int `json:"counts"`
	// HeldBack is what the file says and a change by hand overrules.
	HeldBack      []Difference `json:"heldBack"`
	HeldBackCount int          `json:"heldBackCount"`
	// Kept is the assignments made by hand that a listed user has beyond the file's.
	Kept      []Difference  `json:"kept"`
	KeptCount int           `json:"keptCount"`
	Warnings  []pdp.Problem `json:"warnings"`
	// ConflictReport has the conflicts that involve the file's entries.
	pdp.ConflictReport
}

// Difference is a way in which an entry is left unlike the file's.
type Difference struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Reason is a phrase, such as `the role "clerk" was revoked by hand`.
	Reason string    `json:"reason"`
	By     string    `json:"by"`
	At     time.Time `json:"at"`
}

var errDryRun = errors.New("dry run")

// Apply makes the stored model say what a model file says, in one transaction. docs/apply.md has the rules.
func (s *Store) Apply(ctx context.Context, actor Actor, file []byte, options ApplyOptions) (ApplyResult, error) {
	a := newApplication(options)
	position, err := s.Write(ctx, actor, func(tx *Tx) (err error) {
		if a.plan, err = s.newPlan(ctx, tx); err != nil {
			return err
		}
		a.tx, a.result.Position, tx.dryRun = tx, tx.Position(), options.DryRun
		if err = a.run(ctx, file); err == nil && options.DryRun {
			return errDryRun
		}
		return err
	})
	switch {
	case err == nil:
		a.result.Position = position
	case !errors.Is(err, errDryRun):
		return ApplyResult{}, reword(err, func(problem *pdp.Problem) { problem.File = options.FileName })
	}
	a.result.ConflictReport = s.conflictsOf(ctx, a, file)
	return a.result, nil
}

// application is one apply in progress.
type application struct {
	*plan
	tx      *Tx
	options ApplyOptions
	result  ApplyResult
	// own is what the file itself holds.
	own *pdp.Model
	// present and wanted are what bears on administration now, and once the file is applied in full.
	present, wanted *administration
	// void has the withdrawals that this apply ends, by id.
	void map[int64]withdrawal
	// heldEntries has the entries that are held back whole.
	heldEntries []Difference
	// adopted has the ids of the assignments made by hand that the file lists.
	adopted [][16]byte
}

func newApplication(options ApplyOptions) *application {
	return &application{options: options, void: map[int64]withdrawal{}, result: ApplyResult{HeldBack: []Difference{}, Kept: []Difference{}}}
}

// prepare fills in the plan, and only reads the database. It returns what the file itself holds.
func (a *application) prepare(ctx context.Context, file []byte) (*pdp.Model, error) {
	base := a.base()
	own, snapshot, err := pdp.LoadOver(base, a.options.FileName, file)
	if err != nil {
		return nil, err
	}
	if err := a.guardDiscovered(file, own); err != nil {
		return nil, err
	}
	a.own, a.result.Warnings = own, firstListed(snapshot.Warnings())
	a.settings = Settings{cmp.Or(own.Timezone, base.Timezone), cmp.Or(own.Combining, base.Combining), cmp.Or(own.Paths, base.Paths)}
	if err := a.findAdministration(ctx, base, own); err != nil {
		return nil, err
	}
	return own, a.fill(ctx, own)
}

func (a *application) run(ctx context.Context, file []byte) error {
	if _, err := a.prepare(ctx, file); err != nil {
		return err
	}
	if err := a.guardCreateOnly(); err != nil {
		return err
	}
	if err := a.adopt(ctx); err != nil {
		return err
	}
	if err := a.carryOut(ctx, a.tx); err != nil {
		return a.blameHeldBack(err)
	}
	changes := a.changes()
	a.result.Changes, a.result.ChangeCount = firstListed(changes), len(changes)
	a.result.Counts = countChanges(changes)
	return a.release(ctx)
}

func (a *application) guardCreateOnly() error {
	if !a.options.CreateOnly {
		return nil
	}
	var stored []string
	for _, change := range a.changes() {
		switch change.Action {
		case ActionCreate:
		case ActionReorder:
			stored = append(stored, fmt.Sprintf("the order of the %s list", change.Kind))
		default:
			stored = append(stored, fmt.Sprintf("the %s %.80q", change.Kind, change.Name))
		}
	}
	if stored == nil {
		return nil
	}
	return refuse(ErrConflict, "nothing was added, because that would change what is already stored: %s", summarize(stored))
}

func countChanges(changes []Change) map[string]map[string]int {
	counts := map[string]map[string]int{}
	for _, change := range changes {
		if counts[change.Kind] == nil {
			counts[change.Kind] = map[string]int{}
		}
		counts[change.Kind][change.Action]++
	}
	return counts
}

func firstListed[T any](list []T) []T { return append([]T{}, list[:min(len(list), MaxListed)]...) }

// base is what the file adds to and may refer to.
func (a *application) base() *pdp.Model {
	present := a.before.Model
	if !a.options.Prune {
		return present
	}
	// The definitions as shipped, since USER as stored may refer to what is pruned.
	return &pdp.Model{Permissions: builtIns.Permissions, Roles: builtIns.Roles}
}

// blameHeldBack explains the failure of a file that is valid as it stands.
func (a *application) blameHeldBack(err error) error {
	problems, isInvalid := errors.AsType[*pdp.InvalidError](err)
	if !isInvalid {
		return err
	}
	var culprits []string
	for _, held := range a.heldEntries {
		unknown := fmt.Sprintf("unknown %s %.80q", held.Kind, held.Name)
		if slices.ContainsFunc(problems.Problems, func(p pdp.Problem) bool { return strings.HasPrefix(p.Message, unknown) }) {
			culprits = append(culprits, fmt.Sprintf("the %s %q was deleted by %s", held.Kind, held.Name, held.By))
		}
	}
	if culprits == nil {
		return err
	}
	return refuse(ErrConflict, "the file needs what was deleted by hand and is held back: %s; "+
		"take it out of the file, or apply with --restore to bring it back (%s)", summarize(culprits), problems.Problems[0])
}
