package settings

import "time"

// Audit governs how long decisions are kept.
type Audit struct {
	Retention       time.Duration `key:"retention" default:"2160h" usage:"how long records of decisions are kept"`
	RollupRetention time.Duration `key:"rollup_retention" default:"9600h" usage:"how long counts of decisions are kept"`
}
