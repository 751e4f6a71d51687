// Package accounting holds black-box tests of the audit trail: the real programs, built with the
// race detector, on real Postgres. Their subject is the promise that every answer is stored once or
// counted as lost, whatever is killed, and that a record holds no secret.
package accounting
