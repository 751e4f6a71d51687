// Package value holds the values that conditions compare.
package value

// Unreadable marks an attribute that is present but cannot be read.
type Unreadable struct{}
