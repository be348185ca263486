//go:build !unix

package transfer

// writable finds no fault, since these systems tell only when a change is tried.
func writable(string) error { return nil }
