package store

import (
	"context"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Settings are the top-level keys of a model file. An empty one has its default.
type Settings struct {
	Timezone  string `json:"timezone,omitempty"`
	Combining string `json:"combining,omitempty"`
	Paths     string `json:"paths,omitempty"`
}

func settingsOf(model *pdp.Model) Settings {
	return Settings{model.Timezone, model.Combining, model.Paths}
}

func (s Settings) copyTo(model *pdp.Model) {
	model.Timezone, model.Combining, model.Paths = s.Timezone, s.Combining, s.Paths
}

// Settings returns the model's settings and their version.
func (s *Store) Settings(ctx context.Context) (Settings, int64, error) {
	return readSettings(ctx, s.pool)
}

// UpdateSettings is Collection.Update for the settings. Of the entry, only Value and Version are set.
func (s *Store) UpdateSettings(ctx context.Context, actor Actor, ifVersion int64, change func(Settings) (Settings, error)) (entry Entry[Settings], _ Position, _ error) {
	position, err := s.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		current, version, err := readSettings(ctx, tx)
		if err != nil {
			return err
		}
		if err := checkVersion("the settings", ifVersion, version); err != nil {
			return err
		}
		if p.settings, err = change(current); err != nil {
			return err
		}
		if entry.Value, entry.Version = p.settings, version; p.changesSettings() {
			entry.Version = tx.nextRevision()
		}
		return nil
	}, nil)
	return entry, position, err
}

func readSettings(ctx context.Context, q Querier) (settings Settings, version int64, err error) {
	err = q.QueryRow(ctx, `SELECT timezone, combining, paths, settings_revision FROM state`).
		Scan(&settings.Timezone, &settings.Combining, &settings.Paths, &version)
	return settings, version, err
}

func saveSettings(ctx context.Context, tx *Tx, settings Settings) error {
	_, err := tx.Exec(ctx, `UPDATE state SET timezone = $1, combining = $2, paths = $3, settings_revision = $4`,
		settings.Timezone, settings.Combining, settings.Paths, tx.nextRevision())
	return err
}
