package value

// Truth is the result of a condition. The order makes "and" the minimum of
// its parts and "or" their maximum.
type Truth int8

// The three results. The zero value is Undecided.
const (
	False Truth = iota - 1
	Undecided
	True
)

// TruthOf converts a boolean.
func TruthOf(holds bool) Truth {
	if holds {
		return True
	}
	return False
}

// Not leaves Undecided as it is.
func (t Truth) Not() Truth { return -t }

func (t Truth) String() string {
	return [...]string{"false", "unknown", "true"}[t-False]
}
